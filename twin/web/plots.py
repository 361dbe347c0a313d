"""Charts as Plotly figures. Plotly reads its texts as HTML, so every name is escaped."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

from markupsafe import Markup

from twin.reports.charts import INK, RULE, Chart, Flows, Trace

Figure = dict[str, Any]
_PANEL_PX = 150


@dataclass(frozen=True)
class Timeline:
    """Panels on one time axis. Each shaded span has a start, an end and a word."""

    title: str
    panels: Sequence[Chart]
    shaded: Sequence[tuple[str, str, str]] = field(default=())


def draw(chart: Chart | Flows | Timeline) -> Markup:
    figure = (
        _flows(chart)
        if isinstance(chart, Flows)
        else _timeline(chart)
        if isinstance(chart, Timeline)
        else _chart(chart)
    )
    font = {"family": "system-ui, sans-serif", "size": 12, "color": INK}
    figure["layout"] = {"font": font, "margin": {"l": 8, "r": 8, "t": 8, "b": 8}, "separators": ".,"} | figure["layout"]
    height = figure["layout"]["height"]
    return Markup('<div class="plot" style="height:{}px" data-figure="{}"></div>').format(height, json.dumps(figure))


def _text(value: object) -> object:
    return escape(value, quote=False) if isinstance(value, str) else value


def _trace(trace: Trace, horizontal: bool = False) -> Figure:
    along, across = "yx" if horizontal else "xy"
    small = max((abs(y) for y in trace.y if y), default=0) < 10
    shown: Figure = {"name": _text(trace.name), along: list(map(_text, trace.x)), across: list(trace.y)}
    shown[f"{across}hoverformat"] = ",.3f" if small else ",.0f"
    if trace.kind == "bar":
        shown |= {"type": "bar", "marker": {"color": trace.colour}, "orientation": "h" if horizontal else "v"}
    else:
        line = {"color": trace.colour, "width": 1.5, "shape": "linear" if trace.kind == "line" else "hv"}
        shown |= {
            "mode": "markers" if trace.kind == "points" else "lines",
            "line": line,
            "marker": {"color": trace.colour, "size": 9},
        }
    if trace.kind == "area":
        shown |= {"stackgroup": "all", "fillcolor": trace.colour, "line": shown["line"] | {"width": 0}}
    if trace.low and trace.high:
        up, down = (
            [(a or 0) - (b or 0) for a, b in zip(*pair, strict=True)]
            for pair in ((trace.high, trace.y), (trace.y, trace.low))
        )
        shown[f"error_{across}"] = {"array": up, "arrayminus": down, "color": INK, "thickness": 1}
    return shown


def _axis(**more: object) -> Figure:
    return {"gridcolor": RULE, "zerolinecolor": RULE, "automargin": True, "fixedrange": True} | more


def _chart(chart: Chart) -> Figure:
    along, across = ("yaxis", "xaxis") if chart.horizontal else ("xaxis", "yaxis")
    layout: Figure = {
        "height": 60 + 32 * max(len(chart.traces[0].x), 4) if chart.horizontal else 280,
        "barmode": "relative" if chart.stacked else "group",
        "showlegend": len(chart.traces) > 1,
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        along: _axis(
            type="category", showgrid=False, autorange="reversed" if chart.horizontal else True, ticksuffix=" "
        ),
        across: _axis(tickformat=",~r", rangemode="tozero"),
    }
    if not chart.horizontal:
        layout[along] |= {"tickangle": 0, "dtick": -(-len(chart.traces[0].x) // 6) or 1}
    return {"data": [_trace(trace, chart.horizontal) for trace in chart.traces], "layout": layout}


def _timeline(timeline: Timeline) -> Figure:
    count, data = len(timeline.panels), []
    layout: Figure = {"height": _PANEL_PX * count + 50, "hovermode": "x unified", "hoversubplots": "axis"}
    layout["xaxis"] = _axis(
        type="date", anchor=f"y{count}", fixedrange=False, tickangle=0, hoverformat="%a %d %b %H:%M"
    )
    layout["margin"] = {"l": 48, "r": 8, "t": 8, "b": 40}
    for number, panel in enumerate(timeline.panels, start=1):
        suffix, top = str(number) * (number > 1), 1 - (number - 1) / count
        layout[f"yaxis{suffix}"] = _axis(
            domain=[max(top - 1 / count, 0), top - 0.32 / count], rangemode="tozero", nticks=4
        )
        title = {"text": f"<b>{_text(panel.title)}</b>", "side": "left"}
        legend = {
            "title": title,
            "orientation": "h",
            "x": 0,
            "y": top - 0.3 / count,
            "yanchor": "bottom",
            "traceorder": "normal",
        }
        layout[f"legend{suffix}"] = legend | {"itemwidth": 30, "bgcolor": "rgba(0,0,0,0)"}
        data += [
            _trace(trace) | {"yaxis": f"y{suffix}", "legend": f"legend{suffix}", "showlegend": True}
            for trace in panel.traces
        ]
    box = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "opacity": 0.3, "line": {"width": 0}}
    colours = {"filled": "#CC79A7", "missing": "#8A949C"}
    layout["shapes"] = [
        box | {"x0": a, "x1": b, "fillcolor": colours[word], "name": word} for a, b, word in timeline.shaded
    ]
    return {"data": data, "layout": layout}


def _flows(flows: Flows) -> Figure:
    names = [node for node in flows.nodes if flows.size(node)]
    node = {
        "label": [f"{name} {flows.size(name):,.0f}" for name in names],
        "color": [flows.nodes[name][1] for name in names],
    }
    link = {
        "source": [names.index(link.source) for link in flows.links],
        "target": [names.index(link.target) for link in flows.links],
        "value": [link.value for link in flows.links],
        "color": [flows.nodes[link.source][1] + "40" for link in flows.links],
    }
    trace = {"type": "sankey", "node": node | {"pad": 18, "thickness": 12, "line": {"width": 0}}, "link": link}
    trace |= {"valueformat": ",.1f", "valuesuffix": " MWh", "textfont": {"shadow": "none"}}
    return {"data": [trace], "layout": {"height": 320}}
