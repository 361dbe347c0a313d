"""Commands that look ahead."""

import re
from typing import Annotated, Any

import typer

import twin
from twin.cli import show
from twin.cli.options import (
    AsJson,
    FirstMonth,
    LastMonth,
    Now,
    OneMonth,
    PlantFile,
    Seed,
    Units,
    month_range,
    unit_counts,
)
from twin.errors import InputError

app = typer.Typer()

Change = Annotated[str | None, typer.Option(metavar="-20%", help="Change this forecast by so much.")]
Outages = Annotated[
    list[str] | None, typer.Option(metavar="UNIT=START..END", help="A planned outage: E-2=2025-03-10..2025-03-14.")
]
Scenarios = Annotated[int | None, typer.Option(help="How many futures to try each set on. Usually 50.")]


def _what_if(outages: list[str] | None, **changes: str | None) -> dict[str, Any]:
    options: dict[str, Any] = {"outages": []}
    for name, text in changes.items():
        if text is not None:
            if not (match := re.fullmatch(r"([+-]\d+(?:\.\d+)?|0) ?%", text.strip())):
                raise InputError(f"--{name} '{text}' is not understood. Give a change with its sign, like -20% or +5%.")
            options[f"{name}_change"] = float(match[1]) / 100
    for text in outages or ():
        if not (match := re.fullmatch(r"(.+)=(.+)\.\.(.+)", text)):
            raise InputError(f"--outage '{text}' is not understood. Write it like E-2=2025-03-10..2025-03-14.")
        options["outages"].append(tuple(part.strip() for part in match.groups()))
    return options


@app.command()
def plan(
    plant: PlantFile,
    month: OneMonth = None,
    now: Now = None,
    gas: Change = None,
    load: Change = None,
    heat: Change = None,
    price: Change = None,
    outage: Outages = None,
    scenarios: Scenarios = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """How many units should be in service next month?"""
    from twin.cli import plan_tables

    what_if = _what_if(outage, gas=gas, load=load, heat=heat, price=price)
    result = twin.plan(plant, month, now=now, scenarios=scenarios, seed=seed, **what_if)
    return show.document(result) if as_json else plan_tables.plan(result)


@app.command()
def schedule(
    plant: PlantFile,
    now: Now = None,
    units: Units = None,
    gas: Change = None,
    load: Change = None,
    heat: Change = None,
    price: Change = None,
    outage: Outages = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Starts, stops and loads for the next 48 hours, with reasons."""
    from twin.cli import plan_tables

    what_if = _what_if(outage, gas=gas, load=load, heat=heat, price=price)
    result = twin.schedule(plant, now=now, units=unit_counts(units), **what_if)
    return show.document(result) if as_json else plan_tables.schedule(result)


@app.command()
def backtest(
    plant: PlantFile,
    month: OneMonth = None,
    first: FirstMonth = None,
    last: LastMonth = None,
    scenarios: Scenarios = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Score each past month's plan against what happened."""
    from twin.cli import plan_tables

    result = twin.backtest(plant, *month_range(month, first, last), scenarios=scenarios, seed=seed)
    return show.document(result) if as_json else plan_tables.backtest(result)
