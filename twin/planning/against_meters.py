"""A month as metered, beside the twin and the best achievable."""

from collections.abc import Callable

import pandas as pd

from twin.accounting import losses
from twin.accounting.metered import Metered, metered_table
from twin.accounting.records import Figures, SideBySide
from twin.dispatch.policy import PlantState
from twin.plant.service_set import InService
from twin.plant.settings import Plant
from twin.signals.conditions import Conditions
from twin.simulation import outages
from twin.simulation.balances import Columns, columns_of
from twin.simulation.run import simulate


def side_by_side(
    plant: Plant,
    given: Conditions,
    readings: pd.DataFrame,
    start: PlantState,
    in_service: InService,
    twin: Figures,
    figures_of: Callable[[Columns], Figures],
) -> tuple[SideBySide, Metered]:
    table, _ = as_read = metered_table(plant, given, readings, start)
    metered = figures_of(table)

    def hindsight(out: outages.Outages) -> Figures:
        from twin.dispatch.hindsight import Hindsight

        policy = Hindsight(plant, given, start, in_service, outages.hours_out(out, len(given)))
        return figures_of(columns_of(simulate(plant, given, policy, start, in_service, out).hourly))

    down = outages.with_hours(outages.logged(plant, given.time), losses.unlogged_downtime(plant, given, table))
    best = hindsight([[] for _ in plant.fleet])
    causes = losses.causes(plant, given, table, metered, hindsight(down) if any(down) else best, best)
    return SideBySide(metered=metered, twin=twin, best=best, left_on_table=causes), as_read
