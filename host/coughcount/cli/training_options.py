"""Options that `train` and `evaluate` share."""

from pathlib import Path
from typing import Annotated

import typer

ManifestArgument = Annotated[
    Path, typer.Argument(metavar="MANIFEST", help="A manifest, or a folder of recordings with label files.")
]
FalseAlarmsOption = Annotated[
    float | None,
    typer.Option(
        "--false-alarms-per-hour",
        metavar="RATE",
        help="Set the balanced threshold for this rate on everyday recordings. Default: for the best F1.",
    ),
]
AugmentOption = Annotated[
    bool, typer.Option(help="Also learn from copies with rooms, noise and other voices.")
]
SeedOption = Annotated[int, typer.Option(min=0, max=2**31 - 1, help="The same seed gives the same model.")]
