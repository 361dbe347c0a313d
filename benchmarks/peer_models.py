"""One month of a plant in oemof-solph and in PyPSA, each as its own manual would model it. Gas is in kWh.

Both get a straight line from each unit's minimum load to its full load, where the twin follows every point.
"""

import warnings

import numpy as np
import pandas as pd
import pypsa
from oemof import solph
from pyomo import environ as pyomo

from twin.plant.settings import Plant
from twin.signals.conditions import Conditions

GAP, LIMIT_S = 0.001, 60


def _line(kind, points):
    """Slope per kW, and offset per running unit."""
    slope = (points[-1] - points[0]) / (kind.max_kw - kind.min_kw)
    return slope, points[0] - slope * kind.min_kw


def oemof_cost(plant: Plant, given: Conditions) -> float:
    lhv, holder, boiler, flow, parts = (
        plant.gas.lhv_kwh_per_m3,
        plant.holder,
        plant.boiler,
        solph.Flow,
        solph.components,
    )
    system = solph.EnergySystem(timeindex=pd.date_range("2025", periods=len(given) + 1, freq="h"))
    gas, fuel, power, heat = buses = [solph.Bus(label) for label in ("gas", "fuel", "power", "heat")]
    grid = parts.Source("import", outputs={power: flow(variable_costs=given.import_price_per_kwh)})
    system.add(
        *buses,
        grid,
        parts.Source("digester", outputs={gas: flow(nominal_capacity=1, fix=given.biogas_m3h * lhv)}),
        parts.Source("backup", outputs={fuel: flow(variable_costs=boiler.backup_fuel_price_per_kwh)}),
        parts.Sink("load", inputs={power: flow(nominal_capacity=1, fix=given.load_kw)}),
        parts.Sink("heating", inputs={heat: flow(nominal_capacity=1, fix=given.heat_demand_kw)}),
        parts.Sink("flare", inputs={gas: flow()}),
        parts.Sink("cooler", inputs={heat: flow()}),
        parts.Converter("boiler gas", inputs={gas: flow()}, outputs={fuel: flow()}),
        parts.Converter(
            "boiler",
            inputs={fuel: flow()},
            outputs={heat: flow(nominal_capacity=boiler.capacity_kw)},
            conversion_factors={heat: boiler.efficiency},
        ),
        parts.GenericStorage(
            "holder",
            inputs={gas: flow()},
            outputs={gas: flow()},
            nominal_capacity=holder.capacity_m3 * lhv,
            min_storage_level=holder.min_fraction,
            max_storage_level=holder.max_fraction,
            initial_storage_level=holder.initial_fraction,
        ),
    )
    if plant.grid.export_limit_kw:
        export = flow(nominal_capacity=plant.grid.export_limit_kw, variable_costs=-given.export_price_per_kwh)
        system.add(parts.Sink("export", inputs={power: export}))
    for name, _, kind in plant.fleet:
        lines = {gas: _line(kind, kind.fuel_points_kw), heat: _line(kind, kind.heat_points_kw)}
        switching = solph.NonConvex(
            minimum_uptime=kind.min_up_hours * (kind.min_up_hours > 1),
            minimum_downtime=kind.min_down_hours * (kind.min_down_hours > 1),
            startup_costs=kind.start_cost,
            activity_costs=kind.om_cost_per_hour or None,
        )
        switching.first_flexible_timestep = 0  # by default, the units may not start in the first hours
        output = flow(
            nominal_capacity=kind.max_kw,
            minimum=kind.min_kw / kind.max_kw,
            variable_costs=kind.om_cost_per_kwh,
            nonconvex=switching,
        )
        system.add(
            parts.OffsetConverter(
                label=name,
                inputs={gas: flow()},
                outputs={power: output, heat: flow()},
                conversion_factors={bus: slope for bus, (slope, _) in lines.items()},
                normed_offsets={bus: offset / kind.max_kw for bus, (_, offset) in lines.items()},
            )
        )
    model = solph.Model(system)
    model.peak = pyomo.Var(range(len(given.demand_windows)), within=pyomo.NonNegativeReals)
    model.peaks = pyomo.ConstraintList()
    for c, charge in enumerate(plant.grid.demand_charges):
        model.objective.expr += charge.price_per_kw * model.peak[c]
        for hour in np.flatnonzero(given.demand_windows[c]).tolist():
            model.peaks.add(model.flow[grid, power, hour] <= model.peak[c])
    with warnings.catch_warnings(action="ignore"):
        model.solve("highs", allow_nonoptimal=True, cmdline_options={"mip_rel_gap": GAP, "time_limit": LIMIT_S})
    return float(model.solver_results["best_feasible_objective"])


def pypsa_cost(plant: Plant, given: Conditions) -> float:
    """Like units share one integer status, which spares the solver their symmetry. PyPSA's minimum times hold for
    single units only, so a type that has them is modelled unit by unit."""
    groups = []
    for kind in plant.units:
        timed = max(kind.min_up_hours, kind.min_down_hours) > 1
        groups += [(name, kind, 1) for name in kind.unit_names] if timed else [(kind.name, kind, kind.count)]
    lhv, holder, boiler, wide = plant.gas.lhv_kwh_per_m3, plant.holder, plant.boiler, 1e5
    net = pypsa.Network(snapshots=range(len(given)))
    net.add("Bus", ["gas", "fuel", "power", "heat"])
    net.add("Load", "digester", bus="gas", p_set=-given.biogas_m3h * lhv)
    net.add("Load", "load", bus="power", p_set=given.load_kw)
    net.add("Load", "heating", bus="heat", p_set=given.heat_demand_kw)
    net.add("Generator", "import", bus="power", p_nom=wide, marginal_cost=given.import_price_per_kwh)
    export = {"p_nom": plant.grid.export_limit_kw, "marginal_cost": -given.export_price_per_kwh}
    net.add("Generator", "export", bus="power", sign=-1, **export)
    net.add("Generator", "backup", bus="fuel", p_nom=wide, marginal_cost=boiler.backup_fuel_price_per_kwh)
    net.add("Generator", ["flare", "cooler"], bus=["gas", "heat"], sign=-1, p_nom=wide)
    net.add("Link", "boiler gas", bus0="gas", bus1="fuel", p_nom=wide)
    firing = {"efficiency": boiler.efficiency, "p_nom": boiler.capacity_kw / boiler.efficiency}
    net.add("Link", "boiler", bus0="fuel", bus1="heat", **firing)
    floor = np.append(np.full(len(given) - 1, holder.min_fraction), holder.initial_fraction)
    bounds = {"e_min_pu": floor, "e_max_pu": holder.max_fraction, "e_initial": holder.initial_m3 * lhv}
    net.add("Store", "holder", bus="gas", e_nom=holder.capacity_m3 * lhv, **bounds)
    for name, kind, count in groups:
        net.add("Generator", f"{name} gas", bus="gas", sign=-1, p_nom=wide)
        net.add("Generator", f"{name} heat", bus="heat", p_nom=wide)
        net.add(
            "Generator",
            name,
            bus="power",
            committable=True,
            p_nom=count * kind.max_kw,
            p_nom_mod=kind.max_kw * (count > 1),
            p_min_pu=kind.min_kw / kind.max_kw,
            marginal_cost=kind.om_cost_per_kwh,
            stand_by_cost=kind.om_cost_per_hour,
            start_up_cost=kind.start_cost,
            min_up_time=kind.min_up_hours * (count == 1),
            min_down_time=kind.min_down_hours * (count == 1),
            up_time_before=0,
        )
    model = net.optimize.create_model(include_objective_constant=False)
    kw, status = model["Generator-p"], model["Generator-status"]
    for name, kind, _ in groups:
        for flow, points in (("gas", kind.fuel_points_kw), ("heat", kind.heat_points_kw)):
            slope, offset = _line(kind, points)
            line = slope * kw.sel(name=name, drop=True) + offset * status.sel(name=name, drop=True)
            model.add_constraints(kw.sel(name=f"{name} {flow}", drop=True) == line)
    for charge, window in zip(plant.grid.demand_charges, given.demand_windows, strict=True):
        peak = model.add_variables(lower=0)
        model.add_constraints(kw.sel(name="import", drop=True).isel(snapshot=window) - peak <= 0)
        model.objective += charge.price_per_kw * peak
    model.solve("highs", io_api="direct", mip_rel_gap=GAP, time_limit=LIMIT_S, output_flag=False)
    return float(model.objective.value)
