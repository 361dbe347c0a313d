"""Where readings come from and where results go."""

import re
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import BeforeValidator, field_validator

from twin.plant.fields import Number, Table, Text

REQUIRED_SIGNALS = ("biogas_m3h", "load_kw", "heat_demand_kw")
PRICE_SIGNALS = ("import_price_per_kwh", "export_price_per_kwh")
OVERRIDING_SIGNALS = (
    *PRICE_SIGNALS,
    "grid_co2_kg_per_kwh",
    "methane_fraction",
)
INPUT_SIGNALS = REQUIRED_SIGNALS + OVERRIDING_SIGNALS
PLANT_OUTPUTS = (
    "holder_m3",
    "flare_m3h",
    "vented_m3h",
    "boiler_gas_m3h",
    "backup_fuel_kw",
    "heat_dumped_kw",
    "heat_unmet_kw",
    "grid_import_kw",
    "grid_export_kw",
)
UNIT_OUTPUTS = ("power_kw", "gas_m3h", "heat_kw", "run_hours")


def _as_list(paths: Any) -> Any:
    return [paths] if isinstance(paths, str) else paths


Paths = Annotated[tuple[str, ...], BeforeValidator(_as_list)]


class InfluxSettings(Table):
    url: Text
    database: Text
    measurement: Text
    org: Text | None = None
    tags: dict[Text, Text] = {}
    token_env: str | None = None

    @field_validator("url")
    @classmethod
    def _plain_http(cls, url: str) -> str:
        if "@" in url or "?" in url:
            raise ValueError("must not hold a password or a query. Name a variable with it in token_env")
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
            raise ValueError("must look like http://localhost:8086")
        return url.rstrip("/")

    @field_validator("token_env")
    @classmethod
    def _a_name_not_a_secret(cls, name: str) -> str:
        if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,63}", name):
            raise ValueError("must be the name of an environment variable, such as INFLUX_TOKEN, not the token")
        return name


class Source(Table):
    file: Paths = ()
    influxdb: InfluxSettings | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    decimal: Literal[".", ","] | None = None
    note: Text | None = None


class Signal(Table):
    column: Text | None = None
    unit: Text | None = None
    kind: Literal["rate", "interval", "counter"] | None = None
    constant: Number | None = None
    file: Paths = ()
    measurement: Text | None = None
    tags: dict[Text, Text] | None = None


class Store(Table):
    path: str = "twin.db"
    influxdb: InfluxSettings | None = None
