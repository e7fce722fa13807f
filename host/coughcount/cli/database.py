"""The option that names the store."""

from pathlib import Path
from typing import Annotated

import typer

DatabaseOption = Annotated[
    Path | None,
    typer.Option(
        "--db",
        envvar="COUGHCOUNT_DB",
        metavar="FILE",
        help="The store. Default: coughs.db in your data folder.",
    ),
]
