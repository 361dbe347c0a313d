"""The policies `steady` and `level`."""

import numpy as np
from builders import conditions, make_plant, run_twin
from pytest import approx

from twin.dispatch.level import Level
from twin.dispatch.steady import Steady


def under(policy, plant, hours=None, **signals):
    given = conditions(plant, hours, **signals)
    return run_twin(plant, given, policy(plant, given)).hourly


def test_steady_shares_the_mean_gas_at_one_load():
    table = under(Steady, make_plant(units=[{"count": 2}]), biogas_m3h=[60, 100] * 6)
    assert table.filter(like="power_kw").to_numpy() == approx(np.full((12, 2), 75))


def test_steady_runs_fewer_units_when_the_gas_cannot_hold_them_at_minimum_load():
    table = under(Steady, make_plant(units=[{"count": 3}]), 12, biogas_m3h=80)
    assert sorted(table.filter(like="power_kw").mean()) == approx([0, 75, 75])


def test_level_cycles_one_unit_at_full_load_and_flares_nothing():
    table = under(Level, make_plant(units=[{"count": 2}], holder={"capacity_m3": 600}), 400, biogas_m3h=75)
    power = table.filter(like="power_kw")
    assert set(power.to_numpy().round(6).flat) == {0, 100}
    assert table.flare_m3h.sum() == 0
    # 480 m3 between the switching levels take 19 h to fill and 19 h to empty.
    assert table.filter(like="starts").to_numpy().sum() <= 2 + 400 / 36
    assert abs(np.diff(table.filter(like="run_hours").sum()).item()) < 60


def test_level_follows_the_inflow_when_the_holder_is_tiny():
    table = under(Level, make_plant(units=[{"count": 2}], holder={"capacity_m3": 4}), 24, biogas_m3h=80)
    assert table.filter(like="power_kw").to_numpy() == approx(np.full((24, 2), 75))


def test_level_picks_the_efficient_engine_of_a_mixed_fleet():
    plant = make_plant(units=[{"name": "Old", "electrical_efficiency": [0.25, 0.3]}, {"name": "New"}])
    assert under(Level, plant, 48, biogas_m3h=45)["unit.Old.run_hours"].sum() == 0


def test_level_does_not_export_at_a_loss():
    plant = make_plant(units=[{"om_cost_per_kwh": 0.02}], grid={"export_limit_kw": 50, "export_price_per_kwh": 0.01})
    assert under(Level, plant, 48, load_kw=60).grid_export_kw.sum() == 0


def test_level_burns_backup_fuel_before_it_leaves_a_unit_off_beside_the_flare():
    # 35 m3/h carry the unit's 30 at minimum load. The boiler alone takes 30, and beside the unit 11 more.
    plant = make_plant(units=[{"min_up_hours": 6}], holder={"capacity_m3": 10})
    assert (under(Level, plant, 48, biogas_m3h=35, heat_demand_kw=120)["unit.E.power_kw"][2:] >= 50).all()


def test_level_starts_a_unit_for_heat_that_the_boiler_cannot_give():
    plant = make_plant(holder={"capacity_m3": 5000, "initial_fraction": 0.6})
    assert under(Level, plant, 6, biogas_m3h=80, heat_demand_kw=260).heat_unmet_kw.sum() == 0
