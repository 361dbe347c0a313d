"""What a chart shows, apart from how it is drawn: `svg` draws it for reports, and the page with Plotly."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, SKY, RED, PINK, YELLOW, GREY = PALETTE = (
    *("#0072B2", "#E69F00", "#009E73", "#56B4E9"),
    *("#D55E00", "#CC79A7", "#F0E442", "#8A949C"),
)
INK, RULE = "#1F2933", "#E1E5E9"

Values = Sequence[float | None]


@dataclass(frozen=True)
class Trace:
    """`low` and `high` give each value a range. `colour` may be one for each bar."""

    name: str
    x: Sequence[str] | Sequence[float]
    y: Values
    kind: Literal["bar", "line", "step", "area", "points"] = "bar"
    colour: str | Sequence[str] = BLUE
    low: Values | None = None
    high: Values | None = None


@dataclass(frozen=True)
class Chart:
    """The title names the unit. Areas stack, and so do bars if `stacked`."""

    title: str
    traces: Sequence[Trace]
    stacked: bool = False
    horizontal: bool = False
    x_title: str = ""


class Link(NamedTuple):
    source: str
    target: str
    value: float


@dataclass(frozen=True)
class Flows:
    """A Sankey diagram. `nodes` gives each node's column and colour, in order from the top."""

    title: str
    nodes: dict[str, tuple[int, str]]
    links: Sequence[Link]

    def size(self, node: str) -> float:
        return max(sum(link.value for link in self.links if link[end] == node) for end in (0, 1))
