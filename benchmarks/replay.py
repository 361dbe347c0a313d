"""The twin under `level`, from the files to the KPIs, and the start of the command line."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from common import peak_mb, report, seconds, write_plant

import twin

with TemporaryDirectory() as folder:
    one = write_plant(Path(folder) / "one", {"G3306": 4})
    ten = write_plant(Path(folder) / "ten", {"G3306": 4}, years=10)
    year_s = seconds(lambda: twin.replay(one, "2025-01", "2025-12", policy="level"))
    report("A year of four units under level", year_s, 1)
    report("Ten years", seconds(lambda: twin.replay(ten, "2016-01", "2025-12", policy="level"), 3), 10)
    report("Peak memory", peak_mb(), 500, "MB")

command = [Path(sys.executable).with_name("twin"), "--help"]
report("twin --help", seconds(lambda: subprocess.run(command, capture_output=True, check=True)), 0.4)
