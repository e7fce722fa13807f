import math

import pytest

from benchmarks.compare_coverage import WEARERS, coverage
from coughcount.report.compare import student_t_975
from tests.host.report.wearers import as_html, as_json, wearer
from tests.host.store.logs import DAY, HOUR, MINUTE, utc

T0 = utc("2026-03-01T00:00")


def days_with(*counts, run=1):
    coughs = [
        T0 + day * DAY + number // run * MINUTE + number % run * 600
        for day, count in enumerate(counts)
        for number in range(count)
    ]
    return wearer([("2026-03-01", f"2026-03-{len(counts) + 1:02}")], coughs)


def ratio(history, compare="2026-03-03"):
    summary = as_json(history, compare=compare)["summary"]
    return summary["ratio"], summary["ratio_low"], summary["ratio_high"]


def test_the_interval_of_two_days_a_side_by_hand():
    # Each side's days lie 25% from their mean, so the variance of its logarithm is 0.25^2, times
    # (1 + 0.3) / (1 - 0.3) for carry-over. One degree of freedom a side makes two, and t = 4.303.
    factor = math.exp(4.3027 * math.sqrt(2 * 0.25**2 * 1.3 / 0.7))
    assert ratio(days_with(300, 500, 250, 150)) == pytest.approx((0.5, 0.5 / factor, 0.5 * factor), rel=1e-3)


@pytest.mark.parametrize("run", [1, 5])
def test_days_that_agree_exactly_still_have_the_error_of_their_bouts(run):
    factor = math.exp(4.3027 * math.sqrt(2 * run / 200))
    assert ratio(days_with(100, 100, 100, 100, run=run)) == pytest.approx((1, 1 / factor, factor), rel=1e-3)


@pytest.mark.parametrize(
    ("counts", "compare", "expected", "reason"),
    [
        ((10, 20, 5), "2026-03-03", 0.3333, "2 days on each side"),
        ((10, 20, 0, 0), "2026-03-03", 0, "no cough was counted after"),
        ((0, 0, 5, 5), "2026-03-03", None, "no cough was counted before"),
        ((5, 5), "2026-02-01", None, "nothing was heard before"),
        ((5, 5), "2026-03-03", None, "nothing was heard after"),
    ],
)
def test_too_little_data_gives_a_reason_and_no_interval(counts, compare, expected, reason):
    assert ratio(days_with(*counts), compare) == (expected, None, None)
    assert reason in as_html(days_with(*counts), compare=compare)


def test_a_split_within_an_hour_divides_that_hour():
    summary = as_json(days_with(60), compare="2026-03-01T00:20")["summary"]
    assert (summary["before_coughs_per_hour"], summary["after_coughs_per_hour"]) == (60, 1.6901)


def test_taking_the_device_off_at_night_is_not_a_change():
    daytime = [(f"2026-03-0{day}T08:00", f"2026-03-0{day}T20:00") for day in (3, 4)]
    coughs = [T0 + day * DAY + hour * HOUR for day in range(4) for hour in range(8, 20)]
    history = wearer([("2026-03-01", "2026-03-03"), *daytime], coughs)
    summary = as_json(history, compare="2026-03-03")["summary"]
    assert (summary["ratio"], summary["same_hours_ratio"]) == (2, 1)
    assert "listened at different hours" in as_html(history, compare="2026-03-03")


@pytest.mark.parametrize(("freedom", "expected"), [(1, 12.706), (2.5, 3.575), (10, 2.228), (400, 1.966)])
def test_students_t_matches_the_tables(freedom, expected):
    assert student_t_975(freedom) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("name", ["Typical", "Days independent", "Off up to 20 hours a day"])
def test_the_interval_covers_where_a_poisson_one_does_not(name):
    ours, poisson, width = coverage(WEARERS[name], days=7, trials=250)
    assert ours >= 0.92 and poisson < 0.4 and width < 5
