"""Reads the plant's signals from its source."""

import glob
from pathlib import Path

import pandas as pd

from connectors.files import read_table
from twin.errors import InputError
from twin.plant.fields import suggest
from twin.plant.settings import Plant
from twin.plant.sources import INPUT_SIGNALS, REQUIRED_SIGNALS, InfluxSettings, Signal
from twin.service.edge import influx_server, own_errors
from twin.signals.history import History
from twin.signals.resample import to_history

Readings = dict[str, "pd.Series[float]"]


def read_history(plant: Plant) -> History:
    if plant.source.influxdb:
        readings = _from_influx(plant, plant.source.influxdb)
    else:
        readings = from_files(plant, _paths(plant, plant.source.file))
    for name in REQUIRED_SIGNALS:
        if name not in readings and plant.signals.get(name, Signal()).constant is None:
            raise InputError(f"{plant.path}: the source has no {name}. {suggest(name, readings)}")
    return to_history(plant, readings)


def column_of(plant: Plant, name: str) -> str:
    return plant.signals.get(name, Signal()).column or name


def _paths(plant: Plant, patterns: tuple[str, ...]) -> list[Path]:
    folder = plant.path.parent
    paths = [folder / match for pattern in patterns for match in sorted(glob.glob(pattern, root_dir=folder))]  # noqa: PTH207
    if not paths:
        raise InputError(f"{plant.path}: [source] file matches no file. Paths are relative to the plant file.")
    return paths


def from_files(plant: Plant, paths: list[Path]) -> Readings:
    with own_errors():
        table = pd.concat([read_table(path, plant.zone) for path in paths])
    return {
        name: table[column_of(plant, name)]
        for name in INPUT_SIGNALS + plant.output_columns
        if column_of(plant, name) in table
    }


def _from_influx(plant: Plant, settings: InfluxSettings) -> Readings:
    from connectors import influx

    where = influx.Where(settings.measurement, settings.tags)
    with influx_server(settings) as server:
        fields = influx.field_names(server, settings.measurement)
        columns = {name: column_of(plant, name) for name in INPUT_SIGNALS + plant.output_columns}
        return {name: influx.read_field(server, where, field) for name, field in columns.items() if field in fields}
