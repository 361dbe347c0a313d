"""Commands for getting started and for loading data."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

import twin
from twin.cli import show
from twin.cli.options import AsJson, PlantFile, Seed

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
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")], seed: Seed = 0) -> None:
    """Write a commented plant file and sample data to start from."""
    path = twin.init(folder, seed=seed)
    show.line(f"Wrote {path}, with sample data beside it. Try:\n  twin replay {shlex.quote(str(path))} --month 2015-10")


@app.command()
def push(plant: PlantFile, file: Annotated[Path, typer.Argument(metavar="FILE")], as_json: AsJson = False) -> None:
    """Load a file of readings into the plant's InfluxDB source."""
    result = twin.push(plant, file)
    if as_json:
        return show.document(result)
    return show.table(["Signal", "Readings written"], [[name, f"{n:,}"] for name, n in result.readings.items()])
