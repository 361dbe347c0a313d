"""One round of the service: all that is due now."""

import hashlib
import json
from dataclasses import asdict
from datetime import datetime

import pandas as pd
from pydantic import TypeAdapter

from connectors.sqlite import Store
from twin.accounting.records import Record
from twin.errors import InputError
from twin.planning.plan import Request, plan_month
from twin.planning.policies import DEFAULT_POLICY
from twin.planning.replay import Carry, replay_month
from twin.plant import service_set
from twin.plant.clock import Month, floor_hour
from twin.plant.settings import Plant
from twin.service.answers import require_readings
from twin.service.edge import PlantOrPath, as_plant, as_time, plant_store
from twin.service.publishing import publish
from twin.service.reading import read_history
from twin.signals.history import History


class Cycle(Record):
    logged_months: tuple[str, ...]
    planned_months: tuple[str, ...]
    sent_to_influxdb: int
    notes: tuple[str, ...]


def run_once(plant: PlantOrPath, *, now: datetime | str | None = None, seed: int = 0) -> Cycle:
    """Closes each finished month, updates this month's KPIs, and plans this month if it has no plan."""
    plant = as_plant(plant)
    time = floor_hour(as_time(plant, now), plant.zone)
    history = read_history(plant).known_at(time)
    require_readings(plant, history)
    month, planned, notes = Month.of(time, plant.zone), [], []
    with plant_store(plant) as store:
        logged = _log_months(plant, history, store, time)
        if str(month) not in store.latest("plan"):
            try:
                store.add(
                    "plan",
                    str(month),
                    plan_month(plant, history, Request(month, month.start(plant.zone), seed=seed)).to_dict(),
                    {"at": str(time)},
                )
                planned.append(str(month))
            except InputError as error:
                notes.append(str(error))
        sent = publish(plant, store)
    return Cycle(logged_months=tuple(logged), planned_months=tuple(planned), sent_to_influxdb=sent, notes=tuple(notes))


def _log_months(plant: Plant, history: History, store: Store, time: pd.Timestamp) -> list[str]:
    stored, carry, logged = store.latest("kpis"), Carry.initial(plant), []
    this_month = Month.of(time, plant.zone)
    for month in history.months()[0].through(this_month):
        hours = month.hours(plant.zone)
        inputs = history.at(hours[hours < time]).to_numpy().tobytes() + json.dumps(asdict(carry)).encode()
        fingerprint = hashlib.sha256(inputs).hexdigest()
        if (known := stored.get(str(month))) and known.context["fingerprint"] == fingerprint:
            carry = TypeAdapter(Carry).validate_python(known.context["carry"])
            continue
        record, _, _, carry = replay_month(
            plant, history, month, DEFAULT_POLICY, service_set.choose(plant), carry, time, with_meters=True
        )
        context = {
            "fingerprint": fingerprint,
            "carry": asdict(carry),
            "closed": month < this_month,
            "at": str(time),
        }
        store.add("kpis", str(month), record.as_metered().to_dict(), context)
        logged.append(str(month))
    return logged
