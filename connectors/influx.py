"""Readings and results to and from InfluxDB."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

import numpy as np
from influxdb_client import Point
from numpy.typing import NDArray

from connectors.errors import BadInputError, ConnectorError
from connectors.influx_http import Chunk, RefusedError, Server
from connectors.series import Millis, Series

BATCH_LINES = 5_000
MOST_POINTS = 600_000  # in one reply, which bounds the memory that its JSON takes
_SHORTEST_SLICE_MS = 600_000
_END_MS = 7_258_118_400_000  # the year 2200

Fields = Mapping[str, float | str | bool | None]


class Where(NamedTuple):
    measurement: str
    tags: Mapping[str, str]


def _name(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _string(text: str) -> str:
    return "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"


def _time(ms: int) -> str:
    return f"'{np.datetime64(ms, 'ms')}Z'"


def read_field(server: Server, where: Where, field: str, span_ms: tuple[int, int] | None = None) -> list[Series]:
    """One series for each set of tags: all of its points, or those from the span's start up to its end."""
    tests = [f"{_name(key)}::tag = {_string(value)}" for key, value in where.tags.items()]
    select = f"SELECT {_name(field)}::field FROM {_name(where.measurement)} WHERE {' AND '.join([*tests, ''])}"
    found: dict[tuple[tuple[str, str], ...], list[NDArray[np.float64]]] = {}
    for chunk in _sliced(server, select, *(span_ms or (0, _END_MS))):
        try:
            rows = np.array(chunk["values"], dtype=float).reshape(-1, 2)
        except ValueError:
            raise BadInputError(
                f"{server}: the field '{field}' holds text, not numbers. Choose another column."
            ) from None
        found.setdefault(tuple(sorted(chunk.get("tags", {}).items())), []).append(rows)
    tables = {tags: np.concatenate(rows) for tags, rows in found.items()}
    return [Series(field, rows[:, 0].astype(np.int64), rows[:, 1], dict(tags)) for tags, rows in tables.items()]


def _sliced(server: Server, select: str, start_ms: int, end_ms: int) -> Iterator[Chunk]:
    """Halves a range that is too much for the server, as 3 Core says it is, or for one reply."""
    limit = f" LIMIT {MOST_POINTS}"
    try:
        chunks = server.query(f"{select}time >= {_time(start_ms)} AND time < {_time(end_ms)} GROUP BY *{limit}")
        whole = sum(len(chunk["values"]) for chunk in chunks) < MOST_POINTS
    except ConnectorError as error:
        if "file limit" not in str(error).lower() or end_ms - start_ms <= _SHORTEST_SLICE_MS:
            raise
        chunks, whole = [], False
    if whole:
        yield from chunks
    elif end_ms - start_ms <= 1:
        raise BadInputError(f"{server} has over {MOST_POINTS:,} series for one signal. Pick one with tags.")
    else:
        del chunks
        middle_ms = (start_ms + end_ms) // 2
        yield from _sliced(server, select, start_ms, middle_ms)
        yield from _sliced(server, select, middle_ms, end_ms)


def field_names(server: Server, measurement: str) -> list[str]:
    return [row[0] for series in server.query(f"SHOW FIELD KEYS FROM {_name(measurement)}") for row in series["values"]]


def line(where: Where, time_ms: int, fields: Fields) -> str:
    """One point in line protocol. Numbers are always floats, so that a field never changes type."""
    for text in (where.measurement, *where.tags, *where.tags.values(), *fields):
        if "\\" in text or "\n" in text:
            raise BadInputError(f"InfluxDB cannot store a backslash or line break in the name {text!r}. Rename it.")
    if where.measurement.startswith("#"):
        raise BadInputError(f"InfluxDB takes the measurement {where.measurement!r} for a comment. Drop the #.")
    point = Point(where.measurement).time(time_ms, "ms")
    for key, text in where.tags.items():
        point.tag(key, text)
    for key, value in fields.items():
        if isinstance(value, str | bool):
            point.field(key, value)
        elif value is not None and math.isfinite(value):
            point.field(key, float(value))
    return str(point.to_line_protocol())


def write_lines(server: Server, lines: Iterable[str], *, may_expire: bool = False) -> None:
    """On version 1, a database that does not exist yet is made.

    With `may_expire`, points older than the retention are let go. The server has stored the rest of their batch.
    """
    waiting = (text for text in lines if text)
    while batch := list(islice(waiting, BATCH_LINES)):
        try:
            server.write(batch)
        except RefusedError as error:
            if may_expire and re.search(
                r"(beyond|outside|lower bound).* retention|retention.* (lower bound|violat)", error.said
            ):
                continue
            if error.status != 404 or server.major_version != 1:
                raise
            server.query(f"CREATE DATABASE {_name(server.address.database)}")
            server.write(batch)


def write_series(server: Server, where: Where, field: str, time_ms: Millis, values: NDArray[np.float64]) -> None:
    start = line(where, 0, {field: 0.0}).rpartition("=")[0]
    write_lines(
        server, (f"{start}={value!r} {ms}" for ms, value in zip(time_ms.tolist(), values.tolist(), strict=True))
    )
