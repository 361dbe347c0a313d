"""Arguments and options that several commands share."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from twin.errors import InputError

PlantFile = Annotated[Path, Argument(metavar="PLANT", help="The plant file.", show_default=False)]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document instead of tables.")]
Seed = Annotated[int, Option(min=0, help="The same seed gives the same result.")]
OneMonth = Annotated[str | None, Option("--month", metavar="YYYY-MM", help="One month.")]
FirstMonth = Annotated[str | None, Option("--from", metavar="YYYY-MM", help="The first month.")]
LastMonth = Annotated[str | None, Option("--to", metavar="YYYY-MM", help="The last month, included.")]
Units = Annotated[str | None, Option(metavar="E=2,F=0", help="Units in service. A type left out has all in service.")]
Now = Annotated[str | None, Option(metavar="TIME", help="Take this as the present, such as 2025-03-01T12:00:00Z.")]
Host = Annotated[str, Option(metavar="ADDRESS", help="Any but loopback needs a password in TWIN_PASSWORD.")]
Port = Annotated[int, Option(min=0, max=65535, help="The page's port.")]
ReportFile = Annotated[Path | None, Option(metavar="FILE", help="Also write an HTML report with charts.")]
HourlyCsv = Annotated[Path | None, Option("--hourly", metavar="CSV", help="Write the hourly table to this file.")]


def month_range(month: str | None, first: str | None, last: str | None) -> tuple[str, str]:
    if month and not (first or last):
        return month, month
    if first and last and not month:
        return first, last
    raise InputError("Name the months with --month YYYY-MM, or with both --from YYYY-MM and --to YYYY-MM.")


def optional_range(month: str | None, first: str | None, last: str | None) -> tuple[str | None, str | None]:
    return month_range(month, first, last) if month or first or last else (None, None)


def unit_counts(text: str | None) -> dict[str, int] | None:
    if text is None:
        return None
    counts: dict[str, int] = {}
    for part in text.split(","):
        match = re.fullmatch(r"\s*(.+?)\s*=\s*(\d{1,6})\s*", part)
        if not match or match[1] in counts:
            raise InputError(f"--units '{text}' is not understood. Name each type once, like E=2,F=0.")
        counts[match[1]] = int(match[2])
    return counts
