"""Reads a CSV file with a `time` column."""

from pathlib import Path

import pandas as pd

from connectors.errors import BadInputError


def read_table(path: Path, zone: str) -> pd.DataFrame:
    """The file's other columns as numbers, stamped in UTC."""
    try:
        table = pd.read_csv(path, encoding="utf-8-sig")
        stamps = table.pop("time")
        has_offset = bool(stamps.str.contains(r"(?:Z|[+-]\d\d:\d\d)$").all())
        times = pd.DatetimeIndex(pd.to_datetime(stamps, format="ISO8601", utc=has_offset))
        times = times if has_offset else times.tz_localize(zone, ambiguous="infer")
        return table.astype(float).set_axis(times.tz_convert("UTC"))
    except (OSError, KeyError, ValueError) as error:
        raise BadInputError(f"{path}: {error}. Give a CSV file of numbers with ISO times in a 'time' column.") from None
