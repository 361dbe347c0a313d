from builders import Scripted, conditions, figures_of, make_plant, run_twin
from pytest import approx


def two_hours():
    """Hour 1 imports 200 kW and needs 80 kW from the boiler, on backup fuel. Hour 2 exports 30 kW."""
    unit = {"om_cost_per_kwh": 0.02, "om_cost_per_hour": 1, "start_cost": 7, "standby_cost_per_month": 11}
    grid = {
        "export_limit_kw": 50,
        "export_price_per_kwh": 0.05,
        "fixed_charge_per_month": 13,
        "demand_charges": [{"price_per_kw": 2}, {"price_per_kw": 3, "hours": [1, 2]}],
    }
    plant = make_plant(units=[unit], grid=grid, holder={"initial_fraction": 1})
    given = conditions(plant, load_kw=[300, 70], heat_demand_kw=[180, 0])
    return figures_of(plant, given, run_twin(plant, given, Scripted(100, boiler_gas_m3h=0)).hourly)


def test_money_by_hand():
    result = two_hours()
    parts = {"import": 40, "export": -1.5, "demand_charges": 400, "fixed_charge": 13}
    assert result.cost_parts == approx(parts | {"om": 6, "starts": 7, "standby": 11, "backup_fuel": 10})
    assert result.baseline_cost == approx(370 * 0.2 + 300 * 2 + 70 * 3 + 13)
    assert result.saving == approx(897 - 485.5)


def test_energy_by_hand():
    result = two_hours()
    assert (result.chp_kwh, result.energy_saved_kwh, result.electrical_efficiency) == approx((200, 170, 0.4))
    assert result.self_sufficiency == approx(170 / 370)
    assert result.per_unit["E"].to_dict() == {"energy_kwh": 200, "run_hours": 2, "starts": 1}


def test_carbon_by_hand():
    result, per_m3 = two_hours(), 0.5 * 0.717 * 27
    assert result.co2e_kg == approx(200 * 0.5 + 100 * 0.202 + 100 * 0.015 * per_m3)
    assert result.baseline_co2e_kg == approx(370 * 0.5 + (5 + 50) * 0.02 * per_m3)
    assert result.biogenic_co2_kg == approx((100 - 1.5 * 0.5) * 1.977)
    assert result.export_co2_credit_kg == approx(15)


def test_pollutants_match_the_studys_table_d1():
    """February 2015: 66,000 kg of gas in C30 turbines give 88.44 kg NOx, 9.372 kg CO and 3.60 kg SOx."""
    plant = make_plant(units=[{"model": "C30", "start_minutes": 0}])
    given = conditions(plant, 1)
    result = figures_of(plant, given, run_twin(plant, given, Scripted(100)).hourly)
    scale = 66_000 * 0.87 / 50
    assert (result.nox_kg * scale, result.co_kg * scale, result.sox_kg * scale) == approx((88.44, 9.372, 3.6), rel=0.01)
