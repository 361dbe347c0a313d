"""`twin digester`."""

from typing import Annotated

import typer

import twin
from twin.cli import show
from twin.cli.options import AsJson, OneMonth, PlantFile, ReportFile
from twin.errors import InputError

app = typer.Typer(no_args_is_help=True, help="From feed and temperature to gas, heat and money.", rich_markup_mode=None)


@app.command()
def fit(
    plant: PlantFile,
    hold_out_from: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="Default: the last quarter of the days.")
    ] = None,
    report: ReportFile = None,
    as_json: AsJson = False,
) -> None:
    """Learn yields and rates from the plant's feed and gas."""
    from twin.reports import digester_sheets

    result = twin.digester_fit(plant, hold_out_from=hold_out_from)
    show.study(result, digester_sheets.fit(result), report, as_json=as_json)
    if not as_json:
        show.heading("For the plant file, if you agree")
        show.line(result.snippet)


@app.command()
def simulate(
    plant: PlantFile,
    feed: Annotated[
        list[str] | None, typer.Option(metavar="NAME=M3", help="A feedstock's new amount each day.")
    ] = None,
    temperature_change: Annotated[float, typer.Option(metavar="KELVIN", help="-2 is two degrees cooler.")] = 0.0,
    month: OneMonth = None,
    days: Annotated[int, typer.Option(help="How long to follow the tank after the change.")] = 90,
    report: ReportFile = None,
    as_json: AsJson = False,
) -> None:
    """Try other feed or another temperature through the whole twin."""
    from twin.reports import digester_sheets

    try:
        amounts = {name.strip(): float(m3) for name, _, m3 in (text.rpartition("=") for text in feed or ())}
    except ValueError:
        raise InputError("--feed is not understood. Write it like grease=20, in m3 a day.") from None
    result = twin.digester_simulate(plant, month, feed=amounts, temperature_change=temperature_change, days_ahead=days)
    show.study(result, digester_sheets.trial(result), report, as_json=as_json)


@app.command()
def optimize(
    plant: PlantFile,
    goal: Annotated[
        str | None, typer.Option(metavar="NAME", help="cost (the default), energy, yield, revenue or npv.")
    ] = None,
    weights: Annotated[
        str | None, typer.Option(metavar="1,0,0.5", help="A weighted goal of cost, energy and yield.")
    ] = None,
    vary_volume: Annotated[bool, typer.Option("--vary-volume", help="Keep the feed, and size the tank.")] = False,
    report: ReportFile = None,
    as_json: AsJson = False,
) -> None:
    """Find the best temperature and retention time."""
    from twin.reports import digester_sheets

    if weights and goal not in (None, "weighted"):
        raise InputError("Give --goal or --weights, not both.")
    try:
        shares = [float(weight) for weight in (weights or "1,1,1").split(",")]
    except ValueError:
        raise InputError("--weights is not understood. Write it like 1,0,0.5.") from None
    result = twin.digester_optimize(
        plant, goal=goal or ("weighted" if weights else "cost"), weights=shares, vary_volume=vary_volume
    )
    show.study(result, digester_sheets.optimum(result), report, as_json=as_json)


@app.command()
def feed(
    plant: PlantFile,
    days: Annotated[int, typer.Option(help="How many days to schedule.")] = 365,
    from_empty: Annotated[
        bool, typer.Option("--from-empty", help="Fill an empty tank on day 1, as studies do.")
    ] = False,
    report: ReportFile = None,
    as_json: AsJson = False,
) -> None:
    """Schedule feedstocks day by day for profit."""
    from twin.reports import digester_sheets

    result = twin.digester_feed(plant, days_ahead=days, from_empty=from_empty)
    show.study(result, digester_sheets.feed_plan(result), report, as_json=as_json)
