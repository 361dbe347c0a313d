"""Figures that are given as a range: { uniform = [low, high] }, { triangular = [low, likeliest, high] } or
{ normal = [mean, deviation] }. Commands that draw no samples use the mean."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Place = tuple[str | int, ...]

_SIZES = {"uniform": 2, "triangular": 3, "normal": 2}
_MAY_RANGE = re.compile(r"cost|price|charge|_level$|discount_rate|salvage_fraction")


@dataclass(frozen=True)
class Range:
    label: str
    kind: str
    values: tuple[float, ...]

    @property
    def mean(self) -> float:
        return self.values[0] if self.kind == "normal" else sum(self.values) / len(self.values)

    def draw(self, count: int, rng: np.random.Generator) -> NDArray[np.float64]:
        """A normal figure above zero never turns negative."""
        if self.kind == "normal":
            return np.maximum(rng.normal(self.values[0], self.values[1], count), 0 if self.mean > 0 else -np.inf)
        return np.asarray(getattr(rng, self.kind)(*self.values, size=count))


def find_ranges(document: Any, place: Place = (), label: str = "") -> dict[Place, Range]:
    if isinstance(document, dict) and len(document) == 1 and (kind := next(iter(document))) in _SIZES and place:
        return {place: _checked(label, place, kind, document[kind])}
    found: dict[Place, Range] = {}
    for key, part in (
        document.items() if isinstance(document, dict) else enumerate(document) if isinstance(document, list) else ()
    ):
        name = part.get("name", part.get("to", key + 1)) if isinstance(key, int) and isinstance(part, dict) else key
        found |= find_ranges(part, (*place, key), f"{label}.{name}".lstrip("."))
    return found


def _checked(label: str, place: Place, kind: str, values: Any) -> Range:
    if not _MAY_RANGE.search(str(place[-1])):
        raise ValueError(f"{label} cannot be a range. Costs, prices and levels can")
    numbers = isinstance(values, list) and all(type(value) in (int, float) and math.isfinite(value) for value in values)
    if not numbers or len(values) != _SIZES[kind]:
        raise ValueError(f"{label}: {kind} needs a list of {_SIZES[kind]} numbers")
    if values[1] <= 0 if kind == "normal" else values != sorted(values) or values[0] == values[-1]:
        raise ValueError(
            f"{label}: " + ("the deviation must be above 0" if kind == "normal" else "the range must rise")
        )
    return Range(label, kind, tuple(map(float, values)))


def with_values(document: Any, values: Mapping[Place, float], place: Place = ()) -> Any:
    if place in values:
        return values[place]
    if isinstance(document, dict):
        return {key: with_values(part, values, (*place, key)) for key, part in document.items()}
    if isinstance(document, list | tuple):
        return [with_values(part, values, (*place, key)) for key, part in enumerate(document)]
    return document
