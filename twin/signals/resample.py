"""Readings at any step to hourly means."""

import numpy as np
import pandas as pd

from twin.errors import InputError
from twin.plant.clock import HOUR, MAX_YEARS, floor_hour, hours_between, show
from twin.plant.settings import Plant
from twin.plant.sources import REQUIRED_SIGNALS
from twin.signals.history import History

LEAST_SHARE_OF_HOUR = 0.5


def to_history(plant: Plant, readings: dict[str, "pd.Series[float]"]) -> History:
    """Each series holds one signal's readings, stamped in UTC."""
    readings = {name: series.sort_index() for name, series in readings.items()}
    hours = _span(plant, list(readings.values()))
    columns = {name: _hourly_means(_possible(name, series), hours) for name, series in readings.items()}
    constants = {name: s.constant for name, s in plant.signals.items() if s.constant is not None}
    return History(pd.DataFrame(columns, index=hours), plant.zone, constants)


def _span(plant: Plant, readings: list["pd.Series[float]"]) -> pd.DatetimeIndex:
    ends = [series.index[end] for series in readings if len(series) for end in (0, -1)]
    if not ends:
        return pd.DatetimeIndex([], dtype="datetime64[s, UTC]", name="time")
    first, last = min(ends), max(ends)
    if last.year - first.year > MAX_YEARS:
        raise InputError(
            f"The readings run from {show(first, plant.zone)} to {show(last, plant.zone)}, more than the limit "
            f"of {MAX_YEARS} years. Look for a mistyped date."
        )
    return hours_between(floor_hour(first, plant.zone), floor_hour(last, plant.zone) + HOUR)


def _possible(name: str, series: "pd.Series[float]") -> "pd.Series[float]":
    if name == "methane_fraction":
        return series.where((series > 0) & (series <= 1))
    return series.where(series >= 0) if name in REQUIRED_SIGNALS else series


def _hourly_means(series: "pd.Series[float]", hours: pd.DatetimeIndex) -> "np.ndarray":
    slots = hours.searchsorted(series.index, side="right") - 1
    return series.groupby(slots).mean().reindex(range(len(hours))).to_numpy()
