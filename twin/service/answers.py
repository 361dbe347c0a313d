"""The operator's questions, each from the plant file to its answer."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd
from pydantic import PrivateAttr

from twin.accounting.kpis import total
from twin.accounting.records import MonthKpis, TotalKpis
from twin.errors import InputError
from twin.planning.certify import Certificate, certificate
from twin.planning.policies import POLICIES, RULES, known_policy
from twin.planning.replay import replay_months
from twin.plant import service_set
from twin.plant.clock import HOUR, Month
from twin.plant.settings import Plant
from twin.records import Record
from twin.service.edge import PathText, PlantOrPath, as_plant, write_file
from twin.service.progress import progress
from twin.service.reading import read_history
from twin.signals.history import History


class Kpis(Record):
    """Months against grid supply, and their total."""

    plant: str
    currency: str
    months: tuple[MonthKpis, ...]
    total: TotalKpis


class Replay(Kpis):
    compare: dict[str, Kpis] | None = None  # by policy
    certificates: tuple[Certificate, ...] | None = None

    _hourly: pd.DataFrame = PrivateAttr()

    @property
    def hourly(self) -> pd.DataFrame:
        """The hours behind `months`, stamped in the plant's zone. Hours in long gaps have no row."""
        return self._hourly


def replay(
    plant: PlantOrPath,
    month: str,
    to: str | None = None,
    *,
    policy: str | None = None,
    units: Mapping[str, int] | None = None,
    compare: bool = False,
    certify: bool = False,
    time_limit_s: float = 60.0,
) -> Replay:
    """Runs one past month, or the months from `month` to `to`, through the twin.

    Where the units' output is metered, the metered figures are in front unless a policy or units are named.
    `compare` adds every policy's result. `certify` proves how far each month is from the best possible, taking up to
    `time_limit_s` for each; it makes `hindsight` the default policy.
    """
    plant = as_plant(plant)
    months = Month.parse(month).through(Month.parse(to or month))
    as_it_was = policy is None and units is None and not certify
    policy, in_service = known_policy(policy or ("hindsight" if certify else None)), service_set.choose(plant, units)
    if compare or certify or policy not in RULES:
        service_set.check_combinations(plant, in_service)
    if not time_limit_s > 0:
        raise InputError("The time limit must be above 0 seconds.")
    history = read_history(plant)
    require_readings(plant, history, months)
    runs, with_meters = (
        [],
        units is None and service_set.combinations(plant, in_service) <= service_set.MAX_COMBINATIONS,
    )
    with progress("Months replayed", len(months)) as advance:
        for run in replay_months(plant, history, months, policy, in_service, with_meters=with_meters):
            runs.append(run)
            advance(1)
    others = {
        name: runs if name == policy else replay_months(plant, history, months, name, in_service)
        for name in (POLICIES if compare else ())
    }
    proofs = (certificate(plant, run, in_service, time_limit_s) for run in runs)
    result = Replay(
        **dict(summed(plant, [run.kpis.as_metered() if as_it_was else run.kpis for run in runs])),
        compare={name: summed(plant, [run.kpis for run in other]) for name, other in others.items()} or None,
        certificates=tuple(filter(None, proofs)) if certify else None,
    )
    shown = (run.metered_hourly if as_it_was and run.kpis.side_by_side else run.hourly for run in runs)
    tables = [table for table in shown if table is not None]
    empty = pd.DataFrame(columns=list(plant.output_columns), index=pd.DatetimeIndex([], tz="UTC", name="time"))
    result._hourly = pd.concat(tables or [empty]).tz_convert(plant.zone)
    return result


def summed(plant: Plant, months: Sequence[MonthKpis]) -> Kpis:
    return Kpis(plant=plant.plant.name, currency=plant.plant.currency, months=tuple(months), total=total(months))


def require_readings(plant: Plant, history: History, months: Sequence[Month] = ()) -> None:
    if history.span is None:
        raise InputError(f"{plant.path}: the source holds no readings. Check [source], or load some with 'twin push'.")
    first, last = Month.of(history.span[0], plant.zone), Month.of(history.span[1] - HOUR, plant.zone)
    if months and (months[-1] < first or months[0] > last):
        raise InputError(f"{plant.path}: the readings run from {first} to {last}. Choose months among them.")


def write_hourly(hourly: pd.DataFrame, path: PathText) -> None:
    """A CSV file that loads again as a source."""
    stamps = pd.Index([time.isoformat() for time in hourly.index], name="time")
    # Quotes keep a unit's name in one cell whatever separator a spreadsheet expects, so it cannot start a formula.
    header = ",".join(
        name if re.fullmatch(r"[\w.-]+", name) else '"' + name.replace('"', '""') + '"' for name in hourly.columns
    )
    write_file(path, f"time,{header}\n" + hourly.round(6).set_axis(stamps).to_csv(header=False, lineterminator="\n"))
