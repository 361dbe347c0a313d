import json
import tomllib

import numpy as np
import pytest
from builders import command, lively, readings, write_plant
from pytest import approx

import twin

IN_FILE = [{"load": [0.5, 0.75, 1.0], "electrical_efficiency": [0.36, 0.38, 0.4], "thermal_efficiency": [0.45] * 3}]
ELECTRICAL, THERMAL = np.array([0.31, 0.352, 0.37]), np.array([0.5, 0.46, 0.44])


def metered(seed=0, loads=(50, 100), drift=lambda share: 0):
    """Three months with 3% noise, 2% false readings, stops, and a quarter missing."""
    data, rng = readings("2025-01", "2025-03"), np.random.default_rng(seed)
    hours, points_kw = len(data), np.array([50, 75, 100])
    power_kw = rng.uniform(*loads, hours)
    fuel_kw = np.interp(power_kw, points_kw, points_kw / ELECTRICAL)
    fuel_kw = power_kw / (power_kw / fuel_kw + drift(np.linspace(0, 1, hours)))
    flows = {
        "power_kw": power_kw,
        "gas_m3h": fuel_kw / 5,
        "heat_kw": np.interp(power_kw, points_kw, points_kw / ELECTRICAL * THERMAL),
    }
    running = np.repeat(rng.random(hours // 12) > 0.15, 12)
    for key, flow in flows.items():
        false = np.where(rng.random(hours) < 0.02, rng.uniform(0.2, 3, hours), 1)
        read = flow * running * false * rng.normal(1, 0.005 if key == "power_kw" else 0.03, hours)
        data[f"unit.E.{key}"] = np.where(np.repeat(rng.random(hours // 8) < 0.12, 8), np.nan, read)
    return data


@pytest.mark.parametrize("seed", range(4))
def test_a_known_curve_is_recovered_to_half_a_point(tmp_path, seed):
    fit = twin.calibrate(write_plant(tmp_path, metered(seed), units=IN_FILE)).units["E"]
    assert fit.electrical.efficiency == approx(ELECTRICAL, abs=0.005)
    assert fit.thermal.efficiency == approx(THERMAL, abs=0.005)
    assert abs(fit.electrical.nmbe) < 0.03 < fit.electrical.cv_rmse
    assert (fit.drift.flagged, fit.notes) == (False, ())


def test_the_intervals_mostly_hold_the_truth(tmp_path):
    fits = [
        twin.calibrate(write_plant(tmp_path, metered(seed), units=IN_FILE)).units["E"].electrical for seed in range(12)
    ]
    assert np.mean([(fit.low < ELECTRICAL) & (fit.high > ELECTRICAL) for fit in fits]) > 0.8
    assert np.max([np.subtract(fit.high, fit.low) for fit in fits]) < 0.006


@pytest.mark.parametrize("drift", [lambda share: -0.02 * share, lambda share: -0.02 * (share > 0.6)])
def test_a_drift_of_two_points_is_found(tmp_path, drift):
    fit = twin.calibrate(write_plant(tmp_path, metered(drift=drift), units=IN_FILE)).units["E"]
    assert (fit.drift.flagged, fit.drift.points) == (True, approx(-2, abs=0.3))
    assert fit.electrical.efficiency == approx(ELECTRICAL - 0.02, abs=0.005)


def test_too_little_spread_is_said_and_the_files_shape_is_kept(tmp_path):
    fit = twin.calibrate(write_plant(tmp_path, metered(loads=(97, 100)), units=IN_FILE)).units["E"]
    assert (fit.electrical.measured, "Too little spread" in fit.notes[0]) == ((False, False, True), True)
    assert fit.electrical.efficiency == approx(np.array([0.36, 0.38, 0.4]) * 0.37 / 0.4, abs=0.003)


def test_the_snippet_is_toml_and_the_plant_file_is_left_alone(tmp_path):
    plant = write_plant(tmp_path, metered(), units=IN_FILE)
    before = plant.read_bytes()
    [unit] = tomllib.loads(json.loads(command("calibrate", plant, "--json").stdout)["snippet"])["units"]
    assert unit["electrical_efficiency"] == approx(ELECTRICAL, abs=0.005)
    assert "CV(RMSE)" in command("calibrate", plant).stdout
    assert plant.read_bytes() == before


def test_the_holders_volume_is_recovered_from_a_gauge_in_percent(tmp_path):
    holder = {"capacity_m3": 600, "min_fraction": 0.1, "max_fraction": 0.9}
    true = write_plant(tmp_path, lively("2025-01", "2025-02", 70), units=[{"count": 2}], holder=holder)
    data, rng = twin.replay(true, "2025-01", "2025-02", policy="steady").hourly, np.random.default_rng(0)
    data["holder_m3"] = data.holder_m3 / 6 + rng.normal(0, 0.5, len(data))
    data["biogas_m3h"] *= rng.normal(1, 0.03, len(data))
    plant = write_plant(
        tmp_path, data, units=[{"count": 2}], holder={"capacity_m3": 1000}, signals={"holder_m3": {"unit": "%"}}
    )
    fit = twin.calibrate(plant).holder
    assert (fit.capacity_m3, fit.usable_m3) == approx((600, 480), rel=0.06)
    assert fit.low_m3 < fit.usable_m3 < fit.high_m3


def test_without_meters_it_says_which_are_needed(tmp_path):
    with pytest.raises(twin.InputError, match=r"unit\.NAME\.power_kw"):
        twin.calibrate(write_plant(tmp_path, readings("2025-01")))
