"""A time of day that is written as a number: an hour, 0015, a share of the day, or a trading period."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from connectors.errors import BadInputError
from connectors.series import Millis
from connectors.tables.numbers import Floats
from connectors.tables.stamps import DAY_MS, Wall, to_utc

_HOUR_MS = 3_600_000
_PERIODS_PER_DAY = (48, 96, 144, 288)


class InDay(NamedTuple):
    ms: Millis
    elapsed: bool = False  # since midnight, and so not the clock's reading on a day that it changes
    ends_days_at_24: bool = False


def in_day(name: str, numbers: Floats, days: Wall, zone: str) -> InDay:
    """What the numbers mean is settled by their range over the whole file."""
    low, top = (numbers.min(), numbers.max()) if len(numbers) else (0, 0)
    if (numbers % 1).any() and top <= 24:
        ms = np.round(numbers * (86_400 if top <= 1 else 3600)) * 1000
    elif low >= 1 and top <= 25 and _counts_real_hours(numbers, days, zone):
        return InDay(((numbers - 1) * _HOUR_MS).astype(np.int64), elapsed=True)
    elif top <= 24:
        ms = numbers * _HOUR_MS
    elif 300 < top <= 2400 and (numbers % 100 < 60).all():
        ms = numbers // 100 * _HOUR_MS + numbers % 100 * 60_000
    elif count := next((n for n in _PERIODS_PER_DAY if n - 1 <= top <= n * 25 / 24), None):
        return InDay(((numbers - min(low, 1)) * DAY_MS / count).astype(np.int64), elapsed=True)
    else:
        raise BadInputError(f"'{name}' runs from {low:g} to {top:g}, which is no time of day. Write times like 14:00")
    return InDay(ms.astype(np.int64), ends_days_at_24=bool((ms == DAY_MS).any() and low > 0))


def _counts_real_hours(numbers: Floats, days: Wall, zone: str) -> bool:
    """Exchanges count to 23 or 25 when the clock changes; meters skip or repeat an hour."""
    tops = pd.Series(numbers).groupby(days.ms).max()
    noons = (
        Wall(tops.index.to_numpy() + side * DAY_MS // 2, np.full(len(tops), np.nan, np.float32)) for side in (-1, 1)
    )
    before_ms, after_ms = (to_utc(noon, zone)[0] for noon in noons)
    return bool(((tops != 24) & (tops * _HOUR_MS == after_ms - before_ms)).any() or tops.max() == 25)
