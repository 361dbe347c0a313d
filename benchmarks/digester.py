"""The searches of `twin digester`, on the studies' cases."""

from functools import partial

from common import report, seconds

import twin
from twin.plant.catalogue import config_dir

for case in ("nixon-uk", "haddad"):
    report(
        f"A set-point search with sensitivity, {case}",
        seconds(partial(twin.digester_optimize, config_dir() / f"studies/{case}.toml")),
        2,
    )
for from_empty in (True, False):
    job = partial(twin.digester_feed, config_dir() / "studies/flanders.toml", from_empty=from_empty)
    report(f"A year's feed schedule, {'from empty' if from_empty else 'running'}", seconds(job, 3), 30)
    result = job()
    gains = f"methane {result.methane_gain:+.1%}, profit {result.gain / result.steady.profit:+.1%}"
    print(f"  steady feeding gives {result.steady.total_methane_m3:,.0f} m3; scheduled: {gains}")
