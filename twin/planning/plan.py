"""The monthly unit commitment."""

import numpy as np
import pandas as pd

from twin.accounting.kpis import figures
from twin.accounting.records import Figures, Record
from twin.dispatch.policy import PlantState
from twin.errors import InputError
from twin.planning.policies import DEFAULT_POLICY, make_policy
from twin.plant import service_set
from twin.plant.clock import Month
from twin.plant.settings import Plant
from twin.plant.sources import REQUIRED_SIGNALS
from twin.signals.conditions import Conditions
from twin.signals.history import History
from twin.simulation import outages
from twin.simulation.grid_supply import grid_supply
from twin.simulation.run import simulate

SCENARIOS = 5
RECENT_DAYS = 28


class Band(Record):
    p10: float
    mean: float
    p90: float


class Option(Record):
    units: dict[str, int]
    saving: float
    saving_p10: float
    saving_p90: float


class Plan(Record):
    month: str
    units: dict[str, int]
    reason: str
    forecast: dict[str, Band]
    options: tuple[Option, ...]


def plan_month(plant: Plant, history: History, month: Month, seed: int) -> Plan:
    """Each scenario repeats one week of the last four, with its own random outages."""
    rng = np.random.default_rng(seed)
    hours = month.hours(plant.zone)
    past = history.before(hours[0])
    recent = past.at(pd.DatetimeIndex(past.measured.index))[list(REQUIRED_SIGNALS)].dropna().tail(RECENT_DAYS * 24)
    if len(recent) < 7 * 24:
        raise InputError(f"A plan for {month} needs a week of readings before it; there are {len(recent)} h.")
    scenarios = []
    for first in np.linspace(0, len(recent) - 7 * 24, SCENARIOS).astype(int):
        week = recent.iloc[first : first + 7 * 24]
        rows = (hours - week.index[0]) // pd.Timedelta(hours=1) % len(week)
        out = outages.with_hours(outages.logged(plant, hours), outages.drawn(plant, len(hours), rng))
        scenarios.append((Conditions.of(plant, week.iloc[rows].set_axis(hours)), out))
    options = []
    for counts in service_set.all_counts(plant):
        saving = _band([_outcome(plant, given, counts, out).saving or 0.0 for given, out in scenarios])
        options.append(Option(units=counts, saving=saving.mean, saving_p10=saving.p10, saving_p90=saving.p90))
    best = max(options, key=lambda option: round(option.saving, 2))
    gas = _band([float(given.biogas_m3h.mean()) for given, _ in scenarios])
    reason = (
        f"Keep {service_set.describe(best.units)} in service: at {gas.mean:.0f} m3/h of gas that saves the most, "
        f"about {best.saving:,.0f} {plant.plant.currency}."
    )
    return Plan(
        month=str(month),
        units=best.units,
        reason=reason,
        forecast={"biogas_m3h": gas},
        options=tuple(options),
    )


def _outcome(plant: Plant, given: Conditions, counts: dict[str, int], out: outages.Outages) -> Figures:
    in_service, start = service_set.choose(plant, counts), PlantState.initial(plant)
    run = simulate(
        plant, given, make_policy(DEFAULT_POLICY, plant, given, start, in_service, out), start, in_service, out
    )
    return figures(plant, given, run.hourly, grid_supply(plant, given, start.holder_m3), in_service, 1.0)


def _band(values: list[float]) -> Band:
    p10, p90 = np.percentile(values, [10, 90])
    return Band(p10=p10, mean=float(np.mean(values)), p90=p90)
