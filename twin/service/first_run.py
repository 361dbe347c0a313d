"""A plant to start from, and the demo on it."""

import json
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from twin.errors import InputError
from twin.planning.plan_records import Plan
from twin.plant.catalogue import config_dir
from twin.plant.clock import Month
from twin.plant.fields import known_zone
from twin.plant.loading import load_plant
from twin.records import Record
from twin.reports.rendering import monthly_report
from twin.service.ahead import plan
from twin.service.answers import Replay, replay, write_hourly
from twin.service.cycle import run_once
from twin.service.drafting import draft_source
from twin.service.edge import PathText, write_file
from twin.service.progress import progress
from twin.signals.nablus import built_series, moved_to

DEMO_MONTHS = "2015-01", "2015-12"
DEMO_PLAN = "2016-01"
DEMO_NOW = "2015-12-28T09:10"
_DRAFT_HEADING = """# A DRAFT. Confirm the time zone and each line marked GUESSED or SET THIS, then run 'twin check'.
# Everything from [gas] on is a sample plant's: replace it with your own figures.

"""


class Demo(Record):
    replay: Replay
    plan: Plan


def init(
    folder: PathText,
    *,
    from_file: PathText | None = None,
    timezone: str | None = None,
    until_now: bool = False,
    seed: int = 0,
) -> Path:
    """Writes a commented plant file, and returns its path.

    Without `from_file`, it writes sample data too, and both run as they are; `until_now` moves that data by whole
    years, to end at the present. With `from_file`, the signals are guessed from
    that file's columns, for the user to confirm. `timezone` then defaults to UTC.
    """
    plant_file, data_file = Path(folder) / "plant.toml", Path(folder) / "hourly.csv"
    for file in (plant_file,) if from_file else (plant_file, data_file):
        if file.exists():
            raise InputError(f"{file} exists already, and is left as it is. Choose another folder.")
    sample = config_dir() / "nablus" / "plant.toml"
    text, plant = sample.read_text(encoding="utf-8"), load_plant(sample)
    try:
        zone = known_zone(timezone or ("UTC" if from_file else plant.zone))
    except ValueError as error:
        raise InputError(f"--timezone: {error}") from None
    text = text.replace(plant.zone, zone)
    if from_file:
        source = draft_source(
            plant.changed(plant=dict(plant.plant) | {"timezone": zone}), Path(from_file), Path(folder)
        )
        site = text[text.index("[plant]") : text.index("[source]")].replace(plant.plant.name, "My works")
        text = _DRAFT_HEADING + site + source + text[text.index("[gas]") :]
    write_file(plant_file, text)
    if not from_file:
        series = built_series(zone, seed).round(4)
        write_hourly(moved_to(series, pd.Timestamp.now(zone)) if until_now else series, data_file)
    return plant_file


def demo(out: PathText | None = None, *, seed: int = 0) -> Demo:
    """Replays the Nablus plant for 2015 and plans the next month. `out` keeps the plant, the results and a report."""
    with ExitStack() as stack:
        folder = Path(out or stack.enter_context(TemporaryDirectory()))
        _make_way(folder)
        plant = load_plant(init(folder, seed=seed))
        result = Demo(replay=replay(plant, *DEMO_MONTHS), plan=plan(plant, DEMO_PLAN, seed=seed))
        if out:
            write_hourly(result.replay.hourly, folder / "replay.csv")
            write_file(folder / "results.json", result.model_dump_json(indent=2))
            write_file(folder / "report.html", monthly_report(plant, result.replay.months, result.plan, "A demo."))
    return result


def fill_demo_store(plant_file: Path, seed: int) -> None:
    """As if the service had run for the last months of 2015."""
    months = Month(2015, 9).through(Month.parse(DEMO_NOW[:7]))
    with progress("Filling the demo's store", len(months)) as advance:
        for month in months:
            run_once(plant_file, now=f"{month}-01T06:00", seed=seed)
            advance(1)
    run_once(plant_file, now=DEMO_NOW, seed=seed)


def _make_way(folder: Path) -> None:
    """Removes the plant of an earlier demo, unless somebody has changed it since."""
    with suppress(OSError, ValueError, KeyError), TemporaryDirectory() as scratch:
        results = folder / "results.json"
        seed = json.loads(results.read_bytes())["plan"]["seed"] if results.exists() else 0
        files = list(init(scratch, seed=seed).parent.iterdir())
        if all((folder / file.name).read_bytes() == file.read_bytes() for file in files):
            for file in files:
                (folder / file.name).unlink()
