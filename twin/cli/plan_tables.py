"""Plans as tables."""

from twin.cli import show
from twin.cli.show import number
from twin.planning.plan import Plan
from twin.plant.service_set import describe


def plan(result: Plan, money: str) -> None:
    show.heading(f"Plan for {result.month}")
    show.paragraph(result.reason)
    show.table(
        ["In service", f"Saving\n{money}", "P10", "P90"],
        [[describe(o.units), number(o.saving), number(o.saving_p10), number(o.saving_p90)] for o in result.options],
    )
