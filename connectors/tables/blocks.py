"""Rows in blocks of columns, so that the work on each cell runs inside Python's own loops."""

from collections.abc import Iterator, Sequence
from itertools import compress, islice
from operator import methodcaller
from typing import NamedTuple

from connectors.errors import BadInputError
from connectors.tables import text
from connectors.tables.layout import Row
from connectors.tables.numbers import parse

_CELLS = 30_000


class Block(NamedTuple):
    columns: Sequence[Sequence[str]]
    lines: Sequence[int]

    def only(self, kept: list[bool]) -> "Block":
        return Block([list(compress(column, kept)) for column in self.columns], list(compress(self.lines, kept)))


def of_rows(rows: Iterator[Row], width: int, first_line: int) -> Iterator[Block]:
    while some := list(islice(rows, _CELLS // width + 1)):
        lines, first_line = range(first_line, first_line + len(some)), first_line + len(some)
        fitted = (
            row if len(row) == width else _fitted(row, width, line) for row, line in zip(some, lines, strict=True)
        )
        yield Block(list(zip(*fitted, strict=True)), lines)


def of_lines(lines: Iterator[str], separator: str, width: int, first_line: int) -> Iterator[Block]:
    """Plain lines are cut all at once, several times faster than the CSV reader would."""
    while some := list(islice(lines, _CELLS // width + 1)):
        joined = separator.join(some)
        if '"' not in joined and set(map(methodcaller("count", separator), some)) == {width - 1}:
            cells = joined.split(separator)
            yield Block([cells[n::width] for n in range(width)], range(first_line, first_line + len(some)))
        else:
            some += islice(lines, text.LONGEST_CELL_LINES * (joined.count('"') % 2))  # a cell runs on past the block
            yield from of_rows(text.rows(iter(some), separator, first_line - 1), width, first_line)
        first_line += len(some)


def _fitted(row: Row, width: int, line: int) -> Row:
    if any(map(str.strip, row[width:])) and any(map(parse, row)) and not row[0].startswith("#"):
        raise BadInputError(
            f"line {line} has {len(row)} cells under {width} column names. If its decimals are commas, "
            "save the file with semicolons"
        )
    return row[:width] + [""] * (width - len(row))
