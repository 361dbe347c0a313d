"""The fleet's on/off states, and the switches between them.

Units of one type are interchangeable, so a type's state is a sorted tuple with one bin for each unit: off or on, and
the ticks until it may switch. A tick is an hour. Where that makes too many states, ticks grow longer. That only
blurs the values, since the forward pass keeps the true timers.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np

from twin.dispatch.optimiser.arrays import EDGE, Graph, Ints
from twin.dispatch.optimiser.forward import ticks_left

Bins = tuple[int, ...]


@dataclass(frozen=True)
class Timers:
    """How one type's minimum times are remembered. `tracks_starts` also tells a unit's first hour from the rest."""

    count: int
    min_up: int
    min_down: int
    tracks_starts: bool
    tick_hours: int = 1

    @property
    def up_ticks(self) -> int:
        return max(self._ticks(self.min_up), self.tracks_starts)

    @property
    def down_ticks(self) -> int:
        return self._ticks(self.min_down)

    def _ticks(self, hours: int) -> int:
        return (hours - 1 + (self.tick_hours - 1) // 2) // self.tick_hours

    @property
    def bins(self) -> int:
        return self.down_ticks + self.up_ticks + 2

    @property
    def states(self) -> int:
        return math.comb(self.bins + self.count - 1, self.count)

    def coarser(self) -> "Timers":
        timers = replace(self, tracks_starts=False)
        while timers.bins == self.bins:
            timers = replace(timers, tick_hours=timers.tick_hours + 1)
        return timers


def fit(types: list[Timers], most_states: int) -> tuple[Timers, ...]:
    """Coarsens the type whose timers add most states, until the fleet has few enough or no timers are left."""
    while math.prod(timers.states for timers in types) > most_states:
        worst = max(range(len(types)), key=lambda k: types[k].states / (types[k].count + 1))
        if types[worst].states == types[worst].count + 1:
            break
        types[worst] = types[worst].coarser()
    return tuple(types)


def number_of(bins: Bins) -> int:
    """The place of a sorted tuple among all of its length: the combinatorial number system."""
    return sum(math.comb(value + slot, slot + 1) for slot, value in enumerate(bins))


def binomials(types: tuple[Timers, ...]) -> Ints:
    """The terms of `number_of`, for the kernels."""
    table = np.zeros((max(timers.bins for timers in types), max(timers.count for timers in types) + 1), np.int64)
    for timers in types:
        for value, slot in np.ndindex(timers.bins, timers.count):
            table[value, slot] = math.comb(value + slot, slot + 1)
    return table


def _all_bins(timers: Timers) -> list[Bins]:
    return sorted(combinations_with_replacement(range(timers.bins), timers.count), key=number_of)


@lru_cache(maxsize=256)
def _edges(timers: Timers, tick: bool, up_ticks: int, down_ticks: int) -> list[tuple[int, int, int]]:
    """Each switch in an hour that ends with a tick or not, and in which a switch sets these timers."""
    on, edges = timers.down_ticks + 1, []
    for source, bins in enumerate(_all_bins(timers)):
        ready = bins.count(0)
        free = sum(value >= on for value in bins) if timers.min_up == 1 else bins.count(on)
        held = [value - tick for value in bins if value not in (0, on) and (value < on or timers.min_up > 1)]
        for change in range(-free, ready + 1):
            starts, stops = max(change, 0), max(-change, 0)
            after = (
                held + [0] * (ready - starts) + [on] * (free - stops) + [on + up_ticks] * starts + [down_ticks] * stops
            )
            edges.append((source, number_of(tuple(sorted(after))), starts))
    return edges


@lru_cache(maxsize=64)
def graph(types: tuple[Timers, ...], hours: int) -> Graph:
    edges: list[tuple[int, int, int]] = []
    bounds = np.zeros((hours, len(types), 2), np.int64)
    for k, timers in enumerate(types):
        period, known = timers.tick_hours, {}
        for t in range(period):
            up_ticks = ticks_left.py_func(t + 1, max(timers.min_up - 1, timers.tracks_starts), period, timers.up_ticks)  # type: ignore[attr-defined]
            down_ticks = ticks_left.py_func(t + 1, timers.min_down - 1, period, timers.down_ticks)  # type: ignore[attr-defined]
            phase = (t + 1) % period == 0, up_ticks, down_ticks
            if phase not in known:
                known[phase] = len(edges), len(edges) + len(_edges(timers, *phase))
                edges += _edges(timers, *phase)
            bounds[t::period, k] = known[phase]
    return Graph(*_modes(types), np.array(edges, EDGE), bounds)


@lru_cache(maxsize=64)
def _modes(types: tuple[Timers, ...]) -> tuple[Ints, Ints, Ints, Ints]:
    places = np.indices([timers.states for timers in types]).reshape(len(types), -1)
    running, started = [], []
    for timers, place in zip(types, places, strict=True):
        bins = np.array(_all_bins(timers)).reshape(timers.states, timers.count)
        running.append((bins > timers.down_ticks).sum(axis=1)[place])
        started.append((bins == timers.bins - 1).sum(axis=1)[place] * timers.tracks_starts)
    modes, mode_of, sizes = np.unique(np.array(running + started).T, axis=0, return_inverse=True, return_counts=True)
    counts, fresh = (np.ascontiguousarray(half) for half in np.hsplit(modes, 2))
    return counts, fresh, np.argsort(mode_of.ravel(), kind="stable"), np.concatenate([[0], sizes.cumsum()])
