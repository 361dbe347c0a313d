"""Past months through the twin."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import pandas as pd

from twin.accounting import kpis
from twin.accounting.records import Figures, MonthKpis
from twin.dispatch.policy import PlantState
from twin.planning.policies import make_policy
from twin.plant import service_set
from twin.plant.clock import Month, show
from twin.plant.service_set import InService
from twin.plant.settings import Plant
from twin.signals.conditions import Conditions
from twin.signals.coverage import Coverage
from twin.signals.history import History
from twin.simulation import outages
from twin.simulation.grid_supply import grid_supply
from twin.simulation.run import Run, simulate


@dataclass(frozen=True)
class Carry:
    """What one month hands to the next: the plant, and the holder of the same site without CHP."""

    plant: PlantState
    baseline_holder_m3: float

    @classmethod
    def initial(cls, plant: Plant) -> Self:
        return cls(PlantState.initial(plant), plant.holder.initial_m3)


class MonthRun(NamedTuple):
    kpis: MonthKpis
    hourly: pd.DataFrame | None  # None when no hour has data
    start: PlantState
    carry: Carry


def replay_months(
    plant: Plant, history: History, months: Iterable[Month], policy: str, in_service: InService
) -> Iterator[MonthRun]:
    carry = Carry.initial(plant)
    for month in months:
        run = replay_month(plant, history, month, policy, in_service, carry)
        carry = run.carry
        yield run


def replay_month(
    plant: Plant,
    history: History,
    month: Month,
    policy: str,
    in_service: InService,
    carry: Carry,
    until: pd.Timestamp | None = None,
) -> MonthRun:
    """The twin stands still through a long gap, and resumes as it was."""
    hours = month.hours(plant.zone)
    coverage = Coverage.of(history, hours if until is None else hours[hours < until])
    figures, hourly, notes = Figures(), None, coverage.notes
    start = carry.plant.in_new_month()
    if len(coverage.usable):
        given = Conditions.of(plant, coverage.usable)
        logged = outages.logged(plant, given.time)
        run = simulate(
            plant, given, make_policy(policy, plant, history, given, start, in_service), start, in_service, logged
        )
        baseline = grid_supply(plant, given, carry.baseline_holder_m3)
        carry = Carry(run.end, float(baseline["holder_m3"][-1]))
        hourly = run.hourly.assign(filled=coverage.filled.astype(int))
        notes += (*kpis.shortfalls(hourly, plant.zone), *_forced_stops(run, plant.zone))
        if coverage.status != "too_little_data":
            figures = kpis.figures(plant, given, run.hourly, baseline, in_service, len(given) / len(hours))
    record = MonthKpis(
        month=str(month),
        hours=coverage.hours,
        data_coverage=coverage.measured_share,
        filled_hours=coverage.filled_hours,
        missing_hours=coverage.missing_hours,
        status=coverage.status,
        reason=coverage.reason or (None if coverage.hours else "The month has no finished hour yet."),
        notes=notes + ((plant.source.note,) if plant.source.note else ()),
        policy=policy,
        units=service_set.count(plant, in_service),
        **dict(figures),
    )
    return MonthRun(record, hourly, start, carry)


def _forced_stops(run: Run, zone: str) -> list[str]:
    if not run.cut_short:
        return []
    first = [f"{name} at {show(run.hourly.index[hour], zone)}" for hour, name in run.cut_short[:3]]
    more = f", and {len(run.cut_short) - 3} more times" if len(run.cut_short) > 3 else ""
    return [f"Want of gas or of load cut a minimum up time short: {', '.join(first)}{more}."]
