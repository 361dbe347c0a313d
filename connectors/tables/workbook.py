"""Rows from the sheets of a workbook."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from connectors.errors import BadInputError

MAX_UNPACKED_BYTES = 500_000_000
MAX_CELLS = 20_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>/]*>')


def is_workbook(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def sheets(path: Path) -> Iterator[tuple[str, Iterator[list[str]]]]:
    try:
        if zipfile.is_zipfile(path):
            _check_size(path)
        with path.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        for name in book.sheet_names:
            yield name, ([_text(cell) for cell in row] for row in book.get_sheet_by_name(name).to_python(False))
    except (CalamineError, zipfile.BadZipFile) as error:
        raise BadInputError(f"it is no readable workbook ({error}). Save it again, without a password") from None


def _check_size(path: Path) -> None:
    """The reader lays each sheet out in full, so one stray cell far away could fill the memory."""
    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise BadInputError(
                f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Save it as CSV"
            )
        for name in (name for name in archive.namelist() if "worksheets/" in name):
            columns = rows = 0
            with archive.open(name) as sheet:
                while block := sheet.read(1 << 22) + sheet.readline(200):
                    if cells := _FILLED_CELL.findall(block):
                        letters = max({letters for letters, _ in cells}, key=lambda letters: (len(letters), letters))
                        columns = max(columns, sum((c - 64) * 26**n for n, c in enumerate(reversed(letters))))
                        rows = max(rows, *(int(row) for _, row in cells))
            if columns * rows > MAX_CELLS:
                raise BadInputError(
                    f"a sheet spans {rows:,} rows by {columns:,} columns, over the limit of {MAX_CELLS:,} cells. "
                    "Delete stray cells, or save it as CSV"
                )


def _text(cell: object) -> str:
    if isinstance(cell, float):  # the exponent keeps a true number from ever looking like 1.234 for 1,234
        return str(int(cell)) if cell.is_integer() else f"{cell!r}e0" if "e" not in repr(cell) else repr(cell)
    if isinstance(cell, datetime):  # workbooks keep times as fractions of a day, a little off the second
        return (cell + timedelta(milliseconds=500)).isoformat(timespec="seconds")
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if isinstance(cell, timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return cell.isoformat() if isinstance(cell, date) else str(cell)
