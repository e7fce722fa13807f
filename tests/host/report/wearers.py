"""Histories small enough to work out by hand."""

import numpy as np

from coughcount.model import Model, load_model
from coughcount.report import ReportOptions
from coughcount.report.export import to_json
from coughcount.report.figures import Figures
from coughcount.report.page import html_chunks
from coughcount.store.history import COUGH, SPAN, History, Setup
from coughcount.store.times import find_zone, parse_time

FIGURES = {"balanced": {"sensitivity": 0.88, "precision": 0.9, "false_alarms_per_hour": 4.0}}
WET_FIGURES = {
    "auc": 0.71,
    "auc_interval": [0.6, 0.82],
    "accuracy": 0.68,
    "sensitivity": 0.6,
    "specificity": 0.7,
}


def own_model(name="mine", figures=FIGURES, **kind):
    """Balanced at a score of 0, which is a probability of 0.5."""
    return Model.build(name, load_model().parameters, (-256, 0, 256), figures=figures, **kind)


def wearer(listening, coughs=(), zone="UTC", name="S01", setups=None, wet_scores=np.nan, **more):
    """`listening` holds (from, to) or (from, to, setup); coughs are times, each half a second long."""
    zone = find_zone(zone)
    heard = np.array(
        [(parse_time(a, zone), parse_time(b, zone), *(rest or [0])) for a, b, *rest in listening], SPAN
    )
    rows = np.zeros(len(coughs), COUGH)
    rows["time_ms"] = [time if isinstance(time, int) else parse_time(time, zone) for time in coughs]
    rows["length_ms"], rows["score"], rows["level_dbfs"], rows["wet_score"] = 500, 0.9, -30, wet_scores
    rows["setup"] = heard["setup"][np.searchsorted(heard["start_ms"], rows["time_ms"], side="right") - 1]
    start_ms, end_ms = int(heard["start_ms"][0]), int(heard["end_ms"][-1])
    return History(name, zone, start_ms, end_ms, rows, heard, setups or [Setup("board")], **more)


def evening():
    """Listening 20:00-23:00 and 01:30-03:00; seven coughs by day, two by night, and one between."""
    return wearer(
        [("2026-03-01T20:00", "2026-03-01T23:00"), ("2026-03-02T01:30", "2026-03-02T03:00")],
        [
            *("2026-03-01T20:10:00.000", "2026-03-01T20:10:00.600", "2026-03-01T20:10:02.599"),
            *("2026-03-01T20:30:00", "2026-03-01T20:30:02"),
            "2026-03-01T21:00:00",
            *("2026-03-01T21:59:59.400", "2026-03-01T22:00:00"),
            "2026-03-02T00:15",
            "2026-03-02T02:45",
        ],
        zone="Europe/Paris",
    )


def as_json(history, **options):
    return to_json(Figures(history, ReportOptions(**options)))


def as_html(*histories, **options):
    chosen = ReportOptions(**options)
    return "".join(html_chunks([Figures(history, chosen) for history in histories], chosen))
