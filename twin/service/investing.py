"""Which fleet and holder to buy, and what each kWh really costs."""

import math
from pathlib import Path

from twin.accounting import exergy, uncertainty
from twin.accounting.exergy import Costs, FlowTable
from twin.accounting.plant_exergy import flow_table
from twin.errors import InputError
from twin.planning.sizing.records import Choice, Sized
from twin.plant.clock import Month
from twin.plant.loading import read_document, validated
from twin.plant.service_set import describe
from twin.plant.settings import Plant
from twin.service.answers import replay, require_readings
from twin.service.edge import PlantOrPath, as_plant
from twin.service.progress import progress
from twin.service.reading import read_history
from twin.signals.coverage import Coverage
from twin.signals.history import History
from twin.simulation.balances import columns_of

LEADERS = 12
_NOTABLE_FLARE_SHARE = 0.1


def size(
    plant: PlantOrPath,
    month: str | None = None,
    to: str | None = None,
    *,
    method: str = "hourly",
    add: bool = False,
    leaders: int = LEADERS,
    draws: int = uncertainty.DRAWS,
    seed: int = 0,
) -> Sized:
    """Ranks fleets and holders by annual worth, on these months or on the last twelve that have enough data.

    They replace the installed units, unless `add`. `leaders` is how many of the best are run in full.
    """
    from twin.planning.sizing import ranking  # the optimiser takes long to import

    plant = as_plant(plant)
    if method not in ("hourly", "monthly") or (add and method == "monthly") or leaders < 1:
        raise InputError("Choose the method hourly or monthly, and at least one leader. An addition needs hourly.")
    drawn, history = uncertainty.draw(plant.ranges, draws, seed), read_history(plant)
    coverages = usable_months(plant, history, month, to)
    study = ranking.Study(plant, history, {key: one.usable for key, one in coverages.items()}, drawn, add, seed)
    choices, tornado, screened = (
        ranking.by_hour(study, leaders, progress) if method == "hourly" else ranking.by_month(study)
    )
    return Sized(
        plant=plant.plant.name,
        currency=plant.plant.currency,
        method=method,
        months=tuple(map(str, coverages)),
        reason=_reason(plant, choices[0], add=add),
        choices=tuple(choices),
        screened=tuple(screened),
        tornado=tornado,
        notes=(*_notes(plant, choices[0], len(coverages), hourly=method == "hourly"), *history.labels, *history.doubts),
    )


def usable_months(plant: Plant, history: History, month: str | None, to: str | None) -> dict[Month, Coverage]:
    wanted = Month.parse(month).through(Month.parse(to or month)) if month else history.months()
    require_readings(plant, history, wanted)
    coverages = ((one, Coverage.of(history, one.hours(plant.zone))) for one in wanted)
    if not (usable := [(one, coverage) for one, coverage in coverages if coverage.status != "too_little_data"]):
        raise InputError(f"{plant.path}: no month has readings for 90% of its hours. 'twin check' shows the gaps.")
    return dict(usable if month else usable[-12:])


def _reason(plant: Plant, best: Choice, *, add: bool) -> str:
    money, finance = plant.plant.currency, plant.finance
    holder = f" with a holder of {best.holder_m3:,.0f} m3" if best.holder_m3 is not None else ""
    what = f"{'adding ' * add}{describe(best.units)}{holder}"
    terms = f"after capital of {best.capital:,.0f} at {finance.discount_rate:.1%} over {finance.years} years"
    if best.annual_worth <= 0:
        return f"Buy nothing: even the best, {what}, loses {-best.annual_worth:,.0f} {money} a year {terms}."
    return f"The best is {what}: it is worth {best.annual_worth:,.0f} {money} a year {terms}."


def _notes(plant: Plant, best: Choice, months: int, *, hourly: bool) -> list[str]:
    finance, money = plant.finance, plant.plant.currency
    unpriced = ", ".join(kind.name for kind in plant.sizing.units if kind.capital_cost is None)
    notes = {
        "Simulated hour by hour under policy optimal, with forced outages, at fixed prices.": hourly,
        "The monthly method assumes a holder that flattens each month, and no outages, starts or backup.": not hourly,
        f"The year is scaled from {months} months, so the seasons may not be in balance.": months % 12,
        "The best has as many units as the search allows. Raise max_units in [sizing], or offer larger units.": (
            sum(best.units.values()) >= plant.sizing.max_units and not plant.sizing.fleets
        ),
        "Catalogue prices are US dollars of 2017. Give your own offers in [[sizing.units]].": plant.sizing.models != (),
        f"The price of {unpriced} is a guess from the Nablus study's cost curve. Give a capital_cost.": unpriced,
        f"More holder is assumed to cost {finance.holder_cost(1):,g} {money} per m3.": (
            hourly and finance.holder_cost_per_m3 is None
        ),
        f"Built-in prices are taken at one {money} to the dollar. Set currency_per_usd in [finance].": (
            money not in ("USD", "$") and "currency_per_usd" not in finance.model_fields_set
        ),
    }
    return [note for note, applies in notes.items() if applies] + list(filter(None, [plant.source.note]))


def costs(
    plant: PlantOrPath,
    month: str | None = None,
    *,
    policy: str | None = None,
    draws: int = uncertainty.DRAWS,
    seed: int = 0,
) -> Costs:
    """Exergy and money costs of each component: of a replayed month (the last, if none is named), or of a file with
    `components` and `flows`."""
    if not isinstance(plant, Plant) and Path(plant).is_file() and "flows" in (document := read_document(Path(plant))):
        file = Path(plant)
        ranges = validated(FlowTable, document, file)[1]
        try:
            return exergy.analyse(
                lambda at: validated(FlowTable, document, file, at)[0], ranges, uncertainty.draw(ranges, draws, seed)
            )
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
    loaded = as_plant(plant)
    result = replay(
        loaded,
        month or str(list(usable_months(loaded, read_history(loaded), None, None))[-1]),
        policy=policy or "optimal",
    )
    [kpis], hourly = result.months, columns_of(result.hourly)
    if not (kpis.chp_gas_m3 or kpis.boiler_gas_m3):
        raise InputError(
            f"{loaded.path}: {kpis.month} has nothing to analyse. {kpis.reason or 'No gas was put to use.'}"
        )
    assumed, flared = loaded.finance.gas_price_per_kwh is None, (kpis.flare_m3 or 0) / (kpis.biogas_m3 or math.inf)
    notes = (
        f"Simulated: {kpis.month} under policy {kpis.policy}.",
        f"Heat is delivered at {loaded.heat.supply_c:g} and returns at {loaded.heat.return_c:g} C.",
        *[f"{flared:.0%} of the gas is flared. Until it finds a use, a more efficient part only flares more."]
        * (flared > _NOTABLE_FLARE_SHARE),
        *["Biogas is assumed to be worth the backup fuel's price. Set gas_price_per_kwh in [finance]."] * assumed,
        *(
            f"The capital cost of {kind.name} is from the Nablus study's curve."
            for kind in loaded.units
            if kind.capital_cost is None
        ),
    )
    return exergy.analyse(
        lambda at: flow_table(loaded.at(at), hourly), loaded.ranges, uncertainty.draw(loaded.ranges, draws, seed), notes
    )
