"""The service: scheduled jobs and the web page, until it is told to stop."""

import logging
import signal
import socket
import threading
from collections.abc import Sequence
from datetime import datetime

import pandas as pd
import uvicorn

from twin.errors import InputError
from twin.service.edge import PlantOrPath, as_plant, as_time
from twin.service.scheduler import Scheduler
from twin.web.app import make_app
from twin.web.guard import password_for
from twin.web.tasks import Tasks

log = logging.getLogger(__name__)


def run(
    plants: PlantOrPath | Sequence[PlantOrPath],
    *,
    host: str = "127.0.0.1",
    port: int = 8000,
    now: datetime | str | None = None,
    seed: int = 0,
) -> None:
    """Serves until SIGTERM or Ctrl-C. `now` sets the clock, which then runs on. Plant files are read at each cycle."""
    password_for(host)
    loaded = [as_plant(plant) for plant in (plants if isinstance(plants, list | tuple) else [plants])]  # type: ignore[arg-type]
    if not loaded:
        raise InputError("Name at least one plant file.")
    offset = as_time(loaded[0], now) - as_time(loaded[0], None) if now else pd.Timedelta(0)
    scheduler, tasks = Scheduler(loaded, lambda: pd.Timestamp.now("UTC") + offset, seed), Tasks()
    config = uvicorn.Config(
        make_app(scheduler, tasks, host), log_config=None, access_log=False, timeout_graceful_shutdown=3
    )
    server = uvicorn.Server(config)
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):  # uvicorn raises the signal again once it has stopped
            signal.signal(number, server.handle_exit)
    with _listen(host, port) as listener:
        scheduler.start()
        address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        log.info("serving", extra={"fields": {"url": address, "plants": len(loaded)}})
        try:
            server.run([listener])
        finally:
            scheduler.stop()
            tasks.stop()
    log.info("stopped")


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        raise InputError(f"Cannot listen on {host}:{port} ({error}). Choose another --host or --port.") from None
