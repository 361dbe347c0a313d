"""The questions about the future, and the score of past answers."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from joblib import Parallel, cpu_count, delayed
from pydantic import ValidationError

from twin.errors import InputError
from twin.planning import backtest as scoring
from twin.planning import schedule as scheduling
from twin.planning.forecast import WhatIf
from twin.planning.plan import Request, plan_month, scenario_count
from twin.planning.plan_records import Plan
from twin.planning.schedule_records import Schedule
from twin.plant import service_set
from twin.plant.clock import Month
from twin.plant.loading import explain
from twin.plant.settings import Plant
from twin.service.answers import require_readings
from twin.service.edge import PlantOrPath, as_plant, as_time
from twin.service.progress import progress
from twin.service.reading import read_history

PlannedOutage = tuple[str, datetime | str, datetime | str]  # unit, start, end


def plan(
    plant: PlantOrPath,
    month: str | None = None,
    *,
    now: datetime | str | None = None,
    gas_change: float = 0.0,
    load_change: float = 0.0,
    heat_change: float = 0.0,
    price_change: float = 0.0,
    outages: Iterable[PlannedOutage] = (),
    scenarios: int | None = None,
    seed: int = 0,
) -> Plan:
    """Which units to keep in service. Without `month`, the month after the last reading.

    A change of -0.2 makes that forecast 20% lower. `outages` add to those in the plant file.
    """
    plant = with_outages(as_plant(plant), outages)
    what_if = WhatIf.of(gas=gas_change, load=load_change, heat=heat_change, price=price_change)
    service_set.check_combinations(plant, service_set.choose(plant))
    wanted, history = Month.parse(month) if month else None, read_history(plant)
    require_readings(plant, history)
    time = as_time(plant, now)
    if now is None and history.span:
        time = max(time, history.span[1])  # a what-if file may run ahead of the clock
    wanted = wanted or (history.before(time).months() or history.months())[-1] + 1
    with progress("Sets of units tried") as advance:
        request = Request(wanted, time, what_if, scenarios, seed, threads=min(cpu_count(), 4), progress=advance)
        return plan_month(plant, history, request)


def schedule(
    plant: PlantOrPath,
    *,
    now: datetime | str | None = None,
    units: Mapping[str, int] | None = None,
    gas_change: float = 0.0,
    load_change: float = 0.0,
    heat_change: float = 0.0,
    price_change: float = 0.0,
    outages: Iterable[PlannedOutage] = (),
) -> Schedule:
    """Starts, stops, loads and holder level for the next 48 hours. The changes are those of `plan`."""
    plant = with_outages(as_plant(plant), outages)
    what_if = WhatIf.of(gas=gas_change, load=load_change, heat=heat_change, price=price_change)
    in_service, history = service_set.choose(plant, units), read_history(plant)
    require_readings(plant, history)
    return scheduling.schedule(plant, history, as_time(plant, now), in_service, what_if)


def backtest(
    plant: PlantOrPath, month: str, to: str | None = None, *, scenarios: int | None = None, seed: int = 0
) -> scoring.Backtest:
    """Plans each month from earlier data only, and scores the plan on what then happened. Uses every core."""
    plant = as_plant(plant)
    months = Month.parse(month).through(Month.parse(to or month))
    service_set.check_combinations(plant, service_set.choose(plant))
    count, history = scenario_count(plant, scenarios), read_history(plant)
    require_readings(plant, history, months)
    jobs = [(plant, history.before((month + 2).start(plant.zone)), month, count, seed) for month in months]
    with progress("Months scored", len(months)) as advance:
        scores = [scoring.score_month(*jobs[0])]  # alone, so that the optimiser is compiled once
        advance(1)
        workers = Parallel(min(cpu_count(), max(len(jobs) - 2, 1)), return_as="generator")
        for score in workers(delayed(scoring.score_month)(*job) for job in jobs[1:]):
            scores.append(score)
            advance(1)
    return scoring.summed(plant, scores)


def with_outages(plant: Plant, outages: Iterable[PlannedOutage]) -> Plant:
    added = [dict(zip(("unit", "start", "end"), outage, strict=True)) for outage in outages]
    try:
        return plant.changed(outages=[*added, *plant.outages]) if added else plant
    except ValidationError as error:
        raise InputError(f"Planned outage: {explain(error)}") from None
