"""Readings and results to and from InfluxDB."""

import math
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import NamedTuple

import pandas as pd
from influxdb_client import Point

from connectors.errors import BadInputError
from connectors.influx_http import RefusedError, Server

BATCH_LINES = 5_000

Fields = Mapping[str, float | str | bool | None]


class Where(NamedTuple):
    measurement: str
    tags: Mapping[str, str]


def _name(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _string(text: str) -> str:
    return "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"


def read_field(server: Server, where: Where, field: str) -> "pd.Series[float]":
    """Every point of one field, stamped in UTC."""
    tests = [f"{_name(key)} = {_string(value)}" for key, value in where.tags.items()]
    condition = f" WHERE {' AND '.join(tests)}" if tests else ""
    found = server.query(f"SELECT {_name(field)} FROM {_name(where.measurement)}{condition} GROUP BY *")
    rows = [row for series in found for row in series["values"]]
    times = pd.to_datetime([row[0] for row in rows], unit="ms", utc=True)
    return pd.Series([row[1] for row in rows], index=times, dtype=float)


def field_names(server: Server, measurement: str) -> list[str]:
    return [row[0] for series in server.query(f"SHOW FIELD KEYS FROM {_name(measurement)}") for row in series["values"]]


def line(where: Where, time_s: int, fields: Fields) -> str:
    """One point in line protocol. Numbers are always floats, so that a field never changes type."""
    for text in (where.measurement, *where.tags, *where.tags.values(), *fields):
        if "\\" in text or "\n" in text:
            raise BadInputError(f"InfluxDB cannot store a backslash or line break in the name {text!r}. Rename it.")
    if where.measurement.startswith("#"):
        raise BadInputError(f"InfluxDB takes the measurement {where.measurement!r} for a comment. Drop the #.")
    point = Point(where.measurement).time(time_s, "s")
    for key, text in where.tags.items():
        point.tag(key, text)
    for key, value in fields.items():
        if isinstance(value, str | bool):
            point.field(key, value)
        elif value is not None and math.isfinite(value):
            point.field(key, float(value))
    return str(point.to_line_protocol())


def write_lines(server: Server, lines: Iterable[str]) -> None:
    """On version 1, a database that does not exist yet is made."""
    waiting = (text for text in lines if text)
    while batch := list(islice(waiting, BATCH_LINES)):
        try:
            server.write(batch)
        except RefusedError as error:
            if error.status != 404 or server.major_version != 1:
                raise
            server.query(f"CREATE DATABASE {_name(server.address.database)}")
            server.write(batch)


def write_table(server: Server, where: Where, table: pd.DataFrame) -> None:
    """Each row becomes a point, and each column a field."""
    times_s = pd.DatetimeIndex(table.index).as_unit("s").asi8.tolist()
    rows = zip(times_s, table.to_numpy().tolist(), strict=True)
    write_lines(server, (line(where, time_s, dict(zip(table.columns, row, strict=True))) for time_s, row in rows))
