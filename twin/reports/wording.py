"""Figures, months and names as the page and the reports write them."""

import hashlib
import re
import unicodedata
from datetime import date

import pandas as pd

from twin.planning.plan_records import Plan
from twin.plant.settings import Plant

CAUSES = {
    "downtime": "Downtime",
    "flaring": "Flaring",
    "part_load": "Part load",
    "timing": "Timing against the tariff",
    "peaks": "Peaks",
    "backup_fuel": "Backup fuel",
    "starts": "Starts",
    "other": "Other",
}
COST_PARTS = {
    "import": "Power bought",
    "export": "Power sold",
    "demand_charges": "Demand charges",
    "fixed_charge": "Fixed charge",
    "om": "Operation and maintenance",
    "starts": "Starts",
    "standby": "Standby",
    "backup_fuel": "Backup fuel",
}
JOBS = {
    "alerts": "Send alerts",
    "close": "Close and revise months",
    "cycle": "The whole cycle",
    "kpis": "This month's KPIs",
    "plan": "Plans",
    "publish": "Send to InfluxDB",
    "read": "Read the signals",
    "report": "Write reports",
    "schedule": "48-hour schedule",
}


def figure(value: float | None, decimals: int = 0, scale: float = 1.0) -> str:
    return "\u2013" if value is None else f"{value * scale:z,.{decimals}f}".replace("-", "\u2212")


def long_month(month: str) -> str:
    return f"{date.fromisoformat(month + '-01'):%B %Y}"


def short_month(month: str) -> str:
    return f"{date.fromisoformat(month + '-01'):%b %y}"


def local_time(time: str, zone: str) -> str:
    local = pd.Timestamp(time).tz_convert(zone)
    return f"{local:%a} {local.day} {local:%b %Y, %H:%M}"


def headline(plan: Plan, installed: int) -> str:
    count = sum(plan.units.values())
    return f"Run {count or 'none'} of {installed} unit{'s' * (installed != 1)} in {long_month(plan.month)}"


def slug(plant: Plant) -> str:
    """For addresses and file names. A name that loses letters on the way gets a hash, so that no two collide."""
    name = plant.plant.name
    words = re.findall(r"[a-z0-9]+", unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower())
    text = "-".join(words)[:60]
    return (
        text
        if text == name.lower().replace(" ", "-")
        else f"{text or 'plant'}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"
    )
