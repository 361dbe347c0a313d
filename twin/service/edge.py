"""Where the plant file meets the connectors."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from connectors.errors import BadInputError, ConnectorError
from connectors.sqlite import open_store
from connectors.store import Store
from twin.errors import InputError, TwinError
from twin.plant.clock import FIRST_YEAR, LAST_YEAR
from twin.plant.loading import load_plant
from twin.plant.settings import Plant
from twin.plant.sources import InfluxSettings

if TYPE_CHECKING:
    from connectors.influx_http import Server

PathText = str | PathLike[str]
PlantOrPath = Plant | PathText


def as_plant(plant: PlantOrPath) -> Plant:
    return plant if isinstance(plant, Plant) else load_plant(plant)


def as_time(plant: Plant, time: datetime | str | None) -> pd.Timestamp:
    """None is the present. A time without an offset is on the plant's clock."""
    try:
        moment = datetime.fromisoformat(time.strip()) if isinstance(time, str) else time or datetime.now(UTC)
    except ValueError:
        raise InputError(f"'{time}' is not a time. Write it like 2025-03-01T12:00:00Z.") from None
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise InputError(f"'{time}' is not from {FIRST_YEAR} to {LAST_YEAR}. Check the year.")
    return pd.Timestamp(plant.on_clock(moment).astimezone(UTC))


@contextmanager
def own_errors() -> Iterator[None]:
    """Callers see only the twin's two errors."""
    try:
        yield
    except ConnectorError as error:
        raise (InputError if isinstance(error, BadInputError) else TwinError)(str(error)) from error


@contextmanager
def influx_server(plant: Plant, settings: InfluxSettings) -> Iterator["Server"]:
    from connectors.influx_http import Address, Server  # the client takes long to import

    token = os.environ.get(settings.token_env, "").strip() if settings.token_env else None
    if token == "" or (token and not token.isprintable()):
        raise InputError(
            "The environment variable that token_env names is empty, or not one line. "
            f"Set it to the token for {settings.url} (user:password on InfluxDB 1)."
        )
    ca_file = plant.path.parent / settings.ca_file if settings.ca_file else None
    if ca_file and not ca_file.is_file():
        raise InputError(
            f"{plant.path}: ca_file names {ca_file}, which is not there. Paths are relative to the plant file."
        )
    with own_errors(), Server(Address(settings.url, settings.database, settings.org, token, ca_file)) as server:
        yield server


def store_path(plant: Plant) -> Path:
    return plant.path.parent / plant.store.path


@contextmanager
def plant_store(plant: Plant, *, verify: bool = False) -> Iterator[Store]:
    with own_errors(), open_store(store_path(plant), plant.plant.name, verify=verify) as store:
        yield store


def write_file(path: PathText, text: str) -> None:
    """A reader sees the old file or the new one, never a part."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # such as /dev/stdout
            target.write_text(text, encoding="utf-8", newline="")
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        unfinished = target.with_name(f".{target.name}.unfinished")
        unfinished.write_text(text, encoding="utf-8", newline="")
        unfinished.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Check the path and the free space.") from None
