"""Options that `analyze` and `study` share."""

import os
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from coughcount.errors import CoughcountError

METHOD_NAMES = "martinek, swarnkar, thorpe, knocikova or abaza"


class Find(StrEnum):
    COUGHS = "coughs"
    SOUNDS = "sounds"


FindOption = Annotated[
    Find | None,
    typer.Option(
        case_sensitive=False,
        help="coughs: by the detector or the labels. sounds: every event above Martinek's SD threshold.",
    ),
]
DetectorOption = Annotated[str, typer.Option(metavar="NAME|FILE", help="The model that finds the coughs.")]
FlowScaleOption = Annotated[
    float | None, typer.Option(metavar="L/S", help="The airflow at the full scale of its channel.")
]
ResponseOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="A response for thorpe to deconvolve: frequency_hz and gain_db, or a recorded impulse.",
    ),
]


def check_output(output: Path, inputs: Iterable[str | Path | None]) -> None:
    """Refuse before the work, not after it."""
    if output.is_dir():
        raise CoughcountError(f"{output}: is a folder; name a file")
    if output.exists() and any(each and os.path.exists(each) and output.samefile(each) for each in inputs):  # noqa: PTH110
        raise CoughcountError(f"{output}: is also an input, and would be lost")
