"""Monthly reports: on request, and from the service for each closed month."""

from pathlib import Path

from twin.accounting.records import MonthKpis
from twin.planning.plan_records import Plan
from twin.plant.clock import Month
from twin.reports.rendering import monthly_report
from twin.reports.wording import slug
from twin.service.answers import replay
from twin.service.edge import PathText, PlantOrPath, as_plant, store_path, write_file
from twin.service.ledger import CLOSED, PLAN, Ledger
from twin.service.operating import open_ledger


def report(plant: PlantOrPath, month: str, out: PathText) -> None:
    """Writes one self-contained HTML file: from the store if the month is closed there, and otherwise by a replay."""
    plant, wanted, html = as_plant(plant), Month.parse(month), None
    if store_path(plant).exists():
        with open_ledger(plant) as ledger:
            html = stored_report(ledger, wanted)
    write_file(
        out, html or monthly_report(plant, replay(plant, month).months, None, "Replayed with today's plant file.")
    )


def stored_report(ledger: Ledger, month: Month) -> str | None:
    if (closed := ledger.get(CLOSED, month)) is None:
        return None
    year = (ledger.get(CLOSED, earlier) for earlier in (month + -11).through(month))
    plan = ledger.get(PLAN, month + 1)
    origin = f"Logged on {closed.made_at[:10]}, revision {closed.revision}."
    origin += " The plant file has changed since; this has the settings of then." * ledger.has_changed_since(closed)
    months = [MonthKpis.model_validate(result.body) for result in year if result]
    return monthly_report(ledger.as_then(closed), months, Plan.model_validate(plan.body) if plan else None, origin)


def write_reports(ledger: Ledger) -> None:
    """For each closed month whose report is missing or of an earlier revision."""
    plant, store = ledger.plant, ledger.store
    for key, closed in store.latest(CLOSED).items() if plant.store.reports else ():
        path, mark = plant.path.parent / plant.store.reports / f"{slug(plant)}-{key}.html", f"report of {key}"
        if store.mark(mark) != str(closed.revision) or not Path(path).exists():
            write_file(path, stored_report(ledger, Month.parse(key)) or "")
            store.set_mark(mark, str(closed.revision))
