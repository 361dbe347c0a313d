"""Series from a file: CSV and its kin, workbooks, annotated CSV or line protocol; wide or long."""

import zlib
from collections.abc import Iterator, Sequence
from itertools import chain, islice, takewhile
from pathlib import Path
from typing import NamedTuple

from connectors.errors import BadInputError
from connectors.series import Series
from connectors.tables import blocks, layout, line_protocol, text, workbook
from connectors.tables.dates import parse_clock
from connectors.tables.layout import HEAD_ROWS, NoTableError, Row
from connectors.tables.reader import Options, TableReader

__all__ = ["Contents", "Options", "read_file"]

MAX_COLUMNS = 5_000


class Contents(NamedTuple):
    series: list[Series]  # those that were wanted
    names: list[str]  # of all


class _Table(NamedTuple):
    rows: Iterator[Row]
    separator: str
    lines: Iterator[str] | None = None  # the text that `rows` draws on, if it may be cut directly


def read_file(path: Path, wanted: Sequence[str] | None, options: Options) -> Contents:
    """`wanted` names columns, tags or fields; None reads them all."""
    contents, place, refusals = Contents([], []), "", []
    try:
        for place, table in _tables(path, wanted or ()):  # noqa: B007 - `place` names a failing sheet
            try:
                _read_table(table, wanted, options, contents)
            except NoTableError as error:  # a workbook may have a cover sheet
                refusals.append(error)
        if refusals and not contents.names:
            raise refusals[0]
    except BadInputError as error:
        raise BadInputError(f"{path}{place}: {error}.") from None
    except (OSError, EOFError, UnicodeError, zlib.error) as error:
        raise BadInputError(
            f"{path}: {getattr(error, 'strerror', None) or error}. Check the path and the file."
        ) from None
    return contents


def _tables(path: Path, wanted: Sequence[str]) -> Iterator[tuple[str, _Table]]:
    if path.stat().st_size > text.MAX_BYTES:
        raise BadInputError(
            f"it is larger than the limit of {text.MAX_BYTES / 1e9:g} GB. Split it, or export fewer rows"
        )
    if not path.is_file():
        raise BadInputError("it is not a file. For all in a folder, write folder/*.csv")
    if workbook.is_workbook(path):
        yield from ((f", sheet '{name}'", _Table(rows, "")) for name, rows in workbook.sheets(path))
        return
    lines = text.lines(path, wanted)
    head = list(islice(lines, HEAD_ROWS))
    if line_protocol.looks_like(head):
        yield "", _Table(line_protocol.rows(chain(head, lines)), ",")
        return
    separator = text.separator(head)
    lines = chain(head, lines)
    rows = text.rows(lines, separator)
    if any("_time" in line.split(separator) for line in head[:5]):
        yield from (("", _Table(table, separator)) for table in _flux_tables(rows))
    else:
        yield "", _Table(rows, separator, lines)


def _flux_tables(rows: Iterator[Row]) -> Iterator[Iterator[Row]]:
    """A Flux result is a run of tables, each with its own header."""
    headers: list[Row] = []

    def in_table(row: Row) -> bool:
        if "_time" in row:
            headers.append(row)
        return not headers

    rows = (row for row in rows if not (row and row[0].startswith("#")))
    list(takewhile(in_table, rows))
    while headers:
        table = chain([headers.pop()], takewhile(in_table, rows))
        yield table
        list(table)


def _read_table(table: _Table, wanted: Sequence[str] | None, options: Options, into: Contents) -> None:
    rows, separator, lines = table
    head = list(islice(rows, HEAD_ROWS))
    if max(map(len, head), default=0) > MAX_COLUMNS:
        raise BadInputError(f"it has more than the limit of {MAX_COLUMNS:,} columns. Export only those you need")
    if (at := next((n for n, row in enumerate(head) if len(_clock_columns(row)) >= 23), None)) is not None:
        rows, lines = _day_rows(head[at], chain(head[at + 1 :], rows)), None
        head = list(islice(rows, HEAD_ROWS))
    found = layout.describe(head, layout.find_header(head, wanted or ()), wanted or (), options.time_columns)
    reader = TableReader(found, wanted, options)
    width, next_line = len(found.names), len(head) + 1
    reader.read(blocks.of_rows(iter(head[found.header_row + 1 :]), width, found.header_row + 2))
    reader.read(
        blocks.of_lines(lines, separator, width, next_line) if lines else blocks.of_rows(rows, width, next_line)
    )
    into.series.extend(reader.series(head, separator))
    into.names.extend(reader.names)


def _clock_columns(row: Row) -> list[int]:
    return [n for n, cell in enumerate(row) if ":" in cell and parse_clock(cell)]


def _day_rows(header: Row, rows: Iterator[Row]) -> Iterator[Row]:
    """A meter export with a row for each day and a column for each time becomes one column, named 'value'."""
    clocks = _clock_columns(header)
    yield [*header[: clocks[0]], "time", "value"]
    for row in rows:
        yield from ([*row[: clocks[0]], header[n], row[n]] for n in clocks if n < len(row))
