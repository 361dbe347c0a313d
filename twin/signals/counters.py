"""Counters to amounts, through rollovers, resets and false readings."""

import numpy as np

from twin.signals.quality import Floats, Millis, Quality

_JUMP = 20  # times the usual highest rate


def looks_like_counter(values: Floats) -> bool:
    steps = np.diff(values)
    rises = (steps > 0).sum()
    return bool(rises >= 12 and (steps < 0).sum() <= rises / 50)


def amounts(time_ms: Millis, counts: Floats, unit: float, quality: Quality) -> Floats:
    """What was counted from each reading to the next; NaN where that cannot be known.

    `unit` is the worth of one count, since a counter wraps at a round number of its own counts.
    """
    steps, lengths_ms = np.diff(counts), np.diff(time_ms)
    rates = steps[steps > 0] / lengths_ms[steps > 0]
    usual = np.percentile(rates, 90, method="lower") * lengths_ms if len(rates) else np.zeros(len(steps))
    falls, wrapped = np.flatnonzero(steps < 0), []
    for at in falls:
        before = max(counts[at] / unit, 1.0)
        tops = [
            10 ** np.ceil(np.log10(before + 1e-9)),
            *(2.0**bits for bits in (15, 16, 24, 31, 32) if 2.0**bits > before),
        ]
        if (step := steps[at] + min(tops) * unit) <= 3 * usual[at]:
            steps[at] = step
            wrapped.append(at)
    quality.found("counter rollover", time_ms[wrapped], "counted through")
    quality.found("counter reset", time_ms[:-1][steps < 0], "that interval is taken as missing")
    jumps = (steps > _JUMP * usual) & (len(rates) >= 10)
    jumps[1:] |= (steps[:-1] < 0) & (counts[2:] >= counts[:-2]) & (steps[1:] > 2 * usual[1:])  # back from a false zero
    quality.found("counter jump", time_ms[:-1][jumps], "that interval is taken as missing")
    return np.where((steps < 0) | jumps, np.nan, steps)
