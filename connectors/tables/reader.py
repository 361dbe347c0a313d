"""Reads the rows beneath one header, block by block, keeping only the wanted series."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from connectors.errors import BadInputError
from connectors.series import Millis, Series, matches, plain, split_unit
from connectors.tables import line_protocol
from connectors.tables.blocks import Block
from connectors.tables.day_numbers import InDay, in_day
from connectors.tables.layout import Layout, Row, joined, split_span
from connectors.tables.numbers import NumberColumn, marks_in, parse
from connectors.tables.stamps import DAY_MS, StampColumn, Wall, to_utc

MAX_SERIES = 20_000
Key = str  # the cells that name a series
_JOINT = "\0"
_OPC_GOOD = "192"


@dataclass(frozen=True)
class Options:
    zone: str
    zone_is_stated: bool = False  # by the user, for this file, rather than taken from the plant
    date_order: str | None = None
    decimal: str | None = None
    time_columns: tuple[str, ...] = ()
    tag_columns: tuple[str, ...] = ()  # to tell series of one name apart
    stamp: str | None = None


class TableReader:
    """`wanted` None keeps every series."""

    def __init__(self, layout: Layout, wanted: Sequence[str] | None, options: Options) -> None:
        self._layout, self._wanted, self._options = layout, wanted, options
        names = layout.names
        self._tags = list(
            dict.fromkeys(layout.other_tags + [n for n in layout.data if names[n] in options.tag_columns])
        )
        self._key_columns = [n for n in (layout.tag, layout.unit) if n is not None]
        self._key_columns += self._tags
        columns = [layout.value] if layout.value is not None else self._wide_columns()
        self._numbers = {n: NumberColumn(names[n], options.decimal) for n in columns}
        self._keys: dict[Key, int] = {}  # -1 for a series that is not wanted
        self._codes: list[NDArray[np.int32]] = []
        self._starts, self._ends = StampColumn(), StampColumn()
        self._last_days, self._skipped = ["", ""], 0
        self._has_end, self._opc_codes = bool(layout.end), False
        self._day_numbers: list[float] = []

    def _wide_columns(self) -> list[int]:
        names = self._layout.names
        data = [n for n in self._layout.data if n not in self._tags and n != self._layout.quality]
        if self._wanted is None:
            return data
        found = {name for wanted in self._wanted for name in matches(wanted, [names[n] for n in data])}
        for name in found:
            if names.count(name) > 1:
                raise BadInputError(f"two columns are named '{name}'. Rename or remove one")
        return [n for n in data if names[n] in found]

    @property
    def names(self) -> list[str]:
        if self._layout.tag is None:
            return [self._layout.names[n] for n in self._layout.data]
        return list(dict.fromkeys(filter(None, (_parts(key)[0] for key in self._keys))))

    def read(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            if self._key_columns:
                block = self._of_wanted_series(block)
            while block.lines and (odd := self._add_stamps(block)):
                block = self._without(odd, block)
            if block.lines:
                self._add_values(block)

    def _keys_of(self, block: Block) -> Sequence[Key]:
        columns = [block.columns[n] for n in self._key_columns]
        return columns[0] if len(columns) == 1 else list(map(_JOINT.join, zip(*columns, strict=True)))

    def _of_wanted_series(self, block: Block) -> Block:
        keys = self._keys_of(block)
        distinct = dict.fromkeys(keys)
        for key in [key for key in distinct if key not in self._keys]:
            name, sought = _parts(key)[0], self._wanted
            kept = self._layout.tag is None or sought is None or any(matches(wanted, [name]) for wanted in sought)
            self._keys[key] = len(self._keys) if kept and name else -1
        if len(self._keys) > MAX_SERIES:
            raise BadInputError(f"it holds more than the limit of {MAX_SERIES:,} series. Export only those you need")
        if all(self._keys[key] >= 0 for key in distinct):
            return block
        return block.only([self._keys[key] >= 0 for key in keys])

    def _stamps(self, block: Block, side: int) -> Sequence[str]:
        parts = [block.columns[n] for n in (self._layout.start, self._layout.end)[side]]
        if len(parts) == 1:
            return parts[0]
        if self._layout.day_number is not None:  # the numbers are added once all have been seen
            parts[1] = ["0" if _day_number(cell) is not None else cell.strip() or "?" for cell in parts[1]]
        stamps, self._last_days[side] = joined(self._layout, parts, self._last_days[side])
        return stamps

    def _add_stamps(self, block: Block) -> list[int]:
        last_days = list(self._last_days)
        starts, ends = self._stamps(block, 0), list(self._stamps(block, 1) if self._layout.end else ())
        if not ends and (self._has_end or any(split_span(cell)[1] for cell in starts[:5])):
            starts, ends = map(list, zip(*map(split_span, starts), strict=True))
            self._has_end = True
        if odd := self._starts.add(starts):
            self._last_days = last_days
        elif ends and (unreadable := self._ends.add(ends)):
            for n in unreadable:  # an end that cannot be read leaves the interval's length open
                ends[n] = starts[n]
            self._ends.add(ends)
        return odd

    def _without(self, odd: list[int], block: Block) -> Block:
        """Blank rows, repeated headers, footers and totals go. A reading with a mistyped time is an error."""
        kept = [True] * len(block.lines)
        for n in odd:
            kept[n], stamp = False, " ".join(block.columns[column][n] for column in self._layout.start).strip()
            if any(parse(block.columns[column][n]) for column in self._numbers):
                if stamp[:1].isdigit() or sum(map(str.isdigit, stamp)) > 5:
                    raise BadInputError(
                        f"line {block.lines[n]}: {stamp[:40]!r} is not a time. Write it like 2025-03-01 14:00"
                    )
                self._skipped += 1
        return block.only(kept)

    def _add_values(self, block: Block) -> None:
        if self._key_columns:
            self._codes.append(np.fromiter(map(self._keys.__getitem__, self._keys_of(block)), np.int32))
        qualities = () if self._layout.quality is None else block.columns[self._layout.quality]
        self._opc_codes = self._opc_codes or _OPC_GOOD in qualities
        bad = {quality for quality in set(qualities) if _is_bad(quality, self._opc_codes)}
        if (number := self._layout.day_number) is not None:
            self._day_numbers += (_day_number(cell) or 0.0 for cell in block.columns[number])
        for n, column in self._numbers.items():
            cells = block.columns[n]
            if bad:
                cells = ["" if quality in bad else cell for quality, cell in zip(qualities, cells, strict=True)]
            column.add(cells, block.lines)

    def series(self, head: Sequence[Row], separator: str) -> Iterator[Series]:
        layout, options = self._layout, self._options
        if not self._numbers:
            return
        span_ms, (wall, clock) = self._starts.span_ms(), self._wall()
        at_end = options.stamp == "end" if options.stamp else layout.stamped_at_end or clock.ends_days_at_24
        at_end = at_end and not clock.elapsed
        length_ms = np.full(len(wall.ms), span_ms) if span_ms else None
        if self._has_end:
            length_ms = self._ends.wall(options.date_order).ms - wall.ms
            length_ms += DAY_MS * ((length_ms < 0) & (layout.end[:1] == layout.start[:1]))  # 23:45 to 00:00
        sample = (row[n] for row in head[layout.header_row + 1 :] for n in layout.data if n < len(row))
        marks = marks_in(sample).union(*(column.proofs for column in self._numbers.values()))
        codes = np.concatenate(self._codes or [np.empty(0, np.int32)])
        groups = [(key, np.flatnonzero(codes == code)) for key, code in self._keys.items() if code >= 0]
        # Where dates have dots, no comma marks thousands. Where commas separate, a bare point is decimal.
        customary = "," if self._starts.has_dotted_dates and separator != "," else "." if separator == "," else ""
        values = {n: column.values(marks, customary) for n, column in self._numbers.items()}
        for key, rows in groups if self._key_columns else [("", slice(None))]:
            cells = dict(zip(self._key_columns, _parts(key), strict=False))
            time_ms, skipped = self._in_utc(Wall(wall.ms[rows], wall.offset_s[rows]), at_end)
            if clock.elapsed:
                time_ms, skipped = time_ms + clock.ms[rows], np.zeros_like(skipped)
            for n, column in self._numbers.items():
                name = layout.names[n] if layout.tag is None else cells[layout.tag]
                stated = [
                    *column.units,
                    cells[layout.unit] if layout.unit is not None and n == layout.unit_of else None,
                    split_unit(name)[1],
                    split_unit(layout.names[n])[1],
                ]
                lost = skipped & (np.nan_to_num(values[n][rows]) != 0)
                if lost.any() and not options.zone_is_stated:
                    raise _no_such_time(wall.ms[rows][lost][0], options.zone)
                kept = ~skipped if skipped.any() else slice(None)
                yield Series(
                    name,
                    time_ms[kept],
                    values[n][rows][kept],
                    _tags({layout.names[n]: cells[n] for n in self._tags}),
                    None if length_ms is None else length_ms[rows][kept],
                    next(filter(None, stated), None),
                    at_end and length_ms is None,
                    self._skipped + int(lost.sum()),
                )

    @property
    def _zone(self) -> str:
        return "UTC" if self._layout.in_utc and not self._options.zone_is_stated else self._options.zone

    def _wall(self) -> tuple[Wall, InDay]:
        number = self._layout.day_number
        wall = self._starts.wall(self._options.date_order, has_clock=number is not None)
        if number is None:
            return wall, InDay(wall.ms[:0], ends_days_at_24=self._starts.ends_days_at_24)
        clock = in_day(self._layout.names[number], np.array(self._day_numbers), wall, self._zone)
        return wall if clock.elapsed else wall._replace(ms=wall.ms + clock.ms), clock

    def _in_utc(self, wall: Wall, at_end: bool) -> tuple[Millis, NDArray[np.bool_]]:
        time_ms, skipped = to_utc(wall, self._zone)
        if at_end:  # an interval can end at 02:00 on the day that 02:00 becomes 03:00, and some files say 03:00
            before_ms, skipped_before = to_utc(Wall(wall.ms - 1, wall.offset_s), self._zone)
            if not (skipped_before & ~skipped).any():
                return before_ms + 1, skipped_before
        return time_ms, skipped


def _parts(key: Key) -> list[str]:
    return [cell.strip() for cell in key.split(_JOINT)]


def _day_number(cell: str) -> float | None:
    point, comma, unit = parse(cell) or (None, None, "")
    return None if unit else comma if point is None else point


def _is_bad(quality: str, opc_codes: bool) -> bool:
    """In OPC's codes 0 is bad, but some historians write 0 for good."""
    if quality.strip().isdecimal():
        return opc_codes and int(quality) < 64
    return plain(quality).startswith(("bad", "invalid", "fault", "error", "ungültig"))


def _tags(cells: dict[str, str]) -> dict[str, str]:
    return line_protocol.tags_of(cells[line_protocol.SERIES_COLUMN]) if line_protocol.SERIES_COLUMN in cells else cells


def _no_such_time(wall_ms: int, zone: str) -> BadInputError:
    return BadInputError(
        f"it has a reading at {str(np.datetime64(int(wall_ms), 'ms'))[:16]}, a time that clocks in {zone} skipped. "
        'If the logger keeps one offset all year, set it in [source], like timezone = "+01:00" or "UTC". '
        f'To drop such rows, set timezone = "{zone}"'
    )
