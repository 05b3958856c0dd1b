"""The spellings of a time in a table of events."""

from datetime import UTC, datetime

import pytest
from gridsage.service.recordings.table_times import TableTimes
from gridsage.service.telemetry.events import EventError


def read(*texts):
    times = TableTimes(texts, UTC)
    return [f"{datetime.fromtimestamp(times.seconds(text, None), UTC):%Y-%m-%d %H:%M:%S}" for text in texts]


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-14T21:30:05Z",
        "2026-03-14 23:30:05+02:00",
        "2026/3/14 21:30:05 UTC",
        "14.03.2026, 21:30:05,0",
        "14/03/2026 21:30:05",
        "14-03-2026  21:30:05",
        "3/14/2026 9:30:05 PM",
        "14 Mar 2026 21:30:05",
        "14-MAR-2026 09:30:05pm",
        "March 14, 2026 9:30:05 pm",
    ],
)
def test_each_spelling_gives_the_same_moment(text):
    assert read(text) == ["2026-03-14 21:30:05"]


def test_twelve_is_the_first_hour_of_its_half_of_the_day():
    assert read("12:05 AM", "12:05 PM") == ["2000-01-01 00:05:00", "2000-01-01 12:05:00"]


def test_one_date_of_a_table_shows_how_to_read_the_others():
    assert read("12/03/2026 9:00", "13/03/2026 9:00")[0] == "2026-03-12 09:00:00"
    assert read("12/03/2026 9:00", "12/13/2026 9:00")[0] == "2026-12-03 09:00:00"
    assert read("03/03/2026 9:00") == ["2026-03-03 09:00:00"]


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["03/04/2026 9:00"], "ambiguous; write 2026-03-04 or 2026-04-03"),
        (["13/04/2026 9:00", "04/14/2026 9:00"], "day first, and others with the month first"),
        *[
            ([text], "is not a time")
            for text in ("31/02/2026 9:00", "14/03/26 9:00", "13:00 PM", "2026-03-14", "25:00")
        ],
    ],
)
def test_what_cannot_be_known_is_refused(texts, cause):
    with pytest.raises(EventError, match=cause):
        read(*texts)
