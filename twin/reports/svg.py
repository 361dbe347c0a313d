"""Charts as SVG, so that a report is small, prints sharply, and needs no script."""

import io
import warnings
from collections import defaultdict
from typing import Any

import matplotlib as mpl
import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from twin.reports.charts import INK, RULE, Chart, Flows, Trace, Values

_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "biogas-twin",  # the same chart gives the same bytes
    "text.parse_math": False,
    "font.size": 9,
    "text.color": INK,
    "axes.edgecolor": RULE,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": RULE,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
}
_WIDTH_IN = 7.2


def draw(chart: Chart | Flows) -> Markup:
    rows = len(chart.traces[0].x) if isinstance(chart, Chart) and chart.horizontal else 8
    with mpl.rc_context(_STYLE), warnings.catch_warnings(action="ignore", category=UserWarning):  # of missing glyphs
        figure = Figure((_WIDTH_IN, 0.6 + 0.25 * max(rows, 3)), layout="constrained")
        _flows(figure.subplots(), chart) if isinstance(chart, Flows) else _chart(figure.subplots(), chart)
        figure.savefig(
            text := io.StringIO(), format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
        )
    return Markup(text.getvalue()[text.getvalue().index("<svg") :])


def _numbers(values: Values | None) -> Any:
    return np.array(values, dtype=float)


def _chart(axes: Any, chart: Chart) -> None:
    labels = list(dict.fromkeys(x for trace in chart.traces for x in trace.x if isinstance(x, str)))
    bars = [trace for trace in chart.traces if trace.kind == "bar"]
    places, handles = {label: place for place, label in enumerate(labels)}, []
    base: Any = 0
    for trace in chart.traces:
        x, y = _numbers([places[x] if isinstance(x, str) else x for x in trace.x]), _numbers(trace.y)
        if trace.kind == "bar":
            width = 0.7 / (1 if chart.stacked else len(bars))
            x += 0 if chart.stacked else (bars.index(trace) - (len(bars) - 1) / 2) * width
            start = np.where(np.sign(base) == np.sign(y), base, 0)
            handles.append((axes.barh if chart.horizontal else axes.bar)(x, y, width, start, color=trace.colour))
            base = start + np.nan_to_num(y) if chart.stacked else 0
        else:
            style = {"linestyle": "", "marker": "o", "markersize": 4} if trace.kind == "points" else {"linewidth": 1.4}
            handles += axes.plot(
                x, y, color=trace.colour, drawstyle="steps-mid" if trace.kind == "step" else None, **style
            )
        _ranges(axes, chart, trace, x)
    along, across = (axes.yaxis, axes.xaxis) if chart.horizontal else (axes.xaxis, axes.yaxis)
    across.grid(True)
    across.set_major_formatter(FuncFormatter(lambda value, _: f"{value:z,.10g}"))
    if labels:
        ticks = range(0, len(labels), 1 if chart.horizontal else -(-len(labels) * (max(map(len, labels)) + 2) // 90))
        along.set_ticks(ticks, [labels[tick] for tick in ticks])
    else:
        along.set_major_locator(MaxNLocator(8))
    along.set_inverted(chart.horizontal)
    axes.set_xlabel(chart.x_title)
    if len(chart.traces) > 1:
        names = [trace.name for trace in chart.traces]
        axes.legend(handles, names, frameon=False, ncols=4, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)


def _ranges(axes: Any, chart: Chart, trace: Trace, x: Any) -> None:
    if trace.low and trace.high:
        (axes.hlines if chart.horizontal else axes.vlines)(
            x, _numbers(trace.low), _numbers(trace.high), color=INK, linewidth=1
        )


def _flows(axes: Any, flows: Flows) -> None:
    sizes = {node: size for node in flows.nodes if (size := flows.size(node))}
    ends, tops = defaultdict[int, float](float), {}
    ends[1] = sizes.get("Grid", 0.0) + 0.12 * max(sizes.values(), default=0)  # lets the grid's band pass above
    for node, size in sizes.items():
        tops[node] = ends[flows.nodes[node][0]]
        ends[flows.nodes[node][0]] += size + 0.12 * max(sizes.values())
    leaving, arriving, along = dict(tops), dict(tops), np.linspace(0, 1, 30)
    for source, target, value in flows.links:
        x = np.interp(along, [0, 1], [flows.nodes[source][0] + 0.04, flows.nodes[target][0]])
        y = leaving[source] + (arriving[target] - leaving[source]) * along**2 * (3 - 2 * along)
        axes.fill_between(x, y, y + value, color=flows.nodes[source][1], alpha=0.3, linewidth=0)
        leaving[source] += value
        arriving[target] += value
    for node, size in sizes.items():
        column, colour = flows.nodes[node]
        axes.bar(column, size, 0.04, tops[node], color=colour, align="edge")
        at, side = (column - 0.02, "right") if column == 0 else (column + 0.06, "left")
        axes.text(at, tops[node] + size / 2, f"{node} {size:,.1f}", ha=side, va="center")
    axes.invert_yaxis()
    axes.set_axis_off()
