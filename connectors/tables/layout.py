"""Finds a table's header, and what each of its columns is for."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from connectors.errors import BadInputError
from connectors.series import matches, plain, split_unit
from connectors.tables import numbers
from connectors.tables.dates import EXCEL_EPOCH_DAYS, month_number, parse_clock
from connectors.tables.stamps import is_numeric_stamp, is_stamp

Row = list[str]

HEAD_ROWS = 200
_TIME = re.compile(
    r"time|date|datum|zeit|stamp|epoch|period|fecha|hora|heure|tijd|\b(ts|t|utc|mtu|start|from|von|data)\b"
)
_END = re.compile(
    r"\b(to|end|ending|stop|until|bis|ende|fin|tot|hasta|he)\b|end(time|date)|(time|date|interval|hour)end"
)
_PARTS = {
    "year": r"year|yyyy|yr|jahr|ann[eé]e|a[nñ]o",
    "month": r"month|mo|monat|mois|mes",
    "day": r"day|dd|tag|jour|d[ií]a",
    "hour": r"hour( ?(ending|beginning|of day))?|hr|hh|he|stunde|heure|hora",
    "minute": r"minutes?|min",
}
_VALUE = re.compile(r"(raw |avg |mean |var ?|tag ?)?(values?|val|reading|wert|messwert|valeur|valor|waarde)")
_TAG = re.compile(
    r"field|tag ?(name|id)?|series|(item|point|signal|sensor|var|variable|channel|metric|parameter)? ?(name|id)?"
)
_QUALITY = re.compile(r"(opc |data )?(quality|status|qualität)")
_UNIT = re.compile(r"(eng ?)?(units?|uom|einheit)")
_DAY_NUMBER = re.compile(
    rf"{_PARTS['hour']}|time|(uhr)?zeit|hhmm|sp|(settlement|trading|delivery)? ?(periodo?|interval)( ?(no|number|id))?"
)
_ZONE = re.compile(r"(time|zeit) ?zone.*|zone|tz")
_FLUX_OWN = ("", "result", "table", "_start", "_stop")


@dataclass
class Layout:
    """Columns by position. `start` and `end` list the columns that make up one stamp."""

    header_row: int
    names: list[str]
    start: list[int] = field(default_factory=list)
    end: list[int] = field(default_factory=list)
    by_parts: bool = False  # `start` holds year, month, day, hour and minute, as far as they exist
    day_number: int | None = None  # the second column of `start`, if the time of day is a plain number
    stamped_at_end: bool = False
    in_utc: bool = False
    data: list[int] = field(default_factory=list)
    # A long table has one row for each reading.
    tag: int | None = None
    value: int | None = None
    quality: int | None = None
    unit: int | None = None
    unit_of: int | None = None  # the column that `unit` describes
    other_tags: list[int] = field(default_factory=list)


class NoTableError(BadInputError):
    pass


def find_header(head: Sequence[Row], wanted: Sequence[str]) -> int:
    """The row of words, with readings beneath it, that has most of the wanted names, a time, and most cells."""
    sought, best = {plain(name) for name in wanted}, None
    for at, row in enumerate(head):
        cells = [cell.strip() for cell in row if cell.strip()]
        if (
            not cells
            or cells[0].startswith(("#group", "#datatype", "#default"))
            or (len(cells) < 2 and (len(row) < 2 or row[0].strip()))
        ):
            continue
        words = [cell for cell in cells if not numbers.parse(cell) or plain(cell) in sought]
        if any(map(is_stamp, cells)) or len(words) <= len(cells) / 2:
            continue
        hits = sum(plain(cell) in sought or plain(split_unit(cell)[0]) in sought for cell in cells)
        score = hits, any(_TIME.search(plain(cell)) for cell in cells), len(cells)
        below = [other for other in head[at + 1 :] if any(map(str.strip, other))][:5]
        if any(_is_reading(other) for other in below) and (best is None or score > best[0]):
            best = score, at
    if best is None:
        raise NoTableError(
            f"its first {HEAD_ROWS} lines hold no row of column names with readings beneath it. It needs both, "
            "separated by commas, semicolons or tabs"
        )
    return best[1]


def _is_reading(row: Row) -> bool:
    return any(is_stamp(split_span(cell)[0]) for cell in row) or sum(bool(numbers.parse(cell)) for cell in row) >= 2


def describe(head: Sequence[Row], header_row: int, wanted: Sequence[str], time_columns: Sequence[str]) -> Layout:
    names = [" ".join(cell.split()) for cell in head[header_row]]
    names[0] = names[0].lstrip("#\ufeff ")
    below = [row for row in head[header_row + 1 :] if any(map(str.strip, row))]
    if not _is_reading(below[0]):  # a row of units
        units = [cell.strip(" []()") for cell in below[0]] + [""] * len(names)
        names = [
            f"{name} [{unit}]" if name and 0 < len(unit) < 12 else name
            for name, unit in zip(names, units, strict=False)
        ]
    body = [row + [""] * len(names) for row in below if _is_reading(row)]
    columns = [[cell for row in body if (cell := row[n].strip())] for n in range(len(names))]
    layout = Layout(header_row, names)
    used = _find_times(layout, columns, _chosen(names, time_columns))
    rest = [n for n in range(len(names)) if n not in used and names[n] not in _FLUX_OWN]
    _find_values(layout, columns, rest, wanted)
    return layout


def _chosen(names: list[str], time_columns: Sequence[str]) -> list[int]:
    for name in time_columns:
        if not matches(name, names):
            raise NoTableError(f"it has no column '{name}', which time_column names. It has: {', '.join(names[:20])}")
    return [names.index(matches(name, names)[0]) for name in time_columns]


def _mostly(test: Callable[[str], object], cells: list[str]) -> bool:
    return sum(bool(test(cell)) for cell in cells[:40]) > 0.6 * len(cells[:40])


def _find_times(layout: Layout, columns: list[list[str]], chosen: list[int]) -> set[int]:
    names = [plain(split_unit(name)[0]) for name in layout.names]
    among = chosen or [n for n in range(len(names)) if layout.names[n] not in ("_start", "_stop")]
    named = [n for n in among if chosen or _TIME.search(names[n]) or _END.search(names[n]) or n == 0]
    parts = {part: n for part, words in _PARTS.items() for n in among if re.fullmatch(words, names[n])}
    stamps = (
        [
            n
            for n in among
            if _mostly(lambda cell: is_stamp(split_span(cell)[0]) and (n in named or not cell.isdigit()), columns[n])  # noqa: B023
        ]
        or [n for n in named if (_TIME.search(names[n]) or chosen) and _mostly(is_numeric_stamp, columns[n])][:1]
    )
    clocks = [n for n in among if _mostly(lambda c: (":" in c or n in named) and parse_clock(c), columns[n])]  # noqa: B023
    clocks = [n for n in clocks if n not in stamps and (":" in columns[n][0] or _TIME.search(names[n]))]
    if not stamps and {"year", "month"} <= parts.keys():
        if "day" in parts and clocks:
            parts["hour"] = clocks[0]
        order = [*_PARTS, ""]
        layout.start, layout.by_parts = (
            [parts[p] for p in order[: min(map(order.index, set(order) - parts.keys()))]],
            True,
        )
    elif stamps:
        _pair_up(
            layout,
            columns,
            stamps,
            clocks or [parts[p] for p in ("hour", "minute") if p in parts and "hour" in parts],
            bool(clocks),
        )
        if not clocks and "minute" not in parts:
            _find_day_number(layout, columns, [n for n in among if chosen or _DAY_NUMBER.fullmatch(names[n])])
    else:
        raise NoTableError(
            f"none of its columns ({', '.join(layout.names[:10])}) holds dates that can be read. "
            "Write times like 2025-03-01 14:00, or name their column with time_column in [source]"
        )
    words = plain(" ".join(layout.names[n] for n in layout.start))
    zones = {plain(cell) for n, name in enumerate(names) if _ZONE.fullmatch(name) for cell in columns[n]}
    layout.in_utc = zones == {"utc"} or bool(re.search(r"(\butc|utc\b|gmt\b)(?! ?[+-])", words))
    layout.stamped_at_end = not layout.end and bool(_END.search(words))
    return {*stamps, *clocks, *layout.start}


def _find_day_number(layout: Layout, columns: list[list[str]], among: list[int]) -> None:
    day = layout.start[0]
    counted = [n for n in among if n != day and len(set(columns[n])) > 1 and _mostly(numbers.parse, columns[n])]
    days_repeat = counted and len(set(columns[day])) < len(columns[counted[0]])
    if days_repeat and not layout.end and not _has_clocks(columns[day]):
        layout.start, layout.day_number = [day, counted[0]], counted[0]


def _has_clocks(stamps: list[str]) -> bool:
    return any(":" in cell and not cell.endswith(("T00:00:00", " 00:00:00")) for cell in stamps)


def _pair_up(layout: Layout, columns: list[list[str]], stamps: list[int], clocks: list[int], are_clocks: bool) -> None:
    """A column named 'to' or 'end' closes the interval that another one opens."""

    def ends(n: int) -> bool:
        return bool(_END.search(plain(layout.names[n])))

    stamps = sorted(
        stamps,
        key=lambda n: (ends(n), not _mostly(lambda cell: re.search(r":\d\d ?(Z|[+-]\d\d:?\d\d)$", cell), columns[n])),
    )
    day, end_day = stamps[0], next((n for n in stamps[1:] if ends(n) and not ends(stamps[0])), None)
    if _has_clocks(columns[day]) or not clocks:
        layout.start, layout.end = [day], [] if end_day is None else [end_day]
    elif not are_clocks:
        layout.start = [day, *clocks]
    else:
        clocks = sorted(clocks, key=ends)
        layout.start = [day, clocks[0]]
        if len(clocks) > 1 and ends(clocks[-1]) and not ends(clocks[0]):
            layout.end = [day if end_day is None else end_day, clocks[-1]]


def _find_values(layout: Layout, columns: list[list[str]], rest: list[int], wanted: Sequence[str]) -> None:
    names = [plain(split_unit(name)[0]) for name in layout.names]
    layout.data = rest

    def first(pattern: re.Pattern[str], among: list[int]) -> int | None:
        return next((n for n in among if pattern.fullmatch(names[n])), None)

    texts = [n for n in rest if columns[n] and _mostly(lambda cell: not numbers.parse(cell), columns[n])]
    layout.quality = first(_QUALITY, [n for n in rest if n in texts or "status" not in names[n]])
    figures = [n for n in rest if n not in texts and n != layout.quality and columns[n]]
    value = first(_VALUE, rest)
    value = figures[0] if value is None and len(figures) == 1 else value
    others = [n for n in rest if n != value]
    named = sorted((n for n in others if _TAG.fullmatch(names[n])), key=lambda n: names[n] != "field")
    if (unit := first(_UNIT, texts)) is not None:
        layout.unit, layout.unit_of = unit, next((n for n in (value, unit - 1) if n in figures), None)
    if value is None or any(matches(name, [layout.names[value]]) for name in wanted):
        return
    holding = [n for n in others if any(matches(name, columns[n]) for name in wanted)]
    tags = (
        holding
        or named
        or [n for n in texts if n not in (value, layout.quality, layout.unit) and _VALUE.fullmatch(names[value])]
    )
    if tags:
        layout.tag, layout.value, layout.unit_of = tags[0], value, value
        layout.other_tags = [n for n in others if n != tags[0]] if layout.names[tags[0]] == "_field" else []


def split_span(cell: str) -> tuple[str, str]:
    """'1.1.2025 00:00 - 1.1.2025 01:00' becomes its two stamps."""
    start, _, end = cell.replace("\u2013", "-").partition(" - ")
    return (start, end) if is_stamp(end) else (cell, "")


def joined(layout: Layout, parts: Sequence[Sequence[str]], last_day: str) -> tuple[list[str], str]:
    """One stamp from several cells. A date that is written once for each day carries down; it is returned too."""
    if layout.by_parts:
        months = [cell if cell.strip().isdigit() else str(month_number(cell) or cell) for cell in parts[1]]
        parts = [["-".join(cells) for cells in zip(parts[0], months, *parts[2:3], strict=True)], *parts[3:]]
    stamps = []
    for day, *clock in zip(*parts, strict=True):
        if clock and clock[0].strip():
            last_day = _day(day) or last_day
            day = f"{last_day} {_clock(*clock)}"
        stamps.append(day)
    return stamps, last_day


def _day(cell: str) -> str:
    """Without a midnight, and as a date if it is a spreadsheet's count of days."""
    day = re.sub(r"[T ]+0?0:00(:00)?$", "", cell) if ":" in cell else cell.strip()
    return str(date(1970, 1, 1) + timedelta(int(day) - EXCEL_EPOCH_DAYS)) if len(day) == 5 and day.isdecimal() else day


def _clock(hour: str, minute: str = "0") -> str:
    hour = hour.strip()
    return (
        f"{hour}:{minute.strip():0>2}"
        if hour.isdigit()
        else hour.rpartition("T")[2]
        if hour[:4] in ("1899", "1900")
        else hour
    )
