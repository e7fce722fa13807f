"""How often the interval of `report --compare` holds the true ratio, on simulated wearers.

Run: python benchmarks/compare_coverage.py
"""

from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from coughcount.report.compare import ratio_interval, split_days
from coughcount.report.heard import Heard
from coughcount.report.options import ReportOptions
from coughcount.store import spans
from coughcount.store.history import COUGH, DAY_MS, HOUR_MS, SPAN, History, Setup

TRUE_RATIO = 0.6
MEAN_RUN = 2.5
TRIALS = 2000


class Wearer(NamedTuple):
    coughs_per_hour: float = 20
    # The standard deviation of the logarithm of a day's rate, and its correlation with the day before.
    day_spread: float = 0.35
    carry_over: float = 0.3
    # The counter is off for a stretch of up to this long, at any hour, each day.
    most_off_h: float = 0


WEARERS = {
    "Typical": Wearer(),
    "Days all alike": Wearer(day_spread=0),
    "Days independent": Wearer(carry_over=0),
    "Days very unequal (SD 0.7)": Wearer(day_spread=0.7),
    "1 cough an hour": Wearer(coughs_per_hour=1),
    "Off up to 20 hours a day": Wearer(most_off_h=20),
    "Runs of bad days (0.5)": Wearer(carry_over=0.5),
    "Long runs of bad days (0.7)": Wearer(carry_over=0.7),
}


def simulate(wearer: Wearer, days: int, rng: np.random.Generator) -> History:
    """Coughs in bouts, with a daily rhythm and good and bad hours, for `days` on each side of the change."""
    mood = rng.normal(size=2 * days)
    for day in range(1, 2 * days):
        mood[day] = wearer.carry_over * mood[day - 1] + np.sqrt(1 - wearer.carry_over**2) * mood[day]
    daily = np.exp(wearer.day_spread * mood) * np.repeat([1, TRUE_RATIO], days)
    rhythm = 1 - 0.8 * np.cos((np.arange(24) - 3) * np.pi / 12)
    rates = wearer.coughs_per_hour * np.outer(daily, rhythm).ravel() * rng.gamma(2, 1 / 2, 48 * days)
    hours = np.repeat(np.arange(len(rates)), rng.poisson(rates / MEAN_RUN))
    sizes = rng.geometric(1 / MEAN_RUN, len(hours))
    places = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    run_starts_ms = hours * HOUR_MS + rng.integers(0, HOUR_MS, len(hours))
    coughs = np.zeros(sizes.sum(), COUGH)
    coughs["time_ms"] = np.sort(np.repeat(run_starts_ms, sizes) + 600 * places)

    off = np.zeros(2 * days + 1, SPAN)
    off["start_ms"] = DAY_MS * (np.arange(-1, 2 * days) + rng.random(len(off)))
    off["end_ms"] = off["start_ms"] + wearer.most_off_h * HOUR_MS * rng.random(len(off))
    listening = spans.without(spans.whole(0, 2 * days * DAY_MS), spans.tidy(off))
    return History(
        "simulated", ZoneInfo("UTC"), 0, 2 * days * DAY_MS, coughs, listening, [Setup("simulated")]
    )


def coverage(wearer: Wearer, days: int, trials: int) -> tuple[float, float, float]:
    """Our interval's coverage, that of one that takes coughs as independent, and our median high over low."""
    rng = np.random.default_rng(days)
    results: list[tuple[bool, bool, float]] = []
    while len(results) < trials:
        history = simulate(wearer, days, rng)
        before, after = split_days(Heard(history, ReportOptions()), 0, days * DAY_MS, history.end_ms)
        if all(side.days >= 2 and side.coughs.any() for side in (before, after)):
            low, high = ratio_interval(before, after)
            poisson_error = np.sqrt(1 / before.coughs.sum() + 1 / after.coughs.sum())
            miss = abs(np.log(after.rate / before.rate / TRUE_RATIO))
            results.append((low <= TRUE_RATIO <= high, miss <= 1.96 * poisson_error, high / low))
    ours, poisson, widths = np.array(results).T
    return float(ours.mean()), float(poisson.mean()), float(np.median(widths))


def main() -> None:
    print("| Wearer | 3 days a side | 7 | 14 | Poisson interval, 7 | Median high ÷ low, 7 |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name, wearer in WEARERS.items():
        short, week, long = (coverage(wearer, days, TRIALS) for days in (3, 7, 14))
        print(f"| {name} | {short[0]:.1%} | {week[0]:.1%} | {long[0]:.1%} | {week[1]:.0%} | {week[2]:.1f} |")


if __name__ == "__main__":
    main()
