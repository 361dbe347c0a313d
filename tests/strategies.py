"""Random plants and random hours."""

import numpy as np
from builders import conditions, make_plant
from hypothesis import strategies as st

pick = st.sampled_from


@st.composite
def unit_types(draw, name, most=3, delays=(0, 3, 30), longest=5):
    full = draw(pick([0.26, 0.33, 0.42]))
    load, shape = draw(pick([([1.0], [1]), ([0.5, 1.0], [0.9, 1]), ([0.3, 0.7, 1.0], [0.8, 0.98, 1])]))
    return {
        "name": name,
        "count": draw(st.integers(1, most)),
        "rated_kw": draw(pick([30, 100, 250])),
        "load": load,
        "electrical_efficiency": [full * share for share in shape],
        "thermal_efficiency": [draw(pick([0.3, 0.5]))] * len(load),
        "om_cost_per_kwh": draw(pick([0, 0.02])),
        "om_cost_per_hour": draw(pick([0, 1.5])),
        "start_cost": draw(pick([0, 3, 20])),
        "min_up_hours": draw(st.integers(1, longest)),
        "min_down_hours": draw(st.integers(1, longest)),
        "start_minutes": draw(pick(delays)),
    }


@st.composite
def plants(draw, types=3, with_outages=True, **unit_options):
    units = [draw(unit_types(name, **unit_options)) for name in "ABC"[: draw(st.integers(1, types))]]
    first = "A" if units[0]["count"] == 1 else "A-1"
    spans = draw(pick([(), (("03:00", "09:00"),), (("00:00", "01:30"), ("05:20", "05:40"))])) if with_outages else ()
    return make_plant(
        units=units,
        holder={
            "capacity_m3": draw(pick([0, 5, 150, 1000])),
            "min_fraction": 0.1,
            "max_fraction": 0.9,
            "initial_fraction": draw(pick([0.1, 0.5, 0.9])),
        },
        boiler={"capacity_kw": draw(pick([400, 60, 0])), "backup_fuel_price_per_kwh": draw(pick([0.03, 0.11]))},
        flare={"capacity_m3h": draw(pick([None, 20]))},
        grid={"export_limit_kw": draw(pick([0, 120])), "export_price_per_kwh": draw(pick([0.05, 0.3]))},
        outages=[{"unit": first, "start": f"2025-01-06T{a}", "end": f"2025-01-06T{b}"} for a, b in spans],
    )


@st.composite
def plants_and_hours(draw, hours=36, **plant_options):
    plant = draw(plants(**plant_options))
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))

    def signal(*sizes):
        return draw(pick(sizes)) * rng.uniform(0.3, 1.7, hours) * (rng.random(hours) > draw(pick([0, 0.2])))

    return plant, conditions(
        plant,
        biogas_m3h=signal(80, 20, 300),
        load_kw=signal(250, 60, 900),
        heat_demand_kw=signal(120, 0, 300),
        import_price_per_kwh=rng.uniform(draw(pick([0.1, -0.1])), 0.3, hours),
        methane_fraction=rng.uniform(0.45, 0.6, hours),
    )
