"""Dates and clock times as people write them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from connectors.errors import BadInputError

ORDERS = ("day-first", "month-first", "year-first")
EXCEL_EPOCH_DAYS = 25_569  # a spreadsheet's number for 1 January 1970
_EPOCH = date(1970, 1, 1).toordinal()
# The first letters of each month in English, German, Dutch, French, Spanish, Italian and the Nordic languages.
_MONTHS = (
    "jan ene gen",
    "feb fev",
    "mar mrz maa mrt",
    "apr avr abr",
    "may mai mei mag maj",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic des",
)
_ZONE_HOURS = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **dict.fromkeys(("cet", "mez", "bst", "west"), 1),
    **dict.fromkeys(("cest", "mesz", "eet"), 2),
    **{"eest": 3, "edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
    **{"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
}
_CLOCK = re.compile(
    r"(?P<h>\d{1,2})[:.h](?P<m>\d\d)(?:[:.](?P<s>\d\d(?:[.,]\d+)?))? ?(?:uhr)?(?:(?P<half>[ap])\.? ?m\.?)? ?"
    r"\(?(?P<zone>[a-z]{1,4})?\)? ?(?:(?P<sign>[+-]) ?(?P<oh>\d{1,2}):?(?P<om>\d\d)?(?::00)?)?(?: ?\(?[a-z]{3,4}\)?)?"
)


class Clock(NamedTuple):
    ms: float
    offset_ms: float  # NaN where none is written


def month_number(word: str) -> int | None:
    letters = unicodedata.normalize("NFKD", word).encode("ascii", "ignore").decode().lower()
    return next((n for n, starts in enumerate(_MONTHS, 1) if letters.startswith(tuple(starts.split()))), None)


@lru_cache(maxsize=4096)
def parse_clock(text: str) -> Clock | None:
    text = " ".join(text.lower().replace("\u2013", "-").replace("\u2212", "-").split()).lstrip("t_-, ")
    if not text:
        return Clock(0.0, np.nan)
    if not (match := _CLOCK.fullmatch(text)) or (match["zone"] and match["zone"] not in _ZONE_HOURS):
        return None
    hour, minute, second = int(match["h"]), int(match["m"]), float((match["s"] or "0").replace(",", "."))
    if match["half"] and hour <= 12:
        hour = hour % 12 + 12 * (match["half"] == "p")
    if minute > 59 or second >= 61 or hour + minute / 60 + second / 3600 > 24:
        return None
    offset_hours = _ZONE_HOURS.get(match["zone"], np.nan)
    if match["sign"]:
        offset_hours = (int(match["oh"]) + int(match["om"] or 0) / 60) * (1 if match["sign"] == "+" else -1)
    return Clock(round((hour * 3600 + minute * 60 + second) * 1000), round(offset_hours * 3_600_000, 0))


@lru_cache(maxsize=65_536)
def parse_date(text: str) -> dict[str, int]:
    """The day since 1970 under each order in which the text is a date. A month alone is its first day."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|(?<=\d)t$", "", text.strip().lower().lstrip("'"))
    numbers, words = re.findall(r"\d+", text), re.findall(r"[^\W\d_]+", text)
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(numbers) > 3 or len(words) > 3 or any(len(number) > 4 for number in numbers):
        return {}
    named = [month for word in words if (month := month_number(word))] if len(numbers) < 3 else []
    if named and numbers:
        year, day = (numbers[0], numbers[1:]) if len(numbers[0]) == 4 else (numbers[-1], numbers[:-1])
        readings = dict.fromkeys(ORDERS, (year, str(named[-1]), day[0] if day else "1"))
    elif len(numbers) == 2 and not words and re.fullmatch(r"\d{4}[-/]\d\d?|\d\d?[-/.]\d{4}", text):
        readings = dict.fromkeys(ORDERS, (max(numbers, key=len), min(numbers, key=len), "1"))
    elif len(numbers) == 3 and len(words) < 2:
        a, b, c = numbers
        readings = dict(zip(ORDERS, [(a, b, c)] * 3 if len(a) == 4 else [(c, b, a), (c, a, b), (a, b, c)], strict=True))
    else:
        return {}
    days = {}
    for order, (yy, mm, dd) in readings.items():
        full_year = int(yy) if len(yy) == 4 else int(yy) + (2000 if int(yy) < 70 else 1900)
        if len(yy) in (2, 4) and len(dd) <= 2:
            with suppress(ValueError):
                days[order] = date(full_year, int(mm), int(dd)).toordinal() - _EPOCH
    return days


def are_dotted(texts: Iterable[str]) -> bool:
    return all(text.count(".") >= 2 for text in texts)


def days_of(texts: Sequence[str], order: str | None, has_clock: bool) -> list[int]:
    """Reads all of a file's dates in one order, which they must settle unless it is given."""
    parsed = [parse_date(text) for text in texts]
    possible = [o for o in ([order] if order else ORDERS) if all(o in days for days in parsed)]
    if not possible:
        odd = [
            next(t for t, days in zip(texts, parsed, strict=True) if o not in days)
            for o in ([order] if order else ORDERS[:2])
        ]
        cause = f"is not {order}, as date_order says" if order else "do not have day and month in the same order"
        raise BadInputError(f"{' and '.join(repr(text.strip()) for text in odd)} {cause}. Mend the dates or date_order")
    if len(possible) > 1 and not any("-" in text for text in texts):
        possible = [o for o in possible if o != "year-first"]
    if "day-first" in possible and are_dotted(texts):
        possible = ["day-first"]  # nobody puts the month first between dots
    options = list(dict.fromkeys(tuple(days[o] for days in parsed) for o in possible))
    if len(options) > 1:
        options = [days for days in options if _unbroken(days, has_clock)]
    if len(options) != 1:
        example = next(text for text, days in zip(texts, parsed, strict=True) if len({days[o] for o in possible}) > 1)
        choices = " or ".join(f'"{o}"' for o in possible)
        raise BadInputError(
            f"day and month are ambiguous in {example.strip()!r}. Set date_order = {choices} in [source]"
        )
    return list(options[0])


def _unbroken(days: tuple[int, ...], has_clock: bool) -> bool:
    """Days that run on without a break speak for an order. So do over twelve months; twelve could be twelve days."""
    steps = np.diff(np.unique(days))
    if has_clock:
        return bool(len(steps) and (steps == 1).all())
    return bool(len(steps) >= 12 and ((steps >= 28) & (steps <= 31)).all())
