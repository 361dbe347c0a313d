"""The digester's gas through the rest of the twin: what a change does, and what gas is worth."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from twin.digester.feeding import Worth
from twin.digester.heating import heat_demand_kw
from twin.digester.records import Outcome
from twin.digester.tank import Tank
from twin.planning import choosing
from twin.planning.forecast import WhatIf
from twin.planning.policies import DEFAULT_POLICY
from twin.planning.replay import Carry, replay_month
from twin.planning.sizing import hourly
from twin.plant import service_set
from twin.plant.clock import Month
from twin.plant.settings import Plant
from twin.signals.conditions import Floats
from twin.signals.history import History

Setting = tuple[Floats, float]  # feed and temperature
_WORTH_POINTS = 27  # so that one lies at full load, where the curve bends


def outcome(plant: Plant, history: History, month: Month, usual: Setting, setting: Setting) -> Outcome:
    """The month's own hours, moved by as much as the model says the setting differs from the usual one."""
    tank, (feed_m3d, celsius), hours = Tank.of(plant), setting, month.hours(plant.zone)
    table = history.measured.assign(**history.constants)
    more_m3h = (tank.steady(*setting) - tank.steady(*usual)) / 24 / plant.gas.methane_fraction
    mean_m3h, ambient_c = (
        history.at(hours)["biogas_m3h"].mean(),
        table.get("ambient_temperature_c", pd.Series(np.nan, table.index)),
    )
    now_kw, then_kw = (
        heat_demand_kw(tank.spec, plant.feedstocks, *one, ambient_c.fillna(tank.spec.ambient_c))
        for one in (usual, setting)
    )
    gas_m3h = table["biogas_m3h"] * (1 + more_m3h / mean_m3h) if mean_m3h else table["biogas_m3h"] + more_m3h
    table = table.assign(
        biogas_m3h=gas_m3h.clip(lower=0), heat_demand_kw=(table["heat_demand_kw"] + then_kw - now_kw).clip(lower=0)
    )
    changed, means = replace(history, measured=table, constants={}), table.reindex(hours).mean()

    def month_with(counts: choosing.Counts) -> dict[str, float]:
        return replay_month(
            plant, changed, month, DEFAULT_POLICY, service_set.choose(plant, counts), Carry.initial(plant)
        ).kpis.to_dict()

    start = choosing.by_the_rule(plant, means["biogas_m3h"])
    tried = choosing.explore(plant, start, lambda sets: list(map(month_with, sets)), lambda kpis: kpis["saving"])
    units = choosing.pick((counts, kpis["saving"]) for counts, kpis in tried)
    kpis = next(kpis for counts, kpis in tried if counts == units)
    return Outcome(
        feed_m3_per_day={feed.name: m3d for feed, m3d in zip(plant.feedstocks, feed_m3d.tolist(), strict=True)},
        temperature_c=celsius,
        retention_days=tank.spec.volume_m3 / feed_m3d.sum() if feed_m3d.any() else None,
        loading_kg_vs_per_m3d=tank.loading(feed_m3d),
        biogas_m3h=means["biogas_m3h"],
        heat_demand_kw=means["heat_demand_kw"],
        units=units,
        feed_cost=(kpis["hours"] - kpis["missing_hours"]) / 24 * feed_m3d @ tank.each("price_per_m3"),
        **{name: kpis[name] for name in ("flare_m3", "saving", "cost", "co2e_saved_kg")},
    )


def gas_worth(plant: Plant, table: pd.DataFrame) -> tuple[Worth, float]:
    """What a day's methane takes off the plant's costs, by the optimiser on a sample of these hours. It levels off
    where units and boiler can use no more, and that amount is returned too."""
    given, lhv = hourly.sample(plant.changed(sizing={}), table), plant.gas.lhv_kwh_per_m3
    if not given.biogas_m3h.any():
        given = replace(given, biogas_m3h=np.ones(len(given)))
    boiler_kw = min(plant.boiler.capacity_kw, given.heat_demand_kw.max()) / plant.boiler.efficiency
    most_kw = sum(unit.type.fuel_points_kw[-1] for unit in plant.fleet) + boiler_kw
    flows_m3h = np.linspace(0, 1.3 * max(most_kw, 1.0) / lhv, _WORTH_POINTS)
    costs = [
        hourly.rough_cost(plant, WhatIf(gas=m3h / given.biogas_m3h.mean()).apply(given), 0) / 365 for m3h in flows_m3h
    ]
    methane_m3d = flows_m3h * 24 * plant.gas.methane_fraction
    worths = np.maximum.accumulate(costs[0] - np.array(costs))
    curve, most_m3d = PchipInterpolator(methane_m3d, worths), methane_m3d[np.argmax(worths >= 0.99 * worths[-1])]
    return lambda made_m3: np.asarray(curve(np.minimum(made_m3, methane_m3d[-1]))), float(most_m3d)
