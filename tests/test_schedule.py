import json

from builders import command, readings, write_plant
from pytest import approx

import twin

EVENINGS = {"periods": [{"hours": [12, 24], "import_price_per_kwh": 0.4}]}


def works(tmp_path, data=None, **tables):
    """Gas for twelve hours a day, and a holder that can keep it for the twelve dear ones."""
    data = readings("2025-01", biogas_m3h=25, heat_demand_kw=0) if data is None else data
    tables = {"grid": EVENINGS, "holder": {"capacity_m3": 500}, "units": [{"start_cost": 2}]} | tables
    return write_plant(tmp_path, data, **tables)


def test_the_unit_runs_in_the_dear_hours_and_each_switch_has_its_reason(tmp_path):
    result = json.loads(command("schedule", works(tmp_path), "--now", "2025-01-20T06:30", "--json").stdout)
    assert (result["start"], len(result["hours"])) == ("2025-01-20T06:00:00+00:00", 48)
    assert [(s["time"][8:13], s["action"]) for s in result["switches"]] == [
        ("20T12", "start"),
        ("21T00", "stop"),
        ("21T12", "start"),
        ("22T00", "stop"),
    ]
    for switch in result["switches"]:
        assert 0.39 <= switch["gas_worth_per_m3"] <= 0.81  # a m3 makes 2 kWh, at 0.2 or at 0.4
        assert f"Grid power costs {switch['import_price_per_kwh']:.3f} EUR/kWh" in switch["reason"]
    assert result["basis"] == {"holder": "simulated", "units": "simulated"}


def test_old_readings_are_said_to_be_old(tmp_path):
    result = twin.schedule(works(tmp_path))
    assert (result.start, result.notes[0]) == ("2025-02-01T00:00:00+00:00", "The readings end at 2025-02-01 00:00.")


def test_a_planned_outage_is_worked_around(tmp_path):
    result = twin.schedule(
        works(tmp_path), now="2025-01-20T06:00", outages=[("E", "2025-01-20T15:00", "2025-01-21T12:00")]
    )
    assert [hour.power_kw["E"] for hour in result.hours[9:30]] == [0] * 21
    assert result.switches[0].time < "2025-01-20T12"
    assert (result.switches[1].gain, "is out" in result.switches[1].reason) == (None, True)


def test_meters_overrule_the_twins_state(tmp_path):
    data = readings("2025-01", biogas_m3h=25, heat_demand_kw=0, holder_m3=480).assign(**{"unit.E.power_kw": 100.0})
    data.loc["2025-01-20 12:00":, "unit.E.power_kw"] = 0
    result = twin.schedule(works(tmp_path, data, units=[{"min_down_hours": 6}]), now="2025-01-20T14:00")
    assert (result.holder_m3, result.basis) == (480, {"holder": "metered", "units": "metered"})
    assert [hour.power_kw["E"] for hour in result.hours[:5]] == approx([0, 0, 0, 0, 100])


def test_the_table_reads_well(tmp_path):
    text = command("schedule", works(tmp_path), "--now", "2025-01-31T06:00").stdout
    assert "2025-02-01 12:00 start E." in text
    assert "are forecasts" in text
