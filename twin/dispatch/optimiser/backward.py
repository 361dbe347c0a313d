"""The backward pass: the least cost from each hour on, for each fleet state and holder level."""

import math

import numpy as np

from twin.dispatch.optimiser.arrays import NEVER, POINT, Fleet, Floats, Graph, Ints, Records, Row, Values
from twin.dispatch.optimiser.compiling import inner, kernel
from twin.dispatch.optimiser.line import build_line, clear, overflow_cost, sample, worth_trying

# Outputs tried between a line's corners. The forward pass tries them all.
_EVEN_STEPS = 8


@kernel
def backward(
    fleet: Fleet, graph: Graph, hours: Records, available: Ints, charges: Records, values: Values, offsets: Floats
) -> None:
    """Fills `values` from its last hour. Each hour's least value moves to `offsets`, to keep 32 bits precise."""
    site, levels = fleet.site[0], values.shape[2]
    points = np.empty(fleet.line_points, POINT)
    moves = np.empty((2 * fleet.line_points * len(fleet.orders) + 2 * _EVEN_STEPS + 2, 2))
    costs, ends = np.empty(2 * levels - 1), np.empty((2, levels), np.float32)
    spare, padded = np.empty_like(values[0]), np.full(3 * levels, NEVER, np.float32)
    for t in range(len(hours) - 1, -1, -1):
        later, now = values[t + 1], values[t]
        for mode in range(len(graph.mode_counts)):
            counts, started = graph.mode_counts[mode], graph.mode_started[mode]
            n = _list_moves(fleet, counts, started, hours[t], available[t], charges, points, costs, moves, ends)
            for s in graph.mode_states[graph.mode_bounds[mode] : graph.mode_bounds[mode + 1]]:
                _best_move(later[s], moves, n, ends, padded, now[s])
        for k in range(len(fleet.kinds)):
            first, last = graph.edge_bounds[t, k]
            _best_switch(fleet.kinds[k], graph.edges[first:last], now.reshape(-1), spare.reshape(-1), levels)
        if hours[t].spread_m3:
            _blur(now, hours[t].spread_m3 * (levels - 1) / site.usable_m3, spare)
        offsets[t] = offsets[t + 1] + _take_least(now)


@inner
def _list_moves(
    fleet: Fleet,
    counts: Ints,
    started: Ints,
    hour: Row,
    available: Ints,
    charges: Records,
    points: Records,
    costs: Floats,
    moves: Floats,
    ends: Values,
) -> int:
    """Fills `moves` with changes of level (in steps) and their costs, and `ends` with the cost of ending the hour
    empty and of ending it full, from each level."""
    site, top = fleet.site[0], ends.shape[1] - 1
    step_m3, n, least_m3, most_m3, least_cost = site.usable_m3 / top, 0, NEVER, 0.0, 0.0
    clear(costs)
    possible = True
    for k in range(len(counts)):
        possible &= counts[k] <= available[k]
    for o in range(len(fleet.orders) if possible else 0):
        if not worth_trying(fleet, o, points, hour):
            break
        size = build_line(points, site, fleet.kinds, fleet.orders[o], counts, started, hour, charges)
        sample(points, size, hour.inflow_m3 - site.usable_m3, step_m3, costs, moves[-1])
        for j in range(size):
            point = points[j]
            if point.gas_m3 < least_m3:
                least_m3, least_cost = point.gas_m3, point.cost
            most_m3 = max(most_m3, point.gas_m3 + point.boiler_m3)
            if point.corner:
                change = (hour.inflow_m3 - point.gas_m3) / step_m3
                n = _keep(moves, n, change, point.cost)
                if point.boiler_m3:
                    n = _keep(moves, n, change - point.boiler_m3 / step_m3, point.cost - point.boiler_gain)
    if n == 0:  # these units cannot run now; the twin would stop them
        least_m3, least_cost = 0.0, site.broken_cost + abs(hour.load_kw * hour.import_price)
        n = _keep(moves, n, hour.inflow_m3 / step_m3, least_cost)
    _fill_ends(site, hour, costs, moves, n, least_m3, least_cost, ends)
    low, high = (least_m3 - hour.inflow_m3) / step_m3 + top, (most_m3 - hour.inflow_m3) / step_m3 + top
    return _add_even_steps(costs, int(min(max(low + 1, 0.0), 2.0 * top)), int(min(max(high, 0.0), 2.0 * top)), moves, n)


@inner
def _fill_ends(
    site: Row, hour: Row, costs: Floats, moves: Floats, n: int, least_m3: float, least_cost: float, ends: Values
) -> None:
    empty, full, levels = ends[0], ends[1], np.uint64(ends.shape[1])
    top = levels - np.uint64(1)
    step_m3, priced = site.usable_m3 / top, hour.methane_price > 0
    for i in range(levels):
        empty[i], full[i] = costs[top + i], costs[i]
    # A price on gas that is not there stands in for "impossible", which interpolation would smear.
    short_m3 = least_m3 - hour.inflow_m3
    for i in range(np.uint64(min(max(math.ceil(short_m3 / step_m3), 0), ends.shape[1]))):
        empty[i] = least_cost + (short_m3 - i * step_m3) * hour.borrow_price
    for m in range(n):
        change, cost = moves[m, 0] - top, moves[m, 1]
        for i in range(np.uint64(min(max(1 - change, 0.0), 1.0 * levels)), levels):
            full[i] = min(
                full[i], np.float32(cost + overflow_cost(site, hour, (i + change) * step_m3) if priced else cost)
            )


@inner
def _keep(moves: Floats, n: int, change: float, cost: float) -> int:
    for m in range(n):
        if abs(moves[m, 0] - change) < 1e-9:
            moves[m, 1] = min(moves[m, 1], cost)
            return n
    moves[n, 0], moves[n, 1] = change, cost
    return n + 1


@inner
def _add_even_steps(costs: Floats, low: int, high: int, moves: Floats, n: int) -> int:
    """Moves by whole levels, holding the level among them."""
    top, stride = len(costs) // 2, max(high - low, 0) // _EVEN_STEPS + 1
    for m in range(low + (top - low) % stride, high + 1, stride):
        if costs[m] < NEVER:
            moves[n, 0], moves[n, 1] = top - m, costs[m]
            n += 1
    return n


@inner
def _best_move(later: Values, moves: Floats, n: int, ends: Values, padded: Values, best: Values) -> None:
    """The hot loop. Padding gives every move the same whole vectors, and unsigned indices spare a test on each."""
    levels, one = np.uint64(len(later)), np.uint64(1)
    to_empty, to_full, empty, full = ends[0], ends[1], later[0], later[-1]
    for i in range(levels):
        padded[levels + i] = later[i]
    for i in range(levels):
        best[i] = min(to_empty[i] + empty, to_full[i] + full)
    for m in range(n):
        if abs(moves[m, 0]) < len(later) - 1:
            shift = math.floor(moves[m, 0])
            at, cost, part = np.uint64(len(later) + shift), np.float32(moves[m, 1]), np.float32(moves[m, 0] - shift)
            rest = np.float32(1) - part
            for i in range(levels):
                best[i] = min(best[i], cost + rest * padded[at + i] + part * padded[at + i + one])


@inner
def _best_switch(kind: Row, edges: Records, values: Values, spare: Values, levels: int) -> None:
    """Types switch independently, so one pass for each replaces a pass over all their combinations."""
    width = np.uint64(kind.stride * levels)
    for i in range(np.uint64(len(values))):
        spare[i] = values[i]
    for i in range(np.uint64(len(values))):
        values[i] = NEVER
    for base in range(0, len(values), kind.states * kind.stride * levels):
        for e in range(len(edges)):
            source = np.uint64(base + edges[e].source * kind.stride * levels)
            target = np.uint64(base + edges[e].target * kind.stride * levels)
            cost = np.float32(edges[e].starts * kind.start_cost)
            for i in range(width):
                values[source + i] = min(values[source + i], cost + spare[target + i])


@inner
def _blur(values: Values, steps: float, spare: Values) -> None:
    """The mean over a gas error of this many steps either way. This is what makes a reserve worth keeping."""
    top = values.shape[1] - 1
    reach = max(min(math.ceil(steps), top // 2), 1)
    weight = np.float32(min((steps / reach) ** 2, 1.0) / 2)
    for s in range(len(values)):
        row, was = values[s], spare[s]
        for i in range(top + 1):
            was[i] = row[i]
        for i in range(top + 1):
            # Beyond the bounds, the value goes on at the slope that it has there.
            below = was[i - reach] if i >= reach else 2 * was[0] - was[reach - i]
            above = was[i + reach] if i + reach <= top else 2 * was[top] - was[2 * top - i - reach]
            row[i] += weight * (below + above - 2 * was[i])


@inner
def _take_least(values: Values) -> float:
    least = values[0, -1]
    for s in range(len(values)):
        least = min(least, values[s, -1])
    for s in range(len(values)):
        row = values[s]
        for i in range(np.uint64(len(row))):
            row[i] -= least
    return float(least)
