"""Numbers as people write them. Whether 1.234 is small or large is settled by the rest of the file."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from connectors.errors import BadInputError

Floats = NDArray[np.float64]

_NUMBER = re.compile(
    r"([+-]?)([\d.,]*\d[.,]?)(e[+-]?\d+)?(-?) ?((?:[^\W\d]|[%°€$£])(?:[^\s\d.,]|[23](?![\d.,])){0,11})?", re.IGNORECASE
)
_WORDS = {"true": 1.0, "on": 1.0, "t": 1.0, "false": 0.0, "off": 0.0, "f": 0.0}
_SIGNS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'", "\u200b": ""}
)


@lru_cache(maxsize=65_536)
def parse(cell: str) -> tuple[float | None, float | None, str] | None:
    """The value with a decimal point and with a decimal comma, and any unit after it. None if it is no number."""
    text = unicodedata.normalize("NFKC", cell).translate(_SIGNS).strip().lstrip("'=").strip('"')
    text = re.sub(r"(?<=\d)[ '](?=\d{3}(?!\d))", "", re.sub(r"^\((.*)\)$", r"-\1", text))
    if not (match := _NUMBER.fullmatch(re.sub(r"^(-?)[$€£] ?", r"\1", text))):
        return None
    sign = -1 if "-" in (match[1], match[4]) else 1
    point, comma = (_value(match[2], match[3] or "", *marks) for marks in (".,", ",."))
    if point is None and comma is None:
        return None
    return point and sign * point, comma and sign * comma, match[5] or ""


def _value(digits: str, exponent: str, decimal: str, thousands: str) -> float | None:
    whole, _, part = digits.partition(decimal)
    grouped = not exponent and re.fullmatch(rf"[1-9]\d{{0,2}}(\{thousands}\d{{2,3}})*\{thousands}\d{{3}}", whole)
    if (whole and not whole.isdigit() and not grouped) or (part and not part.isdigit()):
        return None
    return float(f"{whole.replace(thousands, '') or 0}.{part or 0}{exponent}")


def marks_in(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove."""
    found = (number for cell in cells if (number := parse(cell)))
    return {"." if comma is None else "," for point, comma, _ in found if point is None or comma is None}


class NumberColumn:
    """Takes a column's cells in blocks, and gives its values once all have been seen."""

    def __init__(self, name: str, decimal: str | None) -> None:
        self.name, self._decimal = name, decimal
        self.units: set[str] = set()
        self.proofs: dict[str, str] = {}  # for each decimal mark, a cell that proves it
        self._ambiguous = ""
        self._blocks: list[tuple[Floats, Floats]] = []

    def add(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        if (self._decimal or "".join(self.proofs)) == ".":
            try:
                values = np.fromiter(map(float, [cell or "nan" for cell in cells] if "" in cells else cells), float)
                self._blocks.append((values, values))
                return
            except ValueError:
                pass
        known = {
            cell: self._read(cell, line) for cell, line in dict(zip(cells[::-1], lines[::-1], strict=True)).items()
        }
        point, comma = np.array([known[cell] for cell in cells], dtype=float).reshape(-1, 2).T
        self._blocks.append((point.copy(), comma.copy()))

    def _read(self, cell: str, line: int) -> tuple[float | None, float | None]:
        if (number := parse(cell)) is None:
            if re.search(r"\d", cell) and not re.match(r"\s*(#|[^\W\d]{3})", cell):  # "#DIV/0!" and "Err 12" are gaps
                raise BadInputError(f"line {line}: {cell[:40]!r} under '{self.name}' is not a number. Mend or empty it")
            return (_WORDS.get(cell.strip().lower(), math.nan),) * 2
        point, comma, unit = number
        if unit:
            self.units.add(unit)
        if point is None or comma is None:
            self.proofs.setdefault("." if comma is None else ",", f"{cell!r} on line {line}")
        elif point != comma:
            self._ambiguous = f"{cell!r} on line {line}"
        return point, comma

    def values(self, marks_elsewhere: set[str], customary: str) -> Floats:
        """`customary` is a mark that in this file can only be decimal."""
        marks = set(self.proofs) | ({self._decimal} if self._decimal else set())
        if len(marks) > 1:
            shown = " and ".join(self.proofs.values()) + (f' with decimal = "{self._decimal}"' if self._decimal else "")
            raise BadInputError(f"'{self.name}' mixes decimal marks: {shown}. Use one")
        if len(self.units) > 1:
            raise BadInputError(
                f"'{self.name}' mixes units ({', '.join(sorted(self.units)[:4])}). Export it unformatted"
            )
        if not marks and self._ambiguous:
            marks = marks_elsewhere or {customary} & set(self._ambiguous)
            if len(marks) != 1:
                raise BadInputError(
                    f"under '{self.name}', {self._ambiguous} may have a decimal mark or a thousands mark. "
                    'Set decimal = "." or decimal = "," in [source]'
                )
        values = np.concatenate([block[marks == {","}] for block in self._blocks] or [np.empty(0)])
        self._blocks = []
        return np.where(np.isfinite(values), values, np.nan)
