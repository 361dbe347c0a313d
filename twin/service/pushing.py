"""Loads a file into the plant's InfluxDB source."""

from pathlib import Path

import pandas as pd

from twin.accounting.records import Record
from twin.errors import InputError
from twin.service.edge import PathText, PlantOrPath, as_plant, influx_server
from twin.service.reading import column_of, from_files


class Pushed(Record):
    readings: dict[str, int]  # for each signal


def push(plant: PlantOrPath, file: PathText) -> Pushed:
    """Writes each signal where the plant file will read it. Pushing the same file again changes nothing."""
    from connectors import influx

    plant = as_plant(plant)
    if (settings := plant.source.influxdb) is None:
        raise InputError(
            f"{plant.path} has no [source.influxdb] to push to. Add one, with url, database and measurement."
        )
    readings = from_files(plant, [Path(file)])
    table = pd.DataFrame({column_of(plant, name): series for name, series in readings.items()})
    with influx_server(settings) as server:
        influx.write_table(server, influx.Where(settings.measurement, settings.tags), table)
    return Pushed(readings={name: int(series.count()) for name, series in readings.items()})
