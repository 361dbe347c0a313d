"""A column of time stamps, from text to UTC."""

import re
from collections.abc import Sequence
from datetime import timedelta, timezone, tzinfo
from operator import itemgetter
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from connectors.errors import BadInputError
from connectors.series import Millis
from connectors.tables.dates import EXCEL_EPOCH_DAYS, Clock, are_dotted, days_of, parse_clock, parse_date

DAY_MS = 86_400_000
_FIRST_MS, _LAST_MS = 365 * DAY_MS, 84_000 * DAY_MS  # 1971 to 2199
_NUMERIC = re.compile(r"\s*(\d{5}([.,]\d+)?|\d{9,19}([.,]\d+)?|\d\.\d+e\+?\d+)(e0)?\s*", re.IGNORECASE)
_COMPACT = re.compile(r"\s*((?:19|20)\d{6})[T _]?(\d\d)(\d\d)(\d\d)?(Z|[+-]\d{4})?\s*")
_YEAR_LAST = re.compile(r"(\D+ \d\d?) (\d\d:\d\d:\d\d(?: [A-Z]+)?) (\d{4})\s*")  # as Java and Unix write it
_ODD_CLOCK = re.compile(r"(.{6,}?)[ T]+(\d{1,2}[.h]\d\d(?:\.\d\d)?|\d{1,2}(?: ?[ap]m)?)\s*", re.IGNORECASE)


def _halves(cell: str) -> tuple[str, str]:
    """A stamp's date and clock."""
    if (cut := cell.find(":") - 2) > 0:
        last = _YEAR_LAST.fullmatch(cell)
        return (f"{last[1]} {last[3]}", last[2]) if last else (cell[:cut], cell[cut:])
    if compact := _COMPACT.fullmatch(cell):
        return compact[1], f"{compact[2]}:{compact[3]}:{compact[4] or '00'}{compact[5] or ''}"
    if (odd := _ODD_CLOCK.fullmatch(cell)) and len(re.findall(r"\d+|[a-z]{3,}", odd[1].lower())) > 2:
        return odd[1], re.sub(r"^(\d+)(?![\d.h])", r"\1:00", odd[2])
    return cell, ""


def _all_halves(cells: list[str]) -> list[list[str]]:
    """Stamps of one length are cut at one place, which is much quicker."""
    cut = 0 if _YEAR_LAST.fullmatch(cells[0]) else cells[0].find(":") - 2
    if cut > 0 and len(set(map(len, cells))) == 1 and set(map(itemgetter(cut + 2), cells)) == {":"}:
        return [list(map(itemgetter(part), cells)) for part in (slice(cut), slice(cut, None))]
    return list(map(list, zip(*map(_halves, cells), strict=True)))


def is_stamp(cell: str) -> bool:
    day, clock = _halves(cell)
    return bool(parse_date(day) and parse_clock(clock))


def is_numeric_stamp(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell))


class Wall(NamedTuple):
    """Clock readings, and their offsets from UTC in seconds: NaN where the file gives none."""

    ms: Millis
    offset_s: NDArray[np.float32]


class StampColumn:
    """Takes stamps in blocks. Each distinct date and clock time is parsed once."""

    def __init__(self) -> None:
        self._dates: dict[str, int] = {}
        self._clocks: dict[str, int] = {}
        self._blocks: list[tuple[NDArray[np.int32], NDArray[np.int32]] | Wall] = []

    def add(self, cells: Sequence[str]) -> list[int]:
        """Returns the places of the cells that are no stamps. If there are any, it has taken none."""
        if cells and _NUMERIC.fullmatch(cells[0]) and not _COMPACT.fullmatch(cells[0]):
            odd = [n for n, cell in enumerate(cells) if not _NUMERIC.fullmatch(cell)]
            self._blocks += [] if odd else [_from_numbers(cells)]
            return odd
        # A long file gives each stamp once for every tag.
        texts = np.array(cells, dtype=object)
        is_new = np.append(True, texts[1:] != texts[:-1])
        dates, clocks = _all_halves(texts[is_new].tolist())
        new_dates = [text for text in dict.fromkeys(dates) if text not in self._dates]
        new_clocks = [text for text in dict.fromkeys(clocks) if text not in self._clocks]
        if not all(map(parse_date, new_dates)) or not all(map(parse_clock, new_clocks)):
            return [n for n, cell in enumerate(cells) if not is_stamp(cell)]
        codes, places = [], is_new.cumsum() - 1
        for known, new, halves in ((self._dates, new_dates, dates), (self._clocks, new_clocks, clocks)):
            known.update(zip(new, range(len(known), len(known) + len(new)), strict=True))
            codes.append(np.fromiter(map(known.__getitem__, halves), np.int32, len(halves))[places])
        self._blocks.append((codes[0], codes[1]))
        return []

    def _parsed_clocks(self) -> NDArray[np.float64]:
        return np.array([parse_clock(text) or Clock(0, 0) for text in self._clocks], dtype=float).reshape(-1, 2)

    @property
    def ends_days_at_24(self) -> bool:
        clock_ms = self._parsed_clocks()[:, 0]
        return bool((clock_ms == DAY_MS).any() and not (clock_ms == 0).any())

    @property
    def has_dotted_dates(self) -> bool:
        return bool(self._dates) and are_dotted(self._dates)

    def span_ms(self) -> int | None:
        """'00:00-01:00' reads like a time with an offset. It is a span if every such stamp has the same length."""
        clock_ms, offset_ms = self._parsed_clocks().T
        lengths = (-offset_ms - clock_ms) % DAY_MS
        same = len(set(offset_ms)) > 2 and np.mean(lengths == np.median(lengths)) > 0.8
        return int(np.median(lengths)) if same else None

    def wall(self, date_order: str | None, *, has_clock: bool = False) -> Wall:
        clock_ms, offset_ms = self._parsed_clocks().T
        offsets_s = (offset_ms * (np.nan if self.span_ms() else 1e-3)).astype(np.float32)
        has_clock = has_clock or len(self._clocks) > 1
        days = np.array(days_of(list(self._dates), date_order, has_clock) if self._dates else [], np.int64)
        walls = [
            block
            if isinstance(block, Wall)
            else Wall(days[block[0]] * DAY_MS + clock_ms[block[1]].astype(np.int64), offsets_s[block[1]])
            for block in self._blocks
        ] or [Wall(np.empty(0, np.int64), np.empty(0, np.float32))]
        self._blocks = []
        return Wall(np.concatenate([wall.ms for wall in walls]), np.concatenate([wall.offset_s for wall in walls]))


def _from_numbers(cells: Sequence[str]) -> Wall:
    """Days since 1900 are a spreadsheet's clock. Larger numbers count from 1970 in UTC, in a unit their size tells."""
    numbers = np.array([cell.replace(",", ".") for cell in cells], dtype=float)
    scale = np.select([numbers < 1e11, numbers < 1e14, numbers < 1e17], [1e3, 1, 1e-3], 1e-6)
    serial = numbers < 1e5
    ms = np.where(serial, np.round((numbers - EXCEL_EPOCH_DAYS) * 86_400) * 1000, np.round(numbers * scale))
    return Wall(ms.astype(np.int64), np.where(serial, np.nan, 0).astype(np.float32))


def zone_of(name: str) -> tzinfo:
    if fixed := re.fullmatch(r"([+-])(\d\d):(\d\d)", name):
        return timezone(timedelta(hours=int(fixed[2]), minutes=int(fixed[3])) * (1 if fixed[1] == "+" else -1))
    return ZoneInfo(name)


def to_utc(wall: Wall, zone: str) -> tuple[Millis, NDArray[np.bool_]]:
    """One series' stamps, in the file's order. Also says which lie in an hour that the clock skipped."""
    if len(wall.ms) and (wall.ms.min() < _FIRST_MS or wall.ms.max() > _LAST_MS):
        odd = wall.ms.min() if wall.ms.min() < _FIRST_MS else wall.ms.max()
        raise BadInputError(
            f"it has the date {np.datetime64(int(odd), 'ms').astype('M8[D]')}, outside 1971 to 2199. Mend it"
        )
    utc_ms, local = wall.ms - np.nan_to_num(wall.offset_s).round().astype(np.int64) * 1000, np.isnan(wall.offset_s)
    skipped = np.zeros(len(utc_ms), dtype=bool)
    if local.any():
        clock, tz = pd.DatetimeIndex(wall.ms[local].astype("M8[ms]")), zone_of(zone)
        placed = clock.tz_localize(tz, ambiguous="NaT", nonexistent="shift_forward")
        times_ms, twice = placed.as_unit("ms").asi8.copy(), np.flatnonzero(placed.isna())
        skipped[local] = placed.notna() & (placed.tz_localize(None) != clock)
        newest_first = np.sign(np.diff(clock.asi8)).sum() < 0
        for day in np.unique(clock.asi8[twice] // (30 * DAY_MS)):
            rows = twice[clock.asi8[twice] // (30 * DAY_MS) == day][:: -1 if newest_first else 1]
            both = [clock[rows].tz_localize(tz, ambiguous=np.full(len(rows), dst)).asi8 for dst in (True, False)]
            times_ms[rows] = np.where(_second_time_round(clock.asi8[rows]), np.maximum(*both), np.minimum(*both))
        utc_ms[local] = times_ms
    return utc_ms, skipped


def _second_time_round(clock_ms: Millis) -> NDArray[np.bool_]:
    """In the hour that comes twice: all after the clock steps back or, in a sorted file, each stamp's repeat."""
    back = np.flatnonzero(np.diff(clock_ms) < 0)
    if len(back) == 1:
        return np.asarray(np.arange(len(clock_ms)) > back[0])
    return np.asarray(pd.Series(clock_ms).groupby(clock_ms).cumcount() % 2 == 1)
