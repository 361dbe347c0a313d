"""Repeats the cycle every hour."""

import logging
from datetime import UTC, datetime

from apscheduler.schedulers.blocking import BlockingScheduler
from apscheduler.triggers.cron import CronTrigger

from twin.errors import TwinError
from twin.service.cycle import run_once
from twin.service.edge import PlantOrPath, as_plant, as_time

log = logging.getLogger(__name__)


def run(plant: PlantOrPath, *, now: datetime | str | None = None, seed: int = 0) -> None:
    """Runs a cycle at once and then every hour, until stopped. `now` sets the clock to start from."""
    plant = as_plant(plant)
    offset = as_time(plant, now) - as_time(plant, None)

    def cycle() -> None:
        try:
            log.info("%s", run_once(plant, now=datetime.now(UTC) + offset, seed=seed))
        except TwinError as error:
            log.error("%s", error)

    scheduler = BlockingScheduler(timezone=UTC)  # local cron times are skipped or doubled at clock changes
    scheduler.add_job(
        cycle, CronTrigger(minute=5, timezone=UTC), next_run_time=datetime.now(UTC), misfire_grace_time=None
    )
    scheduler.start()
