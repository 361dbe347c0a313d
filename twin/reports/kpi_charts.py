"""The charts of KPIs and plans that the page and the report share."""

from collections.abc import Sequence

from twin.accounting.records import Figures, MonthKpis, SideBySide
from twin.planning.plan_records import Plan
from twin.plant.service_set import describe
from twin.reports.charts import BLUE, GREEN, GREY, ORANGE, RED, SKY, Chart, Flows, Link, Trace
from twin.reports.wording import CAUSES, short_month


def _by_month(months: Sequence[MonthKpis], name: str, figure: str, colour: str, scale: float = 1.0) -> Trace:
    values = [getattr(month, figure) for month in months]
    return Trace(
        name, [short_month(m.month) for m in months], [v if v is None else v * scale for v in values], colour=colour
    )


def savings(months: Sequence[MonthKpis], money: str) -> Chart:
    title, labels = f"Saving against grid supply, {money}", [short_month(month.month) for month in months]
    if not any(month.side_by_side for month in months):
        return Chart(title, [_by_month(months, "Simulated", "saving", BLUE)])
    sides = [month.side_by_side for month in months]
    metered, best = ([getattr(of, side).saving if of else None for of in sides] for side in ("metered", "best"))
    twin = [month.side_by_side.twin.saving if month.side_by_side else month.saving for month in months]
    columns = ("Metered", metered, BLUE), ("Twin", twin, SKY), ("Best achievable", best, GREY)
    return Chart(title, [Trace(name, labels, values, colour=colour) for name, values, colour in columns])


def energy(months: Sequence[MonthKpis]) -> Chart:
    parts = ("Import saved by CHP", "energy_saved_kwh", GREEN), ("Imported", "grid_import_kwh", GREY)
    return Chart("Electricity, MWh", [_by_month(months, *part, 1e-3) for part in parts], stacked=True)


def carbon(months: Sequence[MonthKpis]) -> Chart:
    return Chart("CO₂e saved against grid supply, t", [_by_month(months, "CO₂e saved", "co2e_saved_kg", GREEN, 1e-3)])


def left_on_table(sides: SideBySide, money: str) -> Chart:
    causes = sorted(sides.left_on_table.items(), key=lambda cause: -cause[1])
    trace = Trace("Lost", [CAUSES[cause] for cause, _ in causes], [amount for _, amount in causes], colour=ORANGE)
    return Chart(f"Where the rest went, {money}", [trace], horizontal=True)


def flows(of: Figures, lhv_kwh_per_m3: float) -> Flows:
    kwh = of.model_dump()
    used_heat = kwh["chp_heat_kwh"] - kwh["heat_dumped_kwh"]
    boiler_heat = kwh["heat_demand_kwh"] - kwh["heat_unmet_kwh"] - used_heat
    boiler_gas = kwh["boiler_gas_m3"] * lhv_kwh_per_m3
    links = [
        ("Grid", "Site power", kwh["grid_import_kwh"]),
        ("Biogas", "CHP", kwh["chp_fuel_kwh"]),
        ("Biogas", "Boiler", boiler_gas),
        ("Biogas", "Flared", (kwh["flare_m3"] + kwh["vented_m3"]) * lhv_kwh_per_m3),
        ("Backup fuel", "Boiler", kwh["backup_fuel_kwh"]),
        ("CHP", "Site power", kwh["chp_kwh"] - kwh["grid_export_kwh"]),
        ("CHP", "Export", kwh["grid_export_kwh"]),
        ("CHP", "Site heat", used_heat),
        ("CHP", "Heat dumped", kwh["heat_dumped_kwh"]),
        ("CHP", "Losses", kwh["chp_fuel_kwh"] - kwh["chp_kwh"] - kwh["chp_heat_kwh"]),
        ("Boiler", "Site heat", boiler_heat),
        ("Boiler", "Losses", boiler_gas + kwh["backup_fuel_kwh"] - boiler_heat),
    ]
    nodes = {
        "Grid": (0, GREY),
        "Biogas": (0, GREEN),
        "Backup fuel": (0, ORANGE),
        "CHP": (1, BLUE),
        "Boiler": (1, ORANGE),
    }
    nodes |= {"Site power": (2, BLUE), "Export": (2, SKY), "Site heat": (2, ORANGE), "Heat dumped": (2, GREY)}
    nodes |= {"Losses": (2, GREY), "Flared": (2, RED)}
    return Flows("Energy flows, MWh", nodes, [Link(a, b, value / 1000) for a, b, value in links if value >= 50])


def options(plan: Plan) -> Chart:
    trace = Trace(
        "Expected saving",
        [describe(option.units) for option in plan.options],
        [option.saving for option in plan.options],
        colour=[BLUE if option.units == plan.units else GREY for option in plan.options],
        low=[option.saving_p10 for option in plan.options],
        high=[option.saving_p90 for option in plan.options],
    )
    return Chart(f"Expected saving of each option with P10 to P90, {plan.currency}", [trace], horizontal=True)
