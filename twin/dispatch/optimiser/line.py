"""What one hour can cost with given units running: a line from minimum to full load, priced against gas."""

import math

import numpy as np

from twin.dispatch.optimiser.arrays import NEVER, STAIRS, Fleet, Floats, Ints, Records, Row
from twin.dispatch.optimiser.compiling import inner

_TINY = 1e-9


@inner
def build_line(
    points: Records, site: Row, kinds: Records, order: Records, counts: Ints, started: Ints, hour: Row, charges: Records
) -> int:
    """Fills `points` and returns how many there are; none if even minimum load has nowhere to go."""
    first = points[0]
    first.power_kw = first.peak_kw = first.fuel_kw = first.heat_kw = first.wear = 0.0
    first.corner = 1
    for k in range(len(kinds)):
        kind = kinds[k]
        weight = counts[k] - started[k] * kind.delay
        _add(first, kind, hour, weight, counts[k], kind.power_kw[0], kind.fuel_kw[0], kind.heat_kw[0])
        first.wear += counts[k] * kind.om_per_hour
    ceiling_kw = hour.load_kw + site.export_limit_kw
    if first.peak_kw > ceiling_kw + _TINY:
        return 0
    n = 1
    for b in range(len(order)):
        block = order[b]
        if block.kind < 0 or counts[block.kind] == 0:
            continue
        kind, count, fresh = kinds[block.kind], counts[block.kind], started[block.kind]
        # Over a concave stretch, one unit at part load and the others at its ends burn less than an equal share.
        together = block.end == block.start + 1
        for slot in range(1 if together else count):
            weight = count - fresh * kind.delay if together else 1 - kind.delay * (slot >= count - fresh)
            for j in range(block.start, block.end):
                if points[n - 1].peak_kw < ceiling_kw - _TINY:
                    move = block.kind, -1 if together else slot, j, weight, count if together else 1
                    n = _extend(points, n, site, kind, move, hour, charges)
        points[n - 1].corner = 1
    for j in range(n):
        _price(points[j], site, hour, charges)
    return n


@inner
def worth_trying(fleet: Fleet, order: int, points: Records, hour: Row) -> bool:
    """Whether this order can beat those before it, given the line that was built last."""
    return order < fleet.plain_orders or hour.heat_kw > points[0].heat_kw


@inner
def _add(
    point: Row, kind: Row, hour: Row, weight: float, units: int, kw: float, fuel_kw: float, heat_kw: float
) -> None:
    point.power_kw += weight * kw
    point.peak_kw += units * kw
    point.fuel_kw += weight * fuel_kw
    point.heat_kw += weight * heat_kw
    point.wear += weight * (kw * kind.om_per_kwh + fuel_kw * kind.slip * hour.methane_price / hour.lhv)


@inner
def _extend(
    points: Records, n: int, site: Row, kind: Row, move: tuple[int, int, int, float, int], hour: Row, charges: Records
) -> int:
    """Follows one segment of a unit's curve, with a point wherever a price changes along it."""
    k, slot, j, weight, units = move
    kw, fuel_kw = kind.power_kw[j + 1] - kind.power_kw[j], kind.fuel_kw[j + 1] - kind.fuel_kw[j]
    heat_kw = kind.heat_kw[j + 1] - kind.heat_kw[j]
    left = min(1.0, (hour.load_kw + site.export_limit_kw - points[n - 1].peak_kw) / (units * kw))
    unit_kw = kind.power_kw[j]
    while left > 0:
        last, share = points[n - 1], left
        share = _sooner(share, hour.load_kw - last.power_kw, weight * kw)
        share = _sooner(share, hour.heat_kw - last.heat_kw, weight * heat_kw)
        share = _sooner(share, hour.heat_kw - site.boiler_kw - last.heat_kw, weight * heat_kw)
        for c in range(len(charges)):
            for stair in range(_stairs(hour, charges, c)):
                share = _sooner(share, hour.load_kw - _cap_kw(charges[c], stair) - last.power_kw, weight * kw)
        point = points[n]
        point.power_kw, point.peak_kw, point.fuel_kw = last.power_kw, last.peak_kw, last.fuel_kw
        point.heat_kw, point.wear = last.heat_kw, last.wear
        _add(point, kind, hour, weight, units, share * kw, share * fuel_kw, share * heat_kw)
        unit_kw += share * kw
        left -= share
        point.kind, point.slot, point.unit_kw, point.corner = k, slot, unit_kw, left > 0
        n += 1
    return n


@inner
def _stairs(hour: Row, charges: Records, c: int) -> int:
    return 0 if not hour.charges >> c & 1 else STAIRS if charges[c].stair_kw else 1


@inner
def _cap_kw(charge: Row, stair: int) -> float:
    return float(charge.cap_kw + charge.stair_kw * ((1 << stair) - 1))


@inner
def _sooner(share: float, distance: float, rise: float) -> float:
    if distance * rise > 0 and _TINY * abs(rise) < abs(distance) < (share - _TINY) * abs(rise):
        return distance / rise
    return share


@inner
def _price(point: Row, site: Row, hour: Row, charges: Records) -> None:
    import_kw = hour.load_kw - point.power_kw
    cost = point.wear + import_kw * (hour.import_price if import_kw > 0 else hour.export_price)
    for c in range(len(charges)):
        for stair in range(_stairs(hour, charges, c)):
            cost += max(import_kw - _cap_kw(charges[c], stair), 0.0) * charges[c].price
    point.gas_m3 = point.fuel_kw / hour.lhv
    point.boiler_m3 = point.boiler_gain = 0.0
    short_kw = hour.heat_kw - point.heat_kw
    if short_kw > _TINY:
        fuel_kw = min(short_kw, site.boiler_kw) / site.boiler_efficiency
        point.boiler_m3, point.boiler_gain = fuel_kw / hour.lhv, fuel_kw * site.backup_price
        cost += point.boiler_gain + max(short_kw - site.boiler_kw, 0.0) * site.unmet_price
    point.cost = cost


@inner
def overflow_cost(site: Row, hour: Row, surplus_m3: float) -> float:
    vented_m3 = max(surplus_m3 - site.flare_m3h, 0.0)
    return float(hour.methane_price * (vented_m3 + (surplus_m3 - vented_m3) * site.flare_slip))


@inner
def sample(points: Records, n: int, first_m3: float, step_m3: float, costs: Floats, found: Floats) -> None:
    """Lowers `costs[m]` to the line's least cost of burning exactly `first_m3 + m * step_m3`.

    That lies on an edge: along the line with the boiler on backup fuel or on biogas, or between the two at a corner.
    `found` gets the place of the last improvement: the position on the line, and the boiler's share of biogas.
    """
    per_m3 = 1 / step_m3
    for j in range(n):
        here, last = points[j], points[max(j - 1, 0)]
        for edge in range(1 if here.boiler_m3 == 0 and last.boiler_m3 == 0 else 3 if here.corner else 2):
            start, start_boiler, end_boiler = (here if edge == 2 else last), 1.0 * (edge == 1), 1.0 * (edge > 0)
            a = (start.gas_m3 + start_boiler * start.boiler_m3 - first_m3) * per_m3
            b = (here.gas_m3 + end_boiler * here.boiler_m3 - first_m3) * per_m3
            low, high = max(min(a, b) - _TINY, 0.0), min(max(a, b) + _TINY, len(costs) - 1.0)
            if low > high:
                continue
            start_cost = start.cost - start_boiler * start.boiler_gain
            rise = here.cost - end_boiler * here.boiler_gain - start_cost
            per_step = 1 / (b - a) if abs(b - a) > _TINY else 0.0
            for m in range(np.uint64(math.ceil(low)), np.uint64(high + 1)):
                share = min(max((m - a) * per_step, 0.0), 1.0)
                if start_cost + share * rise < costs[m]:
                    costs[m] = start_cost + share * rise
                    found[0] = j if edge == 2 or j == 0 else j - 1 + share
                    found[1] = share if edge == 2 else start_boiler


@inner
def clear(costs: Floats) -> None:
    for m in range(np.uint64(len(costs))):
        costs[m] = NEVER
