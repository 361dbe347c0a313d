"""A plant to start from, and the demo on it."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from twin.accounting.records import Record
from twin.errors import InputError
from twin.planning.plan_records import Plan
from twin.plant.catalogue import config_dir
from twin.plant.loading import load_plant
from twin.service.ahead import plan
from twin.service.answers import Replay, replay, write_hourly
from twin.service.edge import PathText
from twin.signals.nablus import built_series

DEMO_MONTHS = "2015-01", "2015-12"
DEMO_PLAN = "2016-01"


class Demo(Record):
    replay: Replay
    plan: Plan


def init(folder: PathText, *, seed: int = 0) -> Path:
    """Writes a commented plant file and sample data that run as they are, and returns the plant file's path."""
    plant_file, data_file = Path(folder) / "plant.toml", Path(folder) / "hourly.csv"
    for file in (plant_file, data_file):
        if file.exists():
            raise InputError(f"{file} exists already, and is left as it is. Choose another folder.")
    try:
        plant_file.parent.mkdir(parents=True, exist_ok=True)
        plant_file.write_bytes((config_dir() / "nablus" / "plant.toml").read_bytes())
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another folder.") from None
    write_hourly(built_series(load_plant(plant_file).zone, seed).round(4), data_file)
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
