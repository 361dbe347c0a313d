"""What an operator asks of the store: its KPIs, its state, a backup, and a record of the units in service."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import pandas as pd

from connectors.sqlite import back_up
from connectors.store import digest
from twin.accounting.records import MonthKpis
from twin.errors import InputError
from twin.plant import service_set
from twin.plant.clock import HOUR, Month
from twin.plant.settings import Plant
from twin.records import Record
from twin.service import timetable
from twin.service.alerting import SHOWN_DAYS
from twin.service.answers import Kpis, summed
from twin.service.edge import PathText, PlantOrPath, as_plant, as_time, own_errors, plant_store, store_path
from twin.service.ledger import CLOSED, IN_SERVICE, PLAN, SCHEDULE, TO_DATE, Ledger, stamp
from twin.service.publishing import sent_up_to

MAX_NOTE = 500
_FRESH_HOURS = 2


class JobStatus(Record):
    name: str
    started_at: str
    seconds: float
    error: str | None


class AlertStatus(Record):
    kind: str
    raised_at: str
    message: str


class Status(Record):
    """Times are in UTC. `ok` means that the jobs run, none has failed, and the readings are fresh."""

    plant: str
    ok: bool
    last_run: str | None
    readings_end: str | None
    readings_stale: bool
    last_closed_month: str | None
    plan_month: str | None
    plan_units: dict[str, int] | None
    plan_stale: bool
    schedule_stale: bool
    unsent_results: int
    settings_changed: bool  # since the last month was closed
    jobs: tuple[JobStatus, ...]
    alerts: tuple[AlertStatus, ...]  # of the last week, newest first


@contextmanager
def open_ledger(plant: Plant, now: datetime | str | None = None) -> Iterator[Ledger]:
    if not store_path(plant).exists():
        raise InputError(f"{store_path(plant)}: nothing is logged yet. Run 'twin run --once' on this plant first.")
    with plant_store(plant) as store:
        yield Ledger(plant, store, as_time(plant, now))


def logged_months(ledger: Ledger) -> list[MonthKpis]:
    """The closed months, and the running one so far."""
    bodies, today = {}, ledger.plant.plant.currency
    for key, result in ledger.store.latest(CLOSED).items():
        then = ledger.store.settings(result)["plant"]["currency"]
        note = f"Its money is in {then}, not {today}, so totals are wrong. 'twin run --recompute-from' mends that."
        bodies[key] = result.body | {"notes": [*result.body["notes"], *[note] * (then != today)]}
    for result in ledger.store.newest(TO_DATE):
        bodies.setdefault(result.body["month"], result.body)
    return [MonthKpis.model_validate(bodies[month]) for month in sorted(bodies)]


def kpis(plant: PlantOrPath, month: str | None = None, to: str | None = None) -> Kpis:
    """The KPIs that the service logged: all of them, one month, or the months from `month` to `to`."""
    plant = as_plant(plant)
    with open_ledger(plant) as ledger:
        logged, names = logged_months(ledger), ledger.store.plants()
    if not logged:
        others = f" It holds results for: {', '.join(names)}." if names else ""
        raise InputError(
            f"{store_path(plant)} has no KPIs for '{plant.plant.name}'.{others} Run 'twin run --once' first."
        )
    wanted = set(map(str, Month.parse(month).through(Month.parse(to or month)))) if month else None
    if not (months := [record for record in logged if wanted is None or record.month in wanted]):
        raise InputError(
            f"{store_path(plant)} has KPIs from {logged[0].month} to {logged[-1].month}. Choose months among them."
        )
    return summed(plant, months)


def status(plant: PlantOrPath, *, now: datetime | str | None = None) -> Status:
    """How the service is doing on this plant, from its store."""
    with open_ledger(as_plant(plant), now) as ledger:
        return status_of(ledger)


def status_of(ledger: Ledger) -> Status:
    plant, store = ledger.plant, ledger.store

    def older(time: str | None, hours: float) -> bool:
        return time is None or ledger.now - pd.Timestamp(time) > hours * HOUR

    jobs, end, sent_id = store.last_jobs(), store.mark("readings end"), sent_up_to(plant, store)
    last_run = max((job.started_at for job in jobs), default=None)
    stalled = older(last_run, _FRESH_HOURS) or any(job.error for job in jobs if job.name in ("cycle", "read", "plan"))
    closed, plan, schedule = (next(iter(store.newest(kind)), None) for kind in (CLOSED, PLAN, SCHEDULE))
    due = max((str(month) for month, _ in timetable.plans_due(plant, ledger.now)), default="")
    alerts = store.alerts(stamp(ledger.now - SHOWN_DAYS * 24 * HOUR))[::-1]
    return Status(
        plant=plant.plant.name,
        ok=not (stalled or older(end, plant.service.stale_hours) or any(job.error for job in jobs)),
        last_run=last_run,
        readings_end=end,
        readings_stale=older(end, plant.service.stale_hours),
        last_closed_month=closed.key if closed else None,
        plan_month=plan.key if plan else None,
        plan_units=plan.body["units"] if plan else None,
        plan_stale=stalled or plan is None or plan.key < due,
        schedule_stale=older(schedule.key if schedule else None, _FRESH_HOURS),
        unsent_results=0 if sent_id is None else store.count_after(sent_id),
        settings_changed=closed is not None and ledger.has_changed_since(closed),
        jobs=tuple(JobStatus(**job._asdict()) for job in jobs),
        alerts=tuple(
            AlertStatus(kind=alert.kind, raised_at=alert.raised_at, message=alert.message) for alert in alerts
        ),
    )


def backup(plant: PlantOrPath, file: PathText) -> None:
    """Copies the plant's whole store to a new file. It is safe while the service runs."""
    plant = as_plant(plant)
    with open_ledger(plant), own_errors():
        back_up(store_path(plant), Path(file))


def record_units(
    plant: PlantOrPath, month: str, units: Mapping[str, int], *, note: str = "", now: datetime | str | None = None
) -> None:
    """Records the units in service from this month on. The next cycle's KPIs and schedules use them."""
    plant, key = as_plant(plant), Month.parse(month)
    in_service = service_set.choose(plant, units)
    if len(note) > MAX_NOTE:
        raise InputError(f"The note has {len(note):,} characters. Shorten it to {MAX_NOTE}.")
    with plant_store(plant) as store:
        ledger, counts = Ledger(plant, store, as_time(plant, now)), service_set.count(plant, in_service)
        if (plan := ledger.get(PLAN, key)) and plan.body["units"] == counts:
            in_service = frozenset(plan.body["unit_names"])
        body = {"units": counts, "out_of_service": sorted(service_set.choose(plant) - in_service), "note": note}
        ledger.add(IN_SERVICE, key, body, digest(body))
        store.set_mark("audited", "")  # closed months may be affected
