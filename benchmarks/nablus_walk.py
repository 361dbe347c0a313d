"""From the Nablus study's best annual saving to ours, one corrected assumption at a time. Prints the docs' table."""

from pathlib import Path
from tempfile import TemporaryDirectory

import twin
from twin.plant.catalogue import config_dir

CORRECTIONS = {
    "As studied": {},
    "The calendar's hours, not 720 a month": {"hours_per_month": None},
    "0.17 $/kWh, as its text says": {"price_per_kwh": None},
    "Only the engine that is paid for": {"limit_to_installed": True},
    "No power beyond the site's demand": {"limit_to_demand": True},
    "Part-load losses and minimum load": {"part_load": {}, "counting_efficiency": {}},
}


def row(step: str, plant: object, method: str) -> None:
    choices = twin.size(plant, "2015-01", "2015-12", method=method).choices
    ours = next(choice for choice in choices if choice.units == {"CG132-8": 1})
    print(f"| {step} | {ours.chp_kwh / 1000:,.0f} | {ours.annual_worth:,.0f} | {choices.index(ours) + 1} |", flush=True)


print("| Assumption | MWh | $ a year | Place of nine |\n|---|---|---|---|")
plant = twin.load_plant(config_dir() / "studies/nablus.toml")
for step, change in CORRECTIONS.items():
    plant = plant.changed(sizing=dict(plant.sizing) | {"monthly": dict(plant.sizing.monthly) | change})
    row(step, plant, "monthly")
row("Hour by hour on flat months: heat first, a 660 m³ holder, starts and outages", plant, "hourly")
with TemporaryDirectory() as folder:
    row(
        "Gas and load that swing, as built for the demo",
        plant.changed(source={"file": str(twin.init(Path(folder)).with_name("hourly.csv"))}, signals={}),
        "hourly",
    )
