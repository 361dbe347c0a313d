"""The questions about the digester."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from twin.digester import days, fitting, setpoints
from twin.digester.feeding import Feeder
from twin.digester.heating import heat_demand_kw
from twin.digester.records import Feeding, FeedPlan, Fit, Optimum, Trial
from twin.digester.supply import completed
from twin.digester.tank import Tank, digester_of
from twin.errors import InputError
from twin.plant.clock import Month
from twin.plant.digester import Economics
from twin.plant.fields import suggest
from twin.plant.settings import Plant
from twin.service.edge import PlantOrPath, as_plant
from twin.service.investing import usable_months
from twin.service.reading import has_source, read_history
from twin.signals.conditions import Floats
from twin.signals.history import History

MAX_DAYS = 1100
_ANY_MONTH = Month(2025, 6)  # for a plant without readings


def _prepared(plant: PlantOrPath) -> tuple[Plant, History | None, list[str]]:
    plant = as_plant(plant)
    digester_of(plant)
    history = read_history(plant) if has_source(plant) else None
    plant, notes = fitting.fitted(plant, history)
    return plant, history, notes


def _power_price(plant: Plant) -> float:
    price = digester_of(plant).economics.power_price_per_kwh
    return plant.grid.import_price_per_kwh if price is None else price


def _check_days(count: int) -> None:
    if not 2 <= count <= MAX_DAYS:
        raise InputError(f"{count:,} days: choose 2 to {MAX_DAYS:,}.")


def digester_fit(plant: PlantOrPath, *, hold_out_from: str | None = None) -> Fit:
    """Learns yields and rates from feed and gas, and tries them from that month on, or on the last quarter."""
    plant = as_plant(plant)
    digester_of(plant)
    split = pd.Timestamp(f"{Month.parse(hold_out_from)}-01") if hold_out_from else None
    return fitting.fit(plant, read_history(plant), split)


def digester_simulate(
    plant: PlantOrPath,
    month: str | None = None,
    *,
    feed: Mapping[str, float] | None = None,
    temperature_change: float = 0.0,
    days_ahead: int = 90,
) -> Trial:
    """What if these feedstocks came at so many m3 a day, or the tank ran warmer? On that month, or on the last."""
    from twin.planning.digester_trials import outcome  # the optimiser takes long to import

    _check_days(days_ahead)
    plant, history, notes = _prepared(plant)
    if history is None:
        constants = {name: signal.constant for name, signal in plant.signals.items() if signal.constant is not None}
        if "load_kw" not in constants:
            raise InputError(
                f"{plant.path}: the twin needs the site's load. Add [source], or a constant under [signals.load_kw]."
            )
        history = completed(plant, History(pd.DataFrame(constants, index=_ANY_MONTH.hours(plant.zone)), plant.zone))
        notes.append("The plant has no readings, so the month is a steady one of 30 days.")
    tank, chosen = Tank.of(plant), list(usable_months(plant, history, month, None))[-1]
    usual = days.usual_feed(plant, history.before(chosen.end(plant.zone))), tank.spec.temperature_c
    setting = _changed_feed(plant, usual[0], feed or {}), usual[1] + temperature_change
    if not 15 <= setting[1] <= 60:
        raise InputError(f"The tank would run at {setting[1]:g} C. The models end at 15 and 60.")
    course = tank.run(np.tile(setting[0], (days_ahead, 1)), np.full(days_ahead, setting[1]), *usual)
    before, after = (outcome(plant, history, chosen, usual, one) for one in (usual, setting))
    if (
        temperature_change
        and tank.spec.model == "first-order"
        and not all(f.rates_by_temperature for f in plant.feedstocks)
    ):
        notes.append("Rates are assumed to follow temperature as in Nixon's table for municipal waste.")
    return Trial(
        currency=plant.plant.currency,
        month=str(chosen),
        before=before,
        after=after,
        gain=before.cost + before.feed_cost - after.cost - after.feed_cost,
        methane_m3_per_day=course.methane_m3d.tolist(),
        acids_g_per_l=None if course.acids_g_per_l is None else course.acids_g_per_l.tolist(),
        warnings=tuple(tank.warnings(*setting, course)),
        notes=tuple(notes),
    )


def _changed_feed(plant: Plant, usual_m3d: Floats, changes: Mapping[str, float]) -> Floats:
    names = [feed.name for feed in plant.feedstocks]
    for name, m3d in changes.items():
        if name not in names:
            raise InputError(
                f"{plant.path} has no feedstock '{name}'. {suggest(name, names)} A new one needs its [[feedstocks]]."
            )
        if not 0 <= m3d <= 2 * digester_of(plant).volume_m3:
            raise InputError(f"{name}={m3d:g}: choose from 0 to twice the tank's volume, in m3 a day.")
    return np.array([changes.get(name, m3d) for name, m3d in zip(names, usual_m3d, strict=True)], dtype=float)


def digester_optimize(
    plant: PlantOrPath, *, goal: str = "cost", weights: Sequence[float] = (1, 1, 1), vary_volume: bool = False
) -> Optimum:
    """The best temperature and retention time. `weights` are those of cost, energy and yield in the goal 'weighted'."""
    if goal not in setpoints.GOALS:
        raise InputError(f"There is no goal '{goal}'. {suggest(goal, setpoints.GOALS)}")
    if len(weights) != 3 or not all(0 <= weight < 1e9 for weight in weights) or not any(weights):
        raise InputError("Give three weights, for cost, energy and yield, such as 1,0,0.5.")
    plant, history, notes = _prepared(plant)
    tank, feed_m3d = Tank.of(plant), days.usual_feed(plant, history)
    unknown = [
        feed.name for feed, m3d in zip(tank.feedstocks, feed_m3d, strict=True) if m3d and not feed.volatile_solids
    ]
    if unknown or not feed_m3d.any():
        needs = f"volatile_solids for {', '.join(unknown)}" if unknown else "m3_per_day"
        raise InputError(f"{plant.path}: the search needs the feed's mix and loading. Give {needs} in [[feedstocks]].")
    price = _power_price(plant)
    search = setpoints.Search(
        tank, feed_m3d, plant.finance, price, goal, (weights[0], weights[1], weights[2]), vary_volume
    )
    points, best = search.by_temperature()
    if goal == "cost" and points[best].levelised_cost_per_kwh <= 0:
        raise InputError(
            f"{plant.path}: with these prices a kWh is free, so the least cost means nothing. Give the capital and "
            "the heat price in [digester.economics], or choose the goal revenue."
        )
    notes += _assumptions(tank.spec.economics, points[best].feed_m3_per_day / feed_m3d.sum(), vary_volume=vary_volume)
    if np.isclose(points[best].retention_days, search.retention_range(), rtol=1e-3).any():
        notes.append("The best retention time lies at a limit of the search: supply, loading, or its own bounds.")
    notes.append(
        f"All gas is taken to become power, at {price:g} per kWh. 'twin digester simulate' tries it on the plant."
    )
    shown = [
        point for point in points if point.temperature_c in setpoints.shown_temperatures(tank) or point is points[best]
    ]
    return Optimum(
        goal=goal,
        currency=plant.plant.currency,
        best=points[best],
        by_temperature=tuple(shown),
        sensitivity=tuple(search.sensitivity()),
        notes=tuple(notes),
    )


def _assumptions(money: Economics, feed_factor: float, *, vary_volume: bool) -> list[str]:
    free = {
        "heat": not money.heat_price_per_kwh,
        "capital": not (money.fixed_cost or money.cost_per_kw or money.cost_per_m3),
        "a larger tank": vary_volume and not money.cost_per_m3,
    }
    names = ", ".join(name for name, is_free in free.items() if is_free)
    notes = [f"Taken as free: {names}. Give prices in [digester.economics]."] * bool(names)
    return notes + [f"It needs {feed_factor:.1f} times today's feed."] * bool(feed_factor > 1.05)


def digester_feed(plant: PlantOrPath, *, days_ahead: int = 365, from_empty: bool = False) -> FeedPlan:
    """Feed for each day, for the most profit. It starts from the running digester unless `from_empty`."""
    _check_days(days_ahead)
    plant, history, notes = _prepared(plant)
    tank, usual_m3d, start = Tank.of(plant), days.usual_feed(plant, history), None
    spec, money = tank.spec, tank.spec.economics
    if spec.model != "first-order":
        raise InputError(f'{plant.path}: feed schedules need model = "first-order", which tells feedstocks apart.')
    pools_m3, rates = tank.steady_pools(usual_m3d, spec.temperature_c), tank.rates(spec.temperature_c)
    if history and history.span:
        from twin.planning.digester_trials import gas_worth

        hours = pd.concat([one.usable for one in usable_months(plant, history, None, None).values()])
        worth, most_m3d = gas_worth(plant, hours)
        pools_m3, start = days.pools_now(plant, history), f"{history.span[1].tz_convert(plant.zone):%Y-%m-%d}"
        notes.append(
            "Gas is worth what the plant's units and boiler would earn from it on its own hours. They can use "
            f"{most_m3d:,.0f} m3 of methane a day; no gate fee buys feed beyond that."
        )
    else:
        price, most_m3d = _power_price(plant), np.inf
        worth = np.polynomial.Polynomial([0, price * money.methane_kwh_per_m3 * money.electrical_efficiency])
        notes.append(f"The plant has no readings, so all gas is taken to become power at {price:g} per kWh.")
    heat_kw = heat_demand_kw(
        spec, tank.feedstocks, np.vstack([np.eye(len(rates)), 0 * rates]), spec.temperature_c, spec.ambient_c
    )
    prices = tank.each("price_per_m3") + 24 * (heat_kw[:-1] - heat_kw[-1]) * money.heat_price_per_kwh
    usual_m3 = np.array([max(float(tank.steady(usual_m3d, spec.temperature_c)), 1e-3)])
    if from_empty:
        pool_worth = np.ones(len(rates)) * worth(usual_m3) / usual_m3
        notes.append("The tank is filled on day 1, and digests out after the last day. That gas is counted.")
    else:
        marginal = (worth(1.01 * usual_m3) - worth(usual_m3)) / (0.01 * usual_m3)
        pool_worth = marginal * rates / (rates + usual_m3d.sum() / spec.volume_m3)
    feeder = Feeder(tank, days_ahead, worth, prices, None if from_empty else pools_m3, pool_worth, most_m3d)
    steady, schedule = feeder.plan()
    return FeedPlan(
        currency=plant.plant.currency,
        start=start,
        schedule=schedule,
        steady=steady,
        gain=schedule.profit - steady.profit,
        methane_gain=schedule.total_methane_m3 / steady.total_methane_m3 - 1 if steady.total_methane_m3 else None,
        notes=(*notes, *_supply_notes(tank, usual_m3d, schedule)),
    )


def _supply_notes(tank: Tank, usual_m3d: Floats, schedule: Feeding) -> Iterator[str]:
    for feed, usual, most in zip(tank.feedstocks, usual_m3d, tank.most_m3d(), strict=True):
        if np.isinf(most):
            yield f"No limit is set on the supply of {feed.name}."
        elif feed.max_m3_per_day is None:
            yield f"The supply of {feed.name} is taken to keep until it is fed. If not, set max_m3_per_day."
        if np.mean(schedule.feed_m3[feed.name]) < 0.9 * usual and not feed.min_m3_per_day:
            yield f"It takes less {feed.name} than now. If all must be treated, set min_m3_per_day."
