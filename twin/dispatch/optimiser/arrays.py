"""The records that the kernels work on. Gas counts from the holder's minimum; costs include any carbon price."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Row = Any  # one record, whose fields the kernels read as attributes
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Values = NDArray[np.float32]  # cost from here on, by fleet state and holder level

MAX_POINTS = 12
NEVER = 1e30


def _record(floats: str = "", ints: str = "", curves: str = "") -> np.dtype[Any]:
    fields: list[Any] = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in ints.split()]
    return np.dtype(fields + [(name, "f8", MAX_POINTS) for name in curves.split()], align=True)


# `charges` has one bit for each demand charge whose window holds the hour.
# `least_m3` is the lowest level at the hour's end from which the final level can be reached.
# `spread_m3` is the standard error of the forecast, as gas.
HOUR = _record(
    "inflow_m3 lhv load_kw heat_kw import_price export_price methane_price borrow_price least_m3 spread_m3", "charges"
)
# Import above the cap costs `price` in every hour. With a `stair_kw`, that price comes again on each of `STAIRS` ever
# wider stairs above it: the bill goes by the highest hour, so a breach that cannot be helped is best spread thin.
CHARGE = _record("cap_kw price stair_kw")
STAIRS = 5
# `broken_cost` deters what cannot be done. A switch must gain `tie_cost`, so that ties leave the units alone.
SITE = _record(
    "usable_m3 export_limit_kw boiler_kw boiler_efficiency backup_price unmet_price flare_m3h flare_slip "
    "broken_cost tie_cost"
)
# `delay` is the share of its first hour that a unit takes to start. `fleet` explains the ticks.
KIND = _record(
    "om_per_kwh om_per_hour start_cost slip delay",
    "count first points min_up min_down tick_hours up_ticks down_ticks tracks_starts states stride",
    "power_kw fuel_kw heat_kw",
)
UNIT = _record("run_hours", "running held_hours available")
# A block takes the units of one type from one point of their curve to a later one.
BLOCK = _record(ints="kind start end")
EDGE = _record(ints="source target starts")
# A point of an operating line. `peak_kw` is the output once every unit has started, and `power_kw` the hour's mean.
# It is reached by taking unit `slot` (-1: all) of type `kind` to `unit_kw`. `cost` is with the boiler on backup fuel;
# burning `boiler_m3` more gas in its place takes off `boiler_gain`.
POINT = _record("power_kw peak_kw fuel_kw heat_kw wear unit_kw gas_m3 cost boiler_m3 boiler_gain", "kind slot corner")


class Fleet(NamedTuple):
    """The units in service, grouped by type."""

    site: Records  # one SITE
    kinds: Records
    orders: Records  # BLOCK, one row for each order of loading
    plain_orders: int  # the orders after these matter only where the units leave heat to the boiler
    binomials: Ints
    line_points: int


class Graph(NamedTuple):
    """The fleet's states. A mode is how many units of each type run, and how many of those have just started."""

    mode_counts: Ints
    mode_started: Ints
    mode_states: Ints  # the states, sorted by mode
    mode_bounds: Ints  # where each mode's states begin
    edges: Records
    edge_bounds: Ints  # by hour and type: the first edge, and the one after the last
