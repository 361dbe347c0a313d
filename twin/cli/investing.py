"""Commands for investment studies."""

from typing import Annotated

import typer

import twin
from twin.cli import show
from twin.cli.options import AsJson, FirstMonth, LastMonth, OneMonth, PlantFile, ReportFile, Seed, optional_range

app = typer.Typer()

Draws = Annotated[int, typer.Option(help="Monte Carlo draws, where figures are ranges.")]


@app.command()
def size(
    plant: PlantFile,
    month: OneMonth = None,
    first: FirstMonth = None,
    last: LastMonth = None,
    method: Annotated[str, typer.Option(metavar="NAME", help="hourly, or monthly as in the Nablus study.")] = "hourly",
    add: Annotated[bool, typer.Option("--add", help="Keep the installed units, and rank additions.")] = False,
    leaders: Annotated[int, typer.Option(help="How many of the best to run in full.")] = 12,
    draws: Draws = 10_000,
    seed: Seed = 0,
    report: ReportFile = None,
    as_json: AsJson = False,
) -> None:
    """Rank fleets and holder sizes on the plant's own history."""
    from twin.reports import investment_sheets

    result = twin.size(
        plant, *optional_range(month, first, last), method=method, add=add, leaders=leaders, draws=draws, seed=seed
    )
    show.study(result, investment_sheets.sized(result), report, as_json=as_json)


@app.command()
def costs(
    plant: PlantFile,
    month: OneMonth = None,
    policy: Annotated[str | None, typer.Option(metavar="NAME", help="For the replay; optimal if left out.")] = None,
    draws: Draws = 10_000,
    seed: Seed = 0,
    report: ReportFile = None,
    as_json: AsJson = False,
) -> None:
    """Exergy and money costs of each component, for a plant file or a table of flows."""
    from twin.reports import investment_sheets

    result = twin.costs(plant, month, policy=policy, draws=draws, seed=seed)
    show.study(result, investment_sheets.costs(result), report, as_json=as_json)
