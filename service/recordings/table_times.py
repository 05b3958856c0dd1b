"""The times in a table of events, in the ways that stations and spreadsheets spell them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta, tzinfo
from functools import lru_cache

from ..telemetry.events import EventError
from ..times import PLAUSIBLE_YEARS

_TIME = re.compile(
    r"(?:(?P<day>\S.{4,24}?),?[T ]\s*)??(?P<hour>\d\d?)(?P<rest>:\d\d(?::\d\d(?:[.,]\d+)?)?)"
    r"\s*(?P<half>[AP]M)?\s*(?P<offset>Z|UTC|[+-]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_PLAIN_DAYS = (
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d.%m.%Y",
    "%d %b %Y",
    "%d %B %Y",
    "%d-%b-%Y",
    "%b %d %Y",
    "%B %d %Y",
)
_DAY_FIRST, _MONTH_FIRST = ("%d/%m/%Y", "%d-%m-%Y"), ("%m/%d/%Y", "%m-%d-%Y")
# The day of a table that gives only times of day.
_UNDATED = date(2000, 1, 1)
_DAY_SECONDS = 86_400


class TableTimes:
    """All the `texts` of a table together settle whether 03/04/2026 has the day or the month first."""

    def __init__(self, texts: Iterable[str], zone: tzinfo) -> None:
        days = {match["day"] for text in texts if (match := _TIME.fullmatch(text)) and match["day"]}
        orders = _DAY_FIRST, _MONTH_FIRST
        slashed = [day for day in days if any(_read(day, order) for order in orders)]
        self._orders = [order for order in orders if all(_read(day, order) for day in slashed)]
        self._zone = zone

    def seconds(self, text: str, previous: float | None) -> float:
        """The row before settles the day of a bare time, and which of two hours is meant when summer time ends."""
        zone = self._zone
        try:
            if not (match := _TIME.fullmatch(text)):
                raise ValueError
            same_day = datetime.fromtimestamp(previous, zone).date() if previous else _UNDATED
            day = self._day(match["day"]) if match["day"] else same_day
            offset = (match["offset"] or "").upper().replace("UTC", "Z")
            moment = datetime.fromisoformat(f"{day}T{_hour(match):02}{match['rest']}{offset}")
        except ValueError:
            raise EventError(
                f"{text!r} is not a time such as 2026-03-14 09:30:05.120, or 14.03.2026 09:30:05"
            ) from None
        times = [moment.replace(tzinfo=moment.tzinfo or zone, fold=fold).timestamp() for fold in (0, 1)]
        if not match["day"] and previous and times[0] < previous - _DAY_SECONDS / 2:  # Midnight has passed.
            return (moment + timedelta(days=1)).replace(tzinfo=moment.tzinfo or zone).timestamp()
        return min(times, key=lambda each: abs(each - previous)) if previous else times[0]

    def _day(self, text: str) -> date:
        if day := _read(text, _PLAIN_DAYS):
            return day
        readings = sorted({day for order in (_DAY_FIRST, _MONTH_FIRST) if (day := _read(text, order))})
        if not readings:
            raise ValueError
        if not self._orders:
            raise EventError(
                f"the table has dates with the day first, and others with the month first; write {text!r} year first"
            )
        if len(self._orders) > 1 and len(readings) > 1:
            raise EventError(f"{text!r} is ambiguous; write {readings[0]} or {readings[1]}")
        return _read(text, self._orders[0]) or readings[0]


@lru_cache(maxsize=1024)
def _read(text: str, spellings: tuple[str, ...]) -> date | None:
    for spelling in spellings:
        with suppress(ValueError):
            day = datetime.strptime(text.replace(",", ""), spelling).date()
            return day if day.year in PLAUSIBLE_YEARS else None
    return None


def _hour(match: re.Match[str]) -> int:
    hour = int(match["hour"])
    if not match["half"]:
        return hour
    if not 1 <= hour <= 12:
        raise ValueError
    return hour % 12 + 12 * (match["half"].upper() == "PM")
