"""Rows from a text file, however it was encoded and separated."""

import codecs
import csv
import gzip
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

from charset_normalizer import from_bytes

from connectors.errors import BadInputError

MAX_BYTES = 4_000_000_000
MAX_LINE = 1_000_000
LONGEST_CELL_LINES = 5
HEAD_BYTES = 262_144
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1256",
    "cp850",
    "cp437",
    "mac_roman",
    "cp932",
    "gbk",
)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """A file that looked like UTF-8 at its start may hold a code page's letters further down."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error("as_cp1252", _as_cp1252)


def lines(path: Path, names: Sequence[str]) -> Iterator[str]:
    """`names` are sought in the file, and settle its code page."""
    with path.open("rb") as raw:
        packed = raw.read(2) == b"\x1f\x8b"
        raw.seek(0)
        stream: IO[bytes] = gzip.GzipFile(fileobj=raw) if packed else raw  # type: ignore[assignment]
        encoding = _encoding(stream.read(HEAD_BYTES), names)
        stream.seek(0)
        text, size = io.TextIOWrapper(stream, encoding, errors="as_cp1252"), 0
        rest = ""
        while block := text.read(MAX_LINE):
            *whole, rest = (rest + block).split("\n")
            size += len(block)
            if len(rest) > MAX_LINE or "\0" in block.rstrip("\0"):
                raise BadInputError("it is not a text table. Save it as CSV or xlsx")
            if size > MAX_BYTES:
                raise BadInputError(f"it unpacks to more than the limit of {MAX_BYTES / 1e9:g} GB. Split it")
            yield from whole
        if rest := rest.rstrip("\0\x1a"):
            yield rest


def _encoding(head: bytes, names: Sequence[str]) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        special = [name.casefold() for name in names if not name.isascii()]
        for page in _CODE_PAGES:
            if any(name in head.decode(page, "replace").casefold() for name in special):
                return page
        guess = from_bytes(head, cp_isolation=list(_CODE_PAGES)).best()
        return guess.encoding if guess and guess.coherence > 0.5 else "cp1252"
    return "utf-8"


def separator(head: list[str]) -> str:
    """The sign that cuts most lines into the same number of cells. A comma comes last, since it may be decimal."""
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', "".join(head[:1]).strip(" ")):
        return declared[1]
    scores = {}
    for sign in "\t;|,":
        widths = Counter(len(next(csv.reader([line[:100_000]], delimiter=sign), [])) for line in head if line.strip())
        scores[sign] = max((count for width, count in widths.items() if width > 1), default=0)
    scores["|"] *= scores["|"] >= scores[","]  # else it is in the cells alone, as in "BZN|DE-LU"
    return next(sign for sign, score in scores.items() if score >= 0.8 * max(scores.values()))


def rows(source: Iterator[str], sign: str, lines_before: int = 0) -> Iterator[list[str]]:
    """One row for each line, so that messages can name lines. A row that spans lines is followed by empty ones."""
    reader, done = csv.reader(source, delimiter=sign, skipinitialspace=True), 0
    try:
        for row in reader:
            done += 1
            if reader.line_num > done + LONGEST_CELL_LINES:
                raise csv.Error
            yield row
            while done < reader.line_num:
                done += 1
                yield []
    except csv.Error:
        raise BadInputError(
            f'near line {lines_before + done}, a quote (") is never closed. Mend or remove it'
        ) from None
