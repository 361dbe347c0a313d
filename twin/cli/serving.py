"""Commands that run the service and look after its store."""

import json
import logging
import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

import typer

import twin
from twin.cli import show
from twin.cli.options import AsJson, Host, Now, PlantFile, Port, Seed
from twin.errors import TwinError

app = typer.Typer()


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="seconds")
        line = {"time": time, "level": record.levelname.lower(), "message": record.getMessage()}
        cause = {"error": repr(record.exc_info[1])} if record.exc_info else {}
        return json.dumps(line | getattr(record, "fields", {}) | cause)


def log_as_json() -> None:
    for handler in logging.getLogger().handlers:
        handler.setFormatter(_JsonLines())
    logging.getLogger("apscheduler").setLevel(logging.ERROR)


@app.command()
def run(
    plants: Annotated[list[Path], typer.Argument(metavar="PLANT...", help="One plant file or several.")],
    once: Annotated[bool, typer.Option("--once", help="Do all that is due, and exit.")] = False,
    now: Now = None,
    host: Host = "127.0.0.1",
    port: Port = 8000,
    recompute_from: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="With --once: redo closed months with today's plant file.")
    ] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """The service: log KPIs, plan and schedule, and serve the page."""
    if not once:
        if recompute_from:
            raise twin.InputError("--recompute-from needs --once. It is safe beside a running service.")
        log_as_json()
        return twin.run(plants, host=host, port=port, now=now, seed=seed)
    cycles: list[Any] = []
    failures: list[TwinError] = []
    for plant in plants:
        try:
            cycles.append(twin.run_once(plant, now=now, recompute_from=recompute_from, seed=seed))
        except TwinError as error:
            failures.append(error)
    if as_json and not failures:
        print(json.dumps({"plants": [cycle.to_dict() for cycle in cycles]}, indent=2))
    for cycle in () if as_json else cycles:
        planned = ", ".join(cycle.planned_months) or "none"
        show.line(f"{cycle.plant}: up to date. Months closed or revised: {len(cycle.closed_months)}. Plans: {planned}.")
        show.notes(cycle.notes)
    for failure in failures[:-1]:
        print(f"Error: {failure}", file=sys.stderr)
    if failures:
        raise failures[-1]
    return None


@app.command()
def status(plant: PlantFile, now: Now = None, as_json: AsJson = False) -> None:
    """Show the service's last jobs, the age of the readings, and alerts."""
    result = twin.status(plant, now=now)
    if as_json:
        return show.document(result)
    from twin.plant.service_set import describe

    plan = f"{describe(result.plan_units)} in {result.plan_month}" if result.plan_units is not None else "none"
    show.heading(f"{result.plant}: {'all is well' if result.ok else 'needs attention'}")
    show.notes(
        [
            f"Last run: {result.last_run or 'never'}.",
            f"Readings end: {result.readings_end or 'none'}{' (stale)' * result.readings_stale}.",
            f"Last closed month: {result.last_closed_month or 'none'}. Plan: {plan}{' (stale)' * result.plan_stale}.",
            *[f"{result.unsent_results:,} results wait for InfluxDB."] * bool(result.unsent_results),
            *["The plant file has changed. Closed months keep their old settings; see --recompute-from."]
            * result.settings_changed,
        ]
    )
    rows = [[job.name, job.started_at, "failed" if job.error else "done", f"{job.seconds:.1f}"] for job in result.jobs]
    show.table(["Job", "Last run", "Outcome", "Seconds"], rows, words=3)
    show.heading("Alerts of the last week" if result.alerts else "No alert in the last week.")
    return show.notes(f"{alert.raised_at} {alert.message}" for alert in result.alerts)


@app.command()
def backup(plant: PlantFile, file: Annotated[Path, typer.Argument(metavar="FILE")]) -> None:
    """Copy the store to a new file. It is safe while the service runs."""
    twin.backup(plant, file)
    show.line(f"Wrote {file}. To restore it, stop the service and put it in the store's place.")
