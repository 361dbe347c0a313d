"""Reads the plant's signals from its files and from InfluxDB."""

import glob
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from connectors.files import Options, read_file
from connectors.series import Series, matches, plain, split_unit
from twin.digester import supply
from twin.errors import InputError
from twin.plant.fields import suggest
from twin.plant.settings import Plant
from twin.plant.sources import REQUIRED_SIGNALS, FileFormat, InfluxSettings, Signal
from twin.service.edge import influx_server, own_errors
from twin.signals import measures
from twin.signals.building import can_derive_load, to_history
from twin.signals.history import History
from twin.signals.plausibility import doubts
from twin.signals.quality import UNKNOWN_UNIT, Finding, Quality
from twin.signals.resample import Readings

MAX_FILES = 5_000
Span = tuple[pd.Timestamp, pd.Timestamp]


class Found(NamedTuple):
    """Where a signal was looked for, what was there under its name, and what else was."""

    source: str
    series: list[Series]
    names: list[str]


def signal_of(plant: Plant, name: str) -> Signal:
    return plant.signals.get(name) or Signal()


def column_of(plant: Plant, name: str) -> str:
    return signal_of(plant, name).column or name


def has_source(plant: Plant) -> bool:
    return bool(plant.source.influxdb) or any(part.file for part in (plant.source, *plant.signals.values()))


def read_history(plant: Plant, span: Span | None = None) -> History:
    """`span` lets a server send less. Files are always read whole."""
    names = [name for name in plant.signal_names if signal_of(plant, name).constant is None]
    on_server = [name for name in names if plant.source.influxdb and not signal_of(plant, name).file]
    if not has_source(plant):
        raise InputError(
            f'{plant.path} names no readings. Add [source] with file = "hourly.csv", or [source.influxdb].'
        )
    found = from_files(plant, {name: _paths(plant, name) for name in names if name not in on_server})
    if plant.source.influxdb:
        found |= _from_influx(plant, plant.source.influxdb, on_server, span)
    present = {name for name in names if found[name].series} | (set(plant.signal_names) - set(names))
    for name in (name for name in names if name not in present):
        derivable = can_derive_load(plant, present) if name == "load_kw" else supply.can_supply(plant, present)
        if name in plant.signals or (name in REQUIRED_SIGNALS and not derivable):
            raise _absent(plant, name, found[name])
    qualities = {name: Quality(found[name].source, found[name].series[0].name) for name in names if name in present}
    readings = {name: as_readings(plant, name, found.pop(name).series, quality) for name, quality in qualities.items()}
    history = supply.completed(plant, to_history(plant, readings, qualities))
    return replace(history, doubts=tuple(doubts(plant, history)))


def _absent(plant: Plant, name: str, found: Found) -> InputError:
    column = column_of(plant, name)
    if matches(column, found.names):
        return InputError(
            f"{found.source} has '{column}', but not with the tags or measurement set for {name}. Check those."
        )
    remedy = f"Name its column in [signals.{name}], or give a constant there."
    hint = suggest(column, found.names) or "It holds no readings at all."
    return InputError(f"{found.source} has no '{column}' for the signal {name}. {hint} {remedy}")


def _paths(plant: Plant, name: str) -> tuple[Path, ...]:
    folder, paths = plant.path.parent, []
    for pattern in signal_of(plant, name).file or plant.source.file:
        if (folder / pattern).exists():
            paths.append(folder / pattern)
        elif found := sorted(glob.glob(pattern, root_dir=folder, recursive=True)):  # noqa: PTH207 - may be absolute
            paths += [folder / match for match in found if not Path(match).name.startswith("~$")]  # Excel's lock files
        else:
            raise InputError(f"{plant.path}: no file matches '{pattern}'. Paths are relative to the plant file.")
    if len(paths) > MAX_FILES:
        raise InputError(f"{plant.path}: {len(paths):,} files are more than the limit of {MAX_FILES:,}. Join some.")
    return tuple(dict.fromkeys(paths))


def file_options(plant: Plant, signal: Signal) -> Options:
    keys = {key: getattr(signal, key) or getattr(plant.source, key) for key in FileFormat.model_fields}
    zone = keys["timezone"] or plant.zone
    tags = tuple(sorted({tag for other in plant.signals.values() for tag in other.tags or ()}))
    return Options(
        zone, bool(keys["timezone"]), keys["date_order"], keys["decimal"], keys["time_column"], tags, keys["stamp"]
    )


def from_files(plant: Plant, paths: Mapping[str, Sequence[Path]]) -> dict[str, Found]:
    """Each file is read once for all the signals that it may hold."""
    readers: dict[tuple[Path, Options], list[str]] = defaultdict(list)
    found = {}
    for name, files in paths.items():
        more = f" (and {len(files) - 1} more)" if len(files) > 1 else ""
        found[name], options = (
            Found(f"{files[0] if files else plant.path}{more}", [], []),
            file_options(plant, signal_of(plant, name)),
        )
        for path in files:
            readers[path, options].append(name)
    for (path, options), names in readers.items():
        with own_errors():
            contents = read_file(path, [column_of(plant, name) for name in names], options)
        for name in names:
            found[name].names.extend(contents.names)
            found[name].series.extend(_chosen(plant, name, str(path), contents.series))
    return found


def _chosen(plant: Plant, name: str, source: str, among: Iterable[Series]) -> list[Series]:
    signal, among = signal_of(plant, name), list(among)
    tags = (signal.tags or {}) | ({"_measurement": signal.measurement} if signal.measurement else {})
    names = matches(column_of(plant, name), (series.name for series in among))
    if len({plain(name) for name in names}) > 1:
        raise InputError(
            f"{source}: '{column_of(plant, name)}' may mean {' or '.join(names[:3])}. Write the column in full."
        )
    chosen = [
        s for s in among if s.name in names and all(s.tags.get(key, value) == value for key, value in tags.items())
    ]
    for one, other in combinations([series for series in chosen if len(series.time_ms)][:50], 2):
        overlap = min(one.time_ms.max(), other.time_ms.max()) > max(one.time_ms.min(), other.time_ms.min())
        if overlap and (
            keys := [key for key in {**one.tags, **other.tags} if one.tags.get(key) != other.tags.get(key)]
        ):
            pick = "measurement = " if keys[0] == "_measurement" else f"tags = {{ {keys[0]} = ... }}, such as "
            raise InputError(
                f"{source} has several series of '{one.name}' at the same time. "
                f'Pick one in [signals.{name}] with {pick}"{one.tags.get(keys[0], "")}".'
            )
    return chosen


def place_of(settings: InfluxSettings, signal: Signal) -> tuple[str, dict[str, str]]:
    return signal.measurement or settings.measurement, settings.tags | (signal.tags or {})


def _from_influx(plant: Plant, settings: InfluxSettings, names: list[str], span: Span | None) -> dict[str, Found]:
    from connectors import influx

    found, fields = {}, {}
    span_ms = (int(span[0].timestamp()) * 1000, int(span[1].timestamp()) * 1000) if span else None
    with influx_server(plant, settings) as server:
        for name in names:
            where = influx.Where(*place_of(settings, signal_of(plant, name)))
            if where.measurement not in fields:
                fields[where.measurement] = influx.field_names(server, where.measurement)
            source, series = f"{server}, measurement '{where.measurement}',", []
            for field in matches(column_of(plant, name), fields[where.measurement]):
                series += influx.read_field(server, where, field, span_ms)
                if span and not series:  # none in this span, which is not the same as none at all
                    series = [Series(field, np.empty(0, np.int64), np.empty(0))]
            found[name] = Found(source, _chosen(plant, name, source, series), fields[where.measurement])
    return found


def as_readings(plant: Plant, name: str, parts: Sequence[Series], quality: Quality) -> Readings:
    signal = signal_of(plant, name)
    changes = [_conversion(plant, name, part, quality) for part in parts]
    is_amount = any(change.is_amount for change in changes) if quality.unit else signal.kind in ("interval", "counter")
    if quality.unit and signal.kind and is_amount == (signal.kind == "rate"):
        fitting = 'kWh and m3 need "interval" or "counter"; kW and m3/h need "rate"'
        raise InputError(
            f"{plant.path}: in [signals.{name}], {quality.unit} is no unit for kind '{signal.kind}': {fitting}."
        )
    if skipped := max(part.skipped_rows for part in parts):
        quality.findings.append(Finding("row without a possible time", skipped, None, "left out"))
    if (money := changes[0].currency) and not _same_money(money, plant.plant.currency):
        quality.findings.append(
            Finding(f"price in {money}", 1, None, f"used as {plant.plant.currency}; scale converts it")
        )
    values = [
        (part.values * c.factor + c.offset) * signal.scale + signal.offset
        for part, c in zip(parts, changes, strict=True)
    ]
    lengths_ms = [part.length_ms for part in parts if part.length_ms is not None]
    stamp = signal.stamp or plant.source.stamp
    return Readings(
        np.concatenate([part.time_ms for part in parts]),
        np.concatenate(values),
        signal.kind or (None if is_amount else "rate"),
        np.concatenate(lengths_ms) if len(lengths_ms) == len(parts) else None,
        stamp == "end" if stamp else parts[0].stamped_at_end,
        changes[0].factor * signal.scale or 1.0,
        signal.hold_hours,
    )


def _conversion(plant: Plant, name: str, series: Series, quality: Quality) -> measures.Conversion:
    """The plant file's unit counts; without one, a unit that the source states and that fits the signal."""
    if unit := signal_of(plant, name).unit:
        quality.unit = unit
        return measures.conversion(plant, name, unit)
    stated = series.unit or unit_of_column(plant, name, series.name)
    if stated and (change := measures.understood(plant, name, stated)):
        quality.unit = stated
        return change
    if stated and any(measures.understood(plant, other, stated) for other in ("biogas_m3h", "load_kw")):
        return measures.conversion(plant, name, stated)
    if stated and not any(finding.kind == UNKNOWN_UNIT for finding in quality.findings):
        done = f"'{stated}' is ignored. Set unit in [signals.{name}]"
        quality.findings.append(Finding(UNKNOWN_UNIT, 1, None, done))
    return measures.Conversion()


def unit_of_column(plant: Plant, name: str, column: str) -> str | None:
    """Without brackets it is less sure, so it gives way to whatever else the plant file says of the signal."""
    signal = signal_of(plant, name)
    if (stated := split_unit(column)[1]) or signal.scale != 1 or plain(column) == plain(name):
        return stated
    unit = measures.unit_in_name(plant, name, column)
    conflicts = unit and signal.kind and measures.conversion(plant, name, unit).is_amount == (signal.kind == "rate")
    return None if conflicts else unit


def _same_money(written: str, currency: str) -> bool:
    codes = {"€": "EUR", "£": "GBP"}
    return codes.get(written, written) == codes.get(currency, currency.upper()) or "$" in (written, currency)
