"""Readings as a source holds them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Millis = NDArray[np.int64]


@dataclass(frozen=True)
class Series:
    """One column, tag or field, in any order. `time_ms` counts from 1970 in UTC; a missing value is NaN."""

    name: str
    time_ms: Millis
    values: NDArray[np.float64]
    tags: Mapping[str, str] = field(default_factory=dict)  # the measurement is the tag `_measurement`
    length_ms: Millis | None = None  # where the source gives from and to
    unit: str | None = None  # as the source states it
    stamped_at_end: bool = False
    skipped_rows: int = 0  # with a value but no possible time


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """A name without the differences that saving and typing make: case, spaces and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).replace("\ufeff", "").casefold().replace("_", " ").split())


@lru_cache(maxsize=4096)
def split_unit(name: str) -> tuple[str, str | None]:
    """'Flow [m3/h] mean' becomes ('Flow', 'm3/h')."""
    match = re.match(r"(.+?)\s*[\[(]([^\[\]()]+)[\])]", name)
    return (match[1], match[2].strip()) if match else (name, None)


def matches(wanted: str, names: Iterable[str]) -> list[str]:
    """The names that `wanted` means: exactly, or else plainly, or else without their unit."""
    names = list(dict.fromkeys(names))
    return (
        [name for name in names if name == wanted]
        or [name for name in names if plain(name) == plain(wanted)]
        or [
            name
            for name in names
            if plain(wanted) in (plain(split_unit(name)[0]), plain(re.sub(r"(?<=[\])]).*", "", name)))
        ]
    )
