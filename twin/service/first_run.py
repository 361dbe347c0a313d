"""A plant to start from, and the demo on it."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from twin.accounting.records import Record
from twin.errors import InputError
from twin.planning.plan_records import Plan
from twin.plant.catalogue import config_dir
from twin.plant.fields import known_zone
from twin.plant.loading import load_plant
from twin.service.ahead import plan
from twin.service.answers import Replay, replay, write_hourly
from twin.service.drafting import draft_source
from twin.service.edge import PathText
from twin.signals.nablus import built_series

DEMO_MONTHS = "2015-01", "2015-12"
DEMO_PLAN = "2016-01"
_DRAFT_HEADING = """# A DRAFT. Confirm the time zone and each line marked GUESSED or SET THIS, then run 'twin check'.
# Everything from [gas] on is a sample plant's: replace it with your own figures.

"""


class Demo(Record):
    replay: Replay
    plan: Plan


def init(folder: PathText, *, from_file: PathText | None = None, timezone: str | None = None, seed: int = 0) -> Path:
    """Writes a commented plant file, and returns its path.

    Without `from_file`, it writes sample data too, and both run as they are. With it, the signals are guessed from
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
    try:
        plant_file.parent.mkdir(parents=True, exist_ok=True)
        plant_file.write_text(text, encoding="utf-8", newline="\n")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another folder.") from None
    if not from_file:
        write_hourly(built_series(zone, seed).round(4), data_file)
    return plant_file


def demo(out: PathText | None = None, *, seed: int = 0) -> Demo:
    """Replays the Nablus plant for 2015 and plans the next month. `out` keeps the plant and the results."""
    with ExitStack() as stack:
        folder = Path(out or stack.enter_context(TemporaryDirectory()))
        plant = load_plant(folder if _is_demo(folder) else init(folder, seed=seed))
        result = Demo(replay=replay(plant, *DEMO_MONTHS), plan=plan(plant, DEMO_PLAN, seed=seed))
        if out:
            write_hourly(result.replay.hourly, folder / "replay.csv")
            (folder / "results.json").write_text(result.model_dump_json(indent=2), encoding="utf-8")
    return result


def _is_demo(folder: Path) -> bool:
    """Whether an earlier demo wrote this folder, and its plant is unchanged."""
    plant_file, bundled = folder / "plant.toml", config_dir() / "nablus" / "plant.toml"
    return (
        plant_file.is_file() and (folder / "hourly.csv").is_file() and plant_file.read_bytes() == bundled.read_bytes()
    )
