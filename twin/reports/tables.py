"""KPIs as CSV and xlsx. No text in either can run as a formula."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from twin.accounting.records import MonthKpis
from twin.plant.service_set import describe
from twin.plant.settings import Plant
from twin.reports.wording import CAUSES

Cell = str | float | None


def _rows(plant: Plant, months: Sequence[MonthKpis]) -> list[list[Cell]]:
    records: list[dict[str, Any]] = []
    for month in months:
        sides, nested = month.side_by_side, {"cost_parts", "per_unit", "side_by_side"}
        record = {"plant": plant.plant.name, "currency": plant.plant.currency, **month.model_dump(exclude=nested)}
        record |= {
            "units": describe(month.units),
            "notes": " ".join(month.notes),
            "estimated": " ".join(month.estimated),
        }
        record |= {"twin_saving": sides and sides.twin.saving, "best_saving": sides and sides.best.saving}
        records.append(record | {f"lost_to_{cause}": sides and sides.left_on_table[cause] for cause in CAUSES})
    return [list(records[0]), *(list(record.values()) for record in records)] if records else []


def _inert(cell: Cell) -> Cell:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def as_csv(plant: Plant, months: Sequence[MonthKpis]) -> bytes:
    """All text is quoted, so that a spreadsheet that expects semicolons cannot cut it into new cells."""
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_inert, row) for row in _rows(plant, months))
    return text.getvalue().encode("utf-8-sig")


def as_xlsx(plant: Plant, months: Sequence[MonthKpis]) -> bytes:
    import xlsxwriter

    with xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet("KPIs"), book.add_format({"bold": True})
        for y, row in enumerate(_rows(plant, months)):
            for x, cell in enumerate(row):
                if cell is not None:
                    (sheet.write_string if isinstance(cell, str) else sheet.write_number)(
                        y, x, cell, None if y else bold
                    )
        sheet.freeze_panes(1, 3)
        sheet.set_column(0, 80, 18)
    return data.getvalue()
