"""InfluxDB line protocol, as the rows of a long table."""

import re
from collections.abc import Iterator

from connectors.errors import BadInputError

_LINE = re.compile(r'((?:[^\\ ]|\\.)+) ((?:[^\\ ="]|\\.)+=(?:[^\\ "]|\\.|"(?:[^\\"]|\\.)*")+)(?: (-?\d+))?')
_PAIR = re.compile(r'((?:[^\\,=]|\\.)+)=("(?:[^\\"]|\\.)*"|(?:[^\\,]|\\.)*)')
_PREAMBLE = ("#", "CREATE DATABASE")
SERIES_COLUMN = "_series"


def looks_like(head: list[str]) -> bool:
    points = [line.strip() for line in head if line.strip() and not line.startswith(_PREAMBLE)]
    return bool(points) and bool(_LINE.fullmatch(points[0]))


def rows(lines: Iterator[str]) -> Iterator[list[str]]:
    yield ["_time", SERIES_COLUMN, "_field", "_value"]
    for number, line in enumerate(lines, start=1):
        if not line.strip() or line.startswith(_PREAMBLE):
            continue
        if not (match := _LINE.fullmatch(line.strip())) or not match[3]:
            raise BadInputError(f"line {number} is not line protocol with a time stamp. Mend or remove it")
        for key, value in _PAIR.findall(match[2]):
            if not value.startswith('"'):
                yield [match[3], match[1], _unescaped(key), value.rstrip("iu") if value[-2:-1].isdigit() else value]


def tags_of(series: str) -> dict[str, str]:
    """'m,a=1' becomes {'_measurement': 'm', 'a': '1'}."""
    return {_unescaped(key): _unescaped(value) for key, value in _PAIR.findall(f"_measurement={series}")}


def _unescaped(text: str) -> str:
    return re.sub(r"\\([ ,=])", r"\1", text) if "\\" in text else text
