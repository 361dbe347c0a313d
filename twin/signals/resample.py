"""Readings at any step to spans of time, and those to time-weighted hourly means."""

from calendar import monthrange
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from twin.signals import counters
from twin.signals.history import LONGEST_FILL_HOURS
from twin.signals.measures import Kind
from twin.signals.quality import HOUR_MS, Floats, Millis, Quality, running_median

HOLD_HOURS = 12.0
_SLACK = 1.5  # a step this much longer than those around it still has no gap in it
_REGULAR_SHARE = 0.7
_QUARTER_MS = 900_000
_LAST_TICKS_MS = (1, 1000, 60_000, 24 * HOUR_MS)  # "00:00 to 00:14" and "1 to 31 May" include their ends


@dataclass(frozen=True)
class Readings:
    """One signal in its own unit: per hour if it is a rate, and times hours if it is an amount."""

    time_ms: Millis
    values: Floats
    kind: Kind | None = "rate"  # None: an amount, but whether per interval or counted up was not said
    length_ms: Millis | None = None
    stamped_at_end: bool = False
    count_worth: float = 1.0
    hold_hours: float | None = None  # given for a signal that is logged on change


class Spans(NamedTuple):
    """In order and apart, each with its mean rate."""

    start_ms: Millis
    end_ms: Millis
    values: Floats

    def known(self) -> "Spans":
        rows = ~np.isnan(self.values)
        return Spans(self.start_ms[rows], self.end_ms[rows], self.values[rows])


def in_order(readings: Readings, quality: Quality) -> Readings:
    """Sorted, without missing values, and with one reading for each stamp."""
    rows = np.flatnonzero(~np.isnan(readings.values))
    rows = rows[np.argsort(readings.time_ms[rows], kind="stable")]
    time_ms, values = readings.time_ms[rows], readings.values[rows]
    firsts = np.flatnonzero(np.diff(time_ms, prepend=-1))
    if len(firsts) < len(rows):
        differ = np.maximum.reduceat(values, firsts) > np.minimum.reduceat(values, firsts)
        counts = np.diff(firsts, append=len(rows))
        quality.found("repeated stamp", time_ms[firsts[(counts > 1) & ~differ]], "counted once")
        quality.found("conflicting stamp", time_ms[firsts[differ]], "the values' mean is used")
        values = np.where(differ, np.add.reduceat(values, firsts) / counts, values[firsts])
    quality.readings = len(firsts)
    length_ms = None if readings.length_ms is None else readings.length_ms[rows[firsts]]
    return replace(readings, time_ms=time_ms[firsts], values=values, length_ms=length_ms)


def spans(readings: Readings, zone: str, latest_ms: int, quality: Quality, *, is_level: bool) -> Spans:
    """`readings` are in order. `latest_ms` is the last reading of any signal."""
    time_ms, values = readings.time_ms, readings.values
    kind = readings.kind or ("counter" if counters.looks_like_counter(values) else "interval")
    quality.kind = kind
    if not len(time_ms):
        return Spans(time_ms, time_ms, values)
    steps_ms = np.diff(time_ms)
    usual_ms = running_median(steps_ms, 9) if len(steps_ms) else steps_ms
    quality.step_s = float(np.median(steps_ms)) / 1000 if len(steps_ms) else None
    # A slow series may have many gaps, each a whole number of steps. A quick one like that is logged on change.
    multiples = steps_ms / np.maximum(usual_ms, 1)
    whole = np.maximum(multiples.round(), 1) if (quality.step_s or 0) * 1000 >= _QUARTER_MS else 1
    quality.regular = bool(len(steps_ms) and np.mean(abs(multiples - whole) < 0.12) >= _REGULAR_SHARE)
    if readings.hold_hours or (is_level and quality.coarse):
        quality.regular = False
    if kind == "counter":
        amounts = counters.amounts(time_ms, values, readings.count_worth, quality)
        too_long = (steps_ms > _SLACK * usual_ms) & (steps_ms > LONGEST_FILL_HOURS * HOUR_MS) & (amounts > 0)
        return Spans(time_ms[:-1], time_ms[1:], np.where(too_long, np.nan, amounts / steps_ms * HOUR_MS))
    if readings.length_ms is not None and (readings.length_ms > 0).any():
        start_ms, end_ms = time_ms, time_ms + _stated_lengths(readings.length_ms, steps_ms)
        quality.step_s, quality.regular = float(np.median(end_ms - start_ms)) / 1000, True
    elif quality.regular:
        lengths_ms = np.where(steps_ms <= _SLACK * usual_ms, steps_ms, usual_ms)
        start_ms, end_ms = (
            time_ms,
            time_ms + np.append(lengths_ms, _last_length(int(time_ms[-1]), int(usual_ms[-1]), zone)),
        )
        if readings.stamped_at_end:
            start_ms, end_ms = time_ms - np.append(usual_ms[0], lengths_ms), time_ms
    else:
        start_ms, end_ms = _held(readings, latest_ms, quality, is_level=is_level)
    return Spans(start_ms, end_ms, values / (end_ms - start_ms) * HOUR_MS if kind == "interval" else values)


def _last_length(start_ms: int, usual_ms: int, zone: str) -> int:
    """A last reading lasts as long as those before it: by the calendar, if those were days or months."""
    if usual_ms < _QUARTER_MS:  # it must not claim an hour that has no reading, in any zone
        return min(usual_ms, _QUARTER_MS - start_ms % _QUARTER_MS)
    days = round(usual_ms / (24 * HOUR_MS))
    if not days or abs(usual_ms - days * 24 * HOUR_MS) > HOUR_MS:
        return usual_ms
    start = datetime.fromtimestamp(start_ms / 1000, ZoneInfo(zone))
    days = monthrange(start.year, start.month)[1] if 28 <= days <= 31 else days
    return round((start + timedelta(days)).timestamp() * 1000) - start_ms


def _stated_lengths(length_ms: Millis, steps_ms: Millis) -> Millis:
    """From and to are read off the clock, so they are an hour out where the clock changes."""
    length_ms = np.where(length_ms > 0, length_ms, int(np.median(length_ms[length_ms > 0])))
    if len(steps_ms) and (short_ms := int(np.median(steps_ms - length_ms[:-1]))) in _LAST_TICKS_MS:
        length_ms = length_ms + short_ms * (short_ms < np.median(length_ms))
    to_next_ms = np.append(steps_ms, length_ms[-1])
    longer_day = (to_next_ms - length_ms == HOUR_MS) & (length_ms >= 24 * HOUR_MS)
    return np.where(longer_day, to_next_ms, np.minimum(length_ms, to_next_ms))


def _held(readings: Readings, latest_ms: int, quality: Quality, *, is_level: bool) -> tuple[Millis, Millis]:
    """Logged on change: a value stands until the next, but not for ever."""
    time_ms = readings.time_ms
    step_ms = int((quality.step_s or 3600) * 1000)
    limit_ms = max(
        int((readings.hold_hours or HOLD_HOURS) * HOUR_MS), 2 * step_ms if len(time_ms) > 12 and not is_level else 0
    )
    waits_ms = np.diff(
        time_ms, append=max(latest_ms + is_level, time_ms[-1] + min(step_ms, HOUR_MS - time_ms[-1] % HOUR_MS))
    )
    quality.found(
        "stale reading", time_ms[waits_ms > limit_ms], f"held for {limit_ms / HOUR_MS:g} h, then taken as missing"
    )
    if readings.stamped_at_end:
        return time_ms - np.minimum(np.append(step_ms, waits_ms[:-1]), limit_ms), time_ms
    return time_ms, time_ms + np.minimum(waits_ms, limit_ms)


def hourly_means(of: Spans, first_ms: int, hours: int) -> Floats:
    """Over the part of each hour that readings cover; NaN where none does, or only the tail of one."""
    start_ms, end_ms, values = of.known()
    first, last = (start_ms - first_ms) // HOUR_MS, (end_ms - 1 - first_ms) // HOUR_MS
    pieces = last - first + 1
    span = np.repeat(np.arange(len(values)), pieces)
    hour = first[span] + np.arange(len(span)) - (pieces.cumsum() - pieces)[span]
    covered_ms = np.minimum(end_ms[span], first_ms + (hour + 1) * HOUR_MS) - np.maximum(
        start_ms[span], first_ms + hour * HOUR_MS
    )
    total_ms = np.bincount(hour, covered_ms, hours)
    means = np.bincount(hour, values[span] * (covered_ms / total_ms[hour]), hours)
    has_middle = np.bincount((start_ms + end_ms - 2 * first_ms - 1) // (2 * HOUR_MS), minlength=hours) > 0
    return np.where(has_middle | (total_ms >= HOUR_MS / 2), means, np.nan)


def last_values(of: Spans, first_ms: int, hours: int) -> Floats:
    """A level's last reading in each hour, or the one that still stands then."""
    start_ms, end_ms, values = of.known()
    hour_ends_ms = first_ms + (np.arange(hours) + 1) * HOUR_MS
    last = np.searchsorted(start_ms, hour_ends_ms) - 1
    if not len(values):
        return np.full(hours, np.nan)
    return np.where((last >= 0) & (end_ms[last] > hour_ends_ms - HOUR_MS), values[last], np.nan)
