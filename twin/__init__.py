"""A digital twin and scheduler for plants that burn biogas in CHP units.

The names in `__all__` are the public interface; the modules beneath are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from twin.errors import InputError, TwinError

if TYPE_CHECKING:
    from twin.plant.loading import load_plant
    from twin.service.ahead import backtest, plan, schedule
    from twin.service.answers import replay
    from twin.service.calibrating import calibrate
    from twin.service.checking import check
    from twin.service.cycle import run_once
    from twin.service.digesting import digester_feed, digester_fit, digester_optimize, digester_simulate
    from twin.service.first_run import demo, init
    from twin.service.investing import costs, size
    from twin.service.operating import backup, kpis, record_units, status
    from twin.service.pushing import push
    from twin.service.reporting import report
    from twin.web.server import run

__all__ = [
    "InputError",
    "TwinError",
    "backtest",
    "backup",
    "calibrate",
    "check",
    "costs",
    "demo",
    "digester_feed",
    "digester_fit",
    "digester_optimize",
    "digester_simulate",
    "init",
    "kpis",
    "load_plant",
    "plan",
    "push",
    "record_units",
    "replay",
    "report",
    "run",
    "run_once",
    "schedule",
    "size",
    "status",
]

# Loaded on first use, so that `twin --help` does not wait for pandas.
_HOMES = {
    "plant.loading": ("load_plant",),
    "service.ahead": ("backtest", "plan", "schedule"),
    "service.answers": ("replay",),
    "service.investing": ("costs", "size"),
    "service.operating": ("backup", "kpis", "record_units", "status"),
    "service.calibrating": ("calibrate",),
    "service.checking": ("check",),
    "service.cycle": ("run_once",),
    "service.digesting": ("digester_feed", "digester_fit", "digester_optimize", "digester_simulate"),
    "service.first_run": ("demo", "init"),
    "service.reporting": ("report",),
    "service.pushing": ("push",),
    "web.server": ("run",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"twin.{module}"), name)
    raise AttributeError(f"module 'twin' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
