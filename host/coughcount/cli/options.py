"""Options that several commands share."""

from enum import StrEnum
from typing import Annotated

import typer

from coughcount.errors import CoughcountError


class OperatingPoint(StrEnum):
    SENSITIVE = "sensitive"
    BALANCED = "balanced"
    STRICT = "strict"


ModelOption = Annotated[
    str, typer.Option("--model", metavar="NAME|FILE", help="A model file, or default, tree or logistic.")
]
ThresholdOption = Annotated[
    str | None,
    typer.Option(
        "--threshold",
        metavar="P|NAME",
        help="The score that a cough must reach, between 0 and 1, or an operating point.",
    ),
]
OperatingPointOption = Annotated[
    OperatingPoint | None,
    typer.Option(
        "--operating-point",
        case_sensitive=False,
        help="Sensitive misses the fewest coughs; strict raises the fewest false alarms. Default: balanced.",
    ),
]
ChannelOption = Annotated[
    int | None,
    typer.Option(
        "--channel", metavar="N", help="Use only this channel; 1 is left. Default: mix the live ones."
    ),
]
JobsOption = Annotated[
    int, typer.Option("--jobs", "-j", metavar="N", help="Files to work on at once; -1 for one per core.")
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(
        "--scheduler", metavar="ADDRESS", help="Work on the Dask cluster there, such as tcp://HOST:8786."
    ),
]


def chosen_threshold(
    threshold: str | None, operating_point: OperatingPoint | None = None
) -> float | str | None:
    """Turn the two options into what `Model.resolve_threshold` takes."""
    if threshold is None:
        return operating_point.value if operating_point else None
    if operating_point:
        raise CoughcountError("give --threshold or --operating-point, not both")
    if (name := threshold.strip().lower()) in list(OperatingPoint):
        return name
    try:
        return float(threshold.replace(",", "."))
    except ValueError:
        names = ", ".join(OperatingPoint)
        raise CoughcountError(
            f"--threshold {threshold}: give a number between 0 and 1, or one of {names}"
        ) from None
