"""Copies stored results to InfluxDB."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from connectors.sqlite import Result, Store
from twin.plant.clock import Month
from twin.plant.settings import Plant
from twin.plant.sources import InfluxSettings
from twin.service.edge import influx_server


def publish(plant: Plant, store: Store) -> int:
    """Sends what has not been sent. A failure leaves it queued."""
    settings = plant.store.influxdb
    if settings is None or not (results := store.unsent()):
        return 0
    from connectors import influx

    with influx_server(settings) as server:
        influx.write_lines(server, (line for result in results for line in _lines(plant, settings, result)))
    store.mark_sent(results)
    return len(results)


def _lines(plant: Plant, settings: InfluxSettings, result: Result) -> Iterator[str]:
    from connectors import influx

    time, suffix = Month.parse(result.key).start(plant.zone), "_plan" if result.kind == "plan" else ""
    if result.kind == "kpis" and not result.context["closed"]:
        time, suffix = pd.Timestamp(result.context["at"]), "_to_date"
    where = influx.Where(settings.measurement + suffix, {"plant": plant.plant.name, **settings.tags})
    yield influx.line(where, int(time.timestamp()) * 1000, dict(_flat(result.body)))


def _flat(body: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in body.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif not isinstance(value, list):
            yield prefix + key, value
