"""The policies by name."""

from twin.dispatch.level import Level
from twin.dispatch.policy import PlantState, Policy
from twin.dispatch.steady import Steady
from twin.errors import InputError
from twin.plant.fields import suggest
from twin.plant.service_set import InService
from twin.plant.settings import Plant
from twin.signals.conditions import Conditions
from twin.simulation.outages import Outages, hours_out

RULES = ("steady", "level")
POLICIES = (*RULES, "hindsight")
DEFAULT_POLICY = "level"


def known_policy(name: str | None) -> str:
    if name is not None and name not in POLICIES:
        raise InputError(f"There is no policy '{name}'. {suggest(name, POLICIES)}")
    return name or DEFAULT_POLICY


def make_policy(
    name: str, plant: Plant, given: Conditions, start: PlantState, in_service: InService, outages: Outages
) -> Policy:
    if name in RULES:
        return Steady(plant, given) if name == "steady" else Level(plant, given)
    from twin.dispatch.hindsight import Hindsight  # numba takes long to import

    return Hindsight(plant, given, start, in_service, hours_out(outages, len(given)))
