"""Heavy requests: a short queue in front of one process, apart from the scheduled jobs and from the page."""

import secrets
import threading
from collections import OrderedDict
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Literal

from pydantic import BaseModel, Field

from twin.errors import TwinError
from twin.service.worker import Worker

MOST_WAITING = 4
KEPT = 20
TIMEOUT_S = 600


class BusyError(TwinError):
    pass


class Task(BaseModel):
    id: str
    kind: str
    plant: str
    state: Literal["queued", "running", "done", "failed"] = "queued"
    progress: str = "Waiting for an earlier request"
    error: str | None = None
    result: dict[str, Any] | None = Field(None, description="A replay, a plan or a backtest, as `kind` says")


class Tasks:
    def __init__(self) -> None:
        self._worker, self._thread = Worker(), ThreadPoolExecutor(1)
        self._tasks: OrderedDict[str, Task] = OrderedDict()
        self._lock, self._warm = threading.Lock(), False

    def submit(self, kind: str, plant_id: str, arguments: dict[str, Any]) -> Task:
        with self._lock:
            if sum(task.state in ("queued", "running") for task in self._tasks.values()) >= MOST_WAITING:
                raise BusyError(f"{MOST_WAITING} requests are waiting already. Try again in a minute.")
            task = Task(id=secrets.token_hex(8), kind=kind, plant=plant_id)
            self._tasks[task.id], self._warm = task, True
            if len(self._tasks) > KEPT:
                self._tasks.popitem(last=False)
        self._thread.submit(self._run, task, arguments)
        return task

    def warm_up(self, arguments: dict[str, Any]) -> None:
        if not self._warm:
            self.submit("warm_up", "", arguments)

    def get(self, task_id: str) -> Task | None:
        return self._tasks.get(task_id)

    def _run(self, task: Task, arguments: dict[str, Any]) -> None:
        task.state, task.progress = "running", "Working"
        try:
            task.result = self._worker.call(
                task.kind, arguments, TIMEOUT_S, lambda text: setattr(task, "progress", text)
            )
            task.state, task.progress = "done", "Done"
        except TwinError as error:
            task.error, task.state, task.progress = str(error), "failed", "Failed"

    def stop(self) -> None:
        self._worker.stop()
        self._thread.shutdown(cancel_futures=True)
