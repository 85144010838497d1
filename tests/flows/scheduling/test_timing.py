from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.properties import seeded

from anchorrank.errors import UsageError
from anchorrank.flows.scheduling import timing

SECONDS = {"s": 1, " min": 60, "H": 3600, "d": 86_400}
START = datetime(2026, 1, 1, tzinfo=UTC)

cron_fields = st.just("*") | st.lists(
    st.sampled_from([*"*0125/-,L?²", "31", "mon", "feb"]), min_size=1, max_size=4
).map("".join)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("6h", 21_600), ("1h30m", 5_400), ("2 Days", 172_800), ("1.5h", 5_400), (" 1w ", 604_800)],
)
def test_intervals_are_read_as_people_write_them(text, seconds):
    assert timing.parse_interval(text) == timedelta(seconds=seconds)


@pytest.mark.parametrize("text", ["", "6", "h", "0s", "-1h", "6h x", "1month", "9" * 400 + "w"])
def test_what_is_no_interval_is_refused(text):
    with pytest.raises(UsageError, match="--every"):
        timing.parse_interval(text)


@seeded(100)
@given(
    st.lists(st.sampled_from([*"0179. ,-+_esmhdw\n\0İſ٣", "min", "days", "9" * 30])).map("".join)
)
def test_any_text_is_an_interval_that_prefect_takes_or_is_refused(text):
    with suppress(UsageError):
        assert timedelta(seconds=1) <= timing.parse_interval(text) <= timedelta(days=366)


@seeded(100)
@given(
    st.lists(st.tuples(st.integers(1, 50), st.sampled_from(list(SECONDS))), min_size=1, max_size=4)
)
def test_the_parts_of_an_interval_add_up(parts):
    text = " ".join(f"{number}{unit}" for number, unit in parts)
    assert timing.parse_interval(text).total_seconds() == sum(n * SECONDS[u] for n, u in parts)


@seeded(50)
@given(st.lists(cron_fields, min_size=5, max_size=5).map(" ".join))
def test_any_cron_expression_is_due_at_some_time_or_is_refused(text):
    with suppress(UsageError):
        assert timing.next_cron_time(timing.parse_cron(text), "UTC", START) > START


def test_an_interval_keeps_its_beat():
    first = datetime(2026, 3, 1, 9, 15, tzinfo=UTC)
    assert timing.next_interval_time("6h", first, first - timedelta(days=2)) == first
    assert timing.next_interval_time("6h", first, first) == first + timedelta(hours=6)
    late = first + timedelta(days=3, hours=1)
    assert timing.next_interval_time("6h", first, late) == first + timedelta(days=3, hours=6)


def test_cron_follows_its_zone_into_summer_time():
    winter = timing.next_cron_time("0 4 * * *", "Europe/Berlin", datetime(2026, 3, 28, tzinfo=UTC))
    summer = timing.next_cron_time("0 4 * * *", "Europe/Berlin", winter)
    assert [each.astimezone(UTC).hour for each in (winter, summer)] == [3, 2]


def test_cron_is_tidied():
    assert timing.parse_cron(" 30  2 * * mon-fri") == "30 2 * * mon-fri"
    assert timing.parse_cron("@Daily") == "0 0 * * *"


@pytest.mark.parametrize(
    "text",
    [
        "",
        "nightly",
        "61 * * * *",
        "0 0 30 2 *",
        "0 0 0 * * *",
        "0 0 LW * *",
        "0 0 * * 5L",
        "0 0 1 * 1#2",
        "9-9/5 * * * *",
    ],
)
def test_what_is_no_cron_expression_is_refused(text):
    with pytest.raises(UsageError, match="--cron"):
        timing.parse_cron(text)


def test_time_zones_are_matched_generously_and_suggested():
    assert timing.parse_timezone("america/new york") == "America/New_York"
    for mistyped in ("Berlin", "Europe/Berlim"):
        with pytest.raises(UsageError, match='Did you mean "Europe/Berlin"'):
            timing.parse_timezone(mistyped)
