"""Plans, schedules and backtests as tables."""

from twin.cli import show
from twin.cli.show import clock, number
from twin.planning.backtest import Backtest
from twin.planning.plan_records import Plan
from twin.planning.schedule_records import Schedule
from twin.plant.service_set import describe


def plan(result: Plan) -> None:
    show.heading(f"Plan for {result.month}: {result.hours} hours from {clock(result.start)}")
    show.paragraph(result.reason)
    show.line()
    titles = ["P10", "P90", "Flared\nm3", "Starts", "Heat short\nrisk %", "CO2e\nsaved t"]
    rows = [
        [
            ("> " if option.units == result.units else "  ") + describe(option.units),
            *map(number, (option.saving, option.saving_p10, option.saving_p90, option.flare_m3, option.starts)),
            number(option.heat_short_risk, 0, 100),
            number(option.co2e_saved_kg, 1, 1e-3),
        ]
        for option in result.options
    ]
    show.table(["  In service", f"Saving\n{result.currency}", *titles], rows)
    show.line()
    simulated = f"Simulated on {result.scenarios} scenarios. One in ten falls below P10, and one in ten above P90."
    show.notes([*result.explanation, simulated, *result.notes])


def schedule(result: Schedule) -> None:
    show.heading(f"Schedule for 48 hours from {clock(result.start)}")
    basis = ", ".join(f"{part} {kind}" for part, kind in result.basis.items())
    running = ", ".join(result.running) or "no unit"
    show.paragraph(f"It starts from {result.holder_m3:,.0f} m3 in the holder, with {running} running ({basis}).")
    names = list(result.hours[0].power_kw)
    titles = [f"Price\n{result.currency}/kWh", "Gas\nm3/h", "Holder\nm3", "Flare\nm3/h", "Import\nkW"]
    rows = [
        [
            clock(hour.time)[5:],
            number(hour.import_price_per_kwh, 3),
            *map(number, (hour.biogas_m3h, hour.holder_m3, hour.flare_m3h, hour.grid_import_kw - hour.grid_export_kw)),
            *(number(kw) if kw else "off" for kw in hour.power_kw.values()),
        ]
        for hour in result.hours
    ]
    show.table(["Hour", *titles, *(f"{name}\nkW" for name in names)], rows)
    show.heading("Starts and stops" if result.switches else "No start or stop is advised.")
    show.notes(f"{clock(s.time)} {s.action} {s.unit}. {s.reason}" for s in result.switches)
    show.line()
    show.notes(["Gas, load and heat are forecasts.", *result.notes])


def backtest(result: Backtest) -> None:
    total, money = result.total, result.currency
    show.heading("Each month's plan against what happened")
    rows = [
        [
            month.month,
            *(
                "+".join(map(str, units.values())) if units else "-"
                for units in (month.units, month.best_units, month.rule_units)
            ),
            *map(
                number,
                (
                    month.saving,
                    month.best_saving,
                    month.rule_saving,
                    month.forecast_biogas_m3h,
                    month.actual_biogas_m3h,
                ),
            ),
            {None: "-", True: "yes", False: "no"}[month.band_held],
        ]
        for month in result.months
    ]
    rows.append(["Total", "", "", "", *map(number, (total.saving, total.best_saving, total.rule_saving)), "", "", ""])
    titles = [
        "Units\nplan",
        "best",
        "rule",
        f"Saving {money}\nplan",
        "best",
        "rule",
        "Gas m3/h\nforecast",
        "actual",
        "In\nband",
    ]
    show.table(["Month", *titles], rows, total=True)
    show.line()
    if total.months:
        show.paragraph(
            f"The plans kept {number(total.share_of_best, 2, 100)}% of the best saving, and the study's rule "
            f"{number(total.rule_share_of_best, 2, 100)}%. The gas forecast was {number(total.forecast_error_m3h, 1)} "
            f"m3/h off on average, and 'same as last month' {number(total.last_month_error_m3h, 1)}. The P10 to P90 "
            f"band held in {number(total.band_held, 0, 100)}% of months for gas and "
            f"{number(total.saving_band_held, 0, 100)}% for the saving. All savings are simulated."
        )
    show.notes(f"{month.month} is left out. {month.reason}" for month in result.months if month.reason)
