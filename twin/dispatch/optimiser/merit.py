"""The orders in which running units are loaded."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from twin.dispatch.optimiser.arrays import BLOCK, Records
from twin.plant.units import UnitType


def orders(
    types: Sequence[UnitType], price: float, boiler_efficiency: float, short_of_heat: bool
) -> tuple[Records, int]:
    """Which unit is cheapest to load depends on what gas and heat are worth, so each extreme gets its order.

    Also returns how many of the orders give heat no worth; those come first.
    """
    fuel_worth = price / 3
    worths = [(fuel_worth, 0.0), (fuel_worth / 1000, 0.0), (fuel_worth, fuel_worth / boiler_efficiency)]
    worths += [(fuel_worth, 100 * fuel_worth)] if short_of_heat else []
    found = [_order(types, *worth) for worth in worths]
    distinct = list(dict.fromkeys(found))
    table = np.full((len(distinct), max(*map(len, distinct), 1)), -1, BLOCK)
    for row, order in zip(table, distinct, strict=True):
        row[: len(order)] = list(order)
    return table, len(set(found[:2]))


def _order(types: Sequence[UnitType], fuel_worth: float, heat_worth: float) -> tuple[tuple[int, int, int], ...]:
    blocks = []
    for k, kind in enumerate(types):
        kw = np.array(kind.power_points_kw)
        cost = fuel_worth * np.array(kind.fuel_points_kw) - heat_worth * np.array(kind.heat_points_kw)
        cost += kind.om_cost_per_kwh * kw
        hull = [0]
        while (at := hull[-1]) < len(kw) - 1:
            hull.append(at + 1 + int(np.argmin((cost[at + 1 :] - cost[at]) / (kw[at + 1 :] - kw[at]))))
        slopes = np.maximum.accumulate(np.diff(cost[hull]) / np.diff(kw[hull]))  # rounding must not reorder a curve
        blocks += [(slope, k, start, end) for slope, (start, end) in zip(slopes, pairwise(hull), strict=True)]
    return tuple((k, start, end) for _, k, start, end in sorted(blocks))
