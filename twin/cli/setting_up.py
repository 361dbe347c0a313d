"""Commands for getting started and for loading data."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

import twin
from twin.cli import show
from twin.cli.options import AsJson, FirstMonth, HourlyCsv, LastMonth, OneMonth, PlantFile, Seed, optional_range

app = typer.Typer()


@app.command()
def demo(
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the plant and the results here.")] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Replay a year of the bundled Nablus plant, and plan its next month."""
    result = twin.demo(out, seed=seed)
    if as_json:
        return show.document(result)
    from twin.cli import kpi_tables, plan_tables

    kpi_tables.kpis(result.replay)
    plan_tables.plan(result.plan)
    return show.line(f"The files are in {out}." if out else "To start on your own plant: twin init my-plant")


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")] = Path(),
    from_file: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="Guess the signals in your data.")
    ] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="Such as Europe/Berlin.")] = None,
    seed: Seed = 0,
) -> None:
    """Write a commented plant file to start from, with sample data or for your own."""
    path = shlex.quote(str(twin.init(folder, from_file=from_file, timezone=timezone, seed=seed)))
    if from_file:
        return show.line(f"Wrote a draft, {path}. Confirm its guesses and enter your plant, then:\n  twin check {path}")
    return show.line(f"Wrote {path}, with sample data beside it. Try:\n  twin replay {path} --month 2015-10")


@app.command()
def check(plant: PlantFile, hourly: HourlyCsv = None, as_json: AsJson = False) -> None:
    """Show what was read, and what is wrong with it."""
    from twin.cli import data_tables
    from twin.service.answers import write_hourly

    result = twin.check(plant)
    if hourly:
        write_hourly(result.hourly, hourly)
    return show.document(result) if as_json else data_tables.check(result)


@app.command()
def calibrate(
    plant: PlantFile,
    month: OneMonth = None,
    first: FirstMonth = None,
    last: LastMonth = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Fit the units' curves and the holder to the meters."""
    from twin.cli import data_tables

    result = twin.calibrate(plant, *optional_range(month, first, last), seed=seed)
    return show.document(result) if as_json else data_tables.calibration(result)


@app.command()
def push(plant: PlantFile, file: Annotated[Path, typer.Argument(metavar="FILE")], as_json: AsJson = False) -> None:
    """Load a file of readings into the plant's InfluxDB source."""
    result = twin.push(plant, file)
    if as_json:
        return show.document(result)
    return show.table(["Signal", "Readings written"], [[name, f"{n:,}"] for name, n in result.readings.items()])
