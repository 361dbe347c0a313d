"""The policies by name."""

from twin.dispatch.level import Level
from twin.dispatch.policy import Policy
from twin.dispatch.steady import Steady
from twin.errors import InputError
from twin.plant.fields import suggest
from twin.plant.settings import Plant
from twin.signals.conditions import Conditions

POLICIES = ("steady", "level")
DEFAULT_POLICY = "level"


def known_policy(name: str | None) -> str:
    if name is not None and name not in POLICIES:
        raise InputError(f"There is no policy '{name}'. {suggest(name, POLICIES)}")
    return name or DEFAULT_POLICY


def make_policy(name: str, plant: Plant, given: Conditions) -> Policy:
    return Steady(plant, given) if name == "steady" else Level(plant, given)
