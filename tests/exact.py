"""The least cost of a small plant, exactly: one binary for each unit, hour and segment of its curve.

It shares no code with the optimiser or with its certificate.
"""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


def least_cost(plant, given):
    """None when the heat demand cannot be met."""
    variables, rules = [], []

    def variable(cost=0.0, high=math.inf, whole=False, low=0.0):
        variables.append((cost, low, high, whole))
        return len(variables) - 1

    def rule(terms, low=-math.inf, high=math.inf):
        rules.append((terms, low, high))

    power, gas, heat = defaultdict(list), defaultdict(list), defaultdict(list)
    hours, holder, boiler = range(len(given)), plant.holder, plant.boiler
    for _, _, kind in plant.fleet:
        points = list(zip(kind.power_points_kw, kind.fuel_points_kw, kind.heat_points_kw, strict=True))
        on = [variable(kind.om_cost_per_hour, 1, True) for _ in hours]
        for t in hours:
            segments = [(variable(0, 1, True), ends) for ends in list(pairwise(points)) or [points]]
            rule([(1, on[t])] + [(-1, used) for used, _ in segments], 0, 0)
            for used, ends in segments:
                weights = [variable(kw * kind.om_cost_per_kwh) for kw, _, _ in ends]
                rule([(-1, used)] + [(1, weight) for weight in weights], 0, 0)
                for weight, (kw, fuel_kw, heat_kw) in zip(weights, ends, strict=True):
                    power[t].append((kw, weight))
                    gas[t].append((fuel_kw / given.lhv_kwh_per_m3[t], weight))
                    heat[t].append((heat_kw, weight))
            rise = [(1, on[t])] + ([(-1, on[t - 1])] if t else [])
            rule([*rise, (-1, variable(kind.start_cost))], high=0)
            for later in on[t + 1 : t + kind.min_up_hours]:
                rule([*rise, (-1, later)], high=0)
            for later in on[t + 1 : t + kind.min_down_hours]:
                rule([*rise, (-1, later)], low=-1)
    peaks = [variable(charge.price_per_kw) for charge in plant.grid.demand_charges]
    level = variable(0, holder.initial_m3, low=holder.initial_m3)
    for t in hours:
        bought, sold = variable(given.import_price_per_kwh[t]), variable(-given.export_price_per_kwh[t])
        selling, load_kw = variable(0, 1, True), given.load_kw[t]
        rule([*power[t], (1, bought), (-1, sold)], load_kw, load_kw)
        rule([(1, sold), (-plant.grid.export_limit_kw, selling)], high=0)
        rule([(1, bought), (load_kw, selling)], high=load_kw)
        for peak, window in zip(peaks, given.demand_windows, strict=True):
            rule([(int(window[t]), bought), (-1, peak)], high=0)
        boiler_gas, backup = variable(), variable(boiler.backup_fuel_price_per_kwh)
        fired = [(given.lhv_kwh_per_m3[t] * boiler.efficiency, boiler_gas), (boiler.efficiency, backup)]
        rule(fired, high=boiler.capacity_kw)
        rule(heat[t] + fired, low=given.heat_demand_kw[t])
        before, level = level, variable(0, holder.max_m3, low=holder.initial_m3 if t == hours[-1] else holder.min_m3)
        rule([*gas[t], (1, boiler_gas), (1, level), (-1, before)], high=given.biogas_m3h[t])

    matrix = np.zeros((len(rules), len(variables)))
    for row, (terms, _, _) in zip(matrix, rules, strict=True):
        for factor, column in terms:
            row[column] += factor
    cost, low, high, whole = np.array(variables, dtype=float).T
    limits = np.array([limits for _, *limits in rules]).T
    solution = milp(
        cost,
        integrality=whole,
        bounds=Bounds(low, high),
        constraints=LinearConstraint(matrix, *limits),
        options={"mip_rel_gap": 1e-7},
    )
    return solution.fun
