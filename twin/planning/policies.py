"""The policies by name."""

from twin.dispatch.foresight import LONGEST_WINDOW_HOURS
from twin.dispatch.level import Level
from twin.dispatch.policy import PlantState, Policy
from twin.dispatch.steady import Steady
from twin.errors import InputError
from twin.plant.clock import HOUR, Month
from twin.plant.fields import suggest
from twin.plant.service_set import InService
from twin.plant.settings import Plant
from twin.signals.conditions import Conditions
from twin.signals.history import History
from twin.simulation import outages

RULES = ("steady", "level")
POLICIES = (*RULES, "optimal", "hindsight")
DEFAULT_POLICY = "optimal"


def known_policy(name: str | None) -> str:
    if name is not None and name not in POLICIES:
        raise InputError(f"There is no policy '{name}'. {suggest(name, POLICIES)}")
    return name or DEFAULT_POLICY


def make_policy(
    name: str, plant: Plant, history: History, given: Conditions, start: PlantState, in_service: InService
) -> Policy:
    """For the given hours of one month."""
    if name in RULES:
        return Steady(plant, given) if name == "steady" else Level(plant, given)
    # The optimiser takes long to import, so the rules go without it.
    from twin.dispatch.hindsight import Hindsight
    from twin.dispatch.optimal import Optimal
    from twin.planning.forecast import Forecaster

    if name == "hindsight":
        out = outages.hours_out(outages.logged(plant, given.time), len(given))
        return Hindsight(plant, given, start, in_service, out)
    hours = Month.of(given.time[0], plant.zone).hours(plant.zone)
    forecaster = Forecaster(plant, history, hours[0], hours[-1] + LONGEST_WINDOW_HOURS * HOUR)
    return Optimal(plant, given, in_service, forecaster, len(hours))
