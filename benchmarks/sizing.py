"""`twin size` on a year of hours, and `twin costs`. --all also runs every candidate in full, which takes long."""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from common import report, seconds, write_plant

import twin
from twin.plant.catalogue import config_dir

table = config_dir() / "studies/casalvolone.toml"
report("10,000 draws of the cost analysis", seconds(lambda: twin.costs(table, draws=10_000)), 1)

with TemporaryDirectory() as folder:
    plant = write_plant(Path(folder), {"G3306": 4})
    plant.write_text(plant.read_text() + "[sizing]\nholders_m3 = [1200, 1800, 2600, 3600]\n")
    twin.replay(plant, "2025-01", policy="hindsight")  # compiles, if need be
    start = time.perf_counter()
    result = twin.size(plant)
    report(f"{len(result.screened)} fleets and holders", time.perf_counter() - start, 60)
    print(result.reason, flush=True)
    if "--all" in sys.argv:
        best = twin.size(plant, leaders=len(result.screened)).choices[0]
        place = [(one.units, one.holder_m3) for one in result.screened].index((best.units, best.holder_m3)) + 1
        print(
            f"All in full: {'the same' if best == result.choices[0] else 'ANOTHER'} winner, screened in place {place}."
        )
