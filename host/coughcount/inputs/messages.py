"""The wording that all readers share."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from coughcount.errors import CoughcountError, CoughcountWarning


def warn(message: str) -> None:
    warnings.warn(message, CoughcountWarning, stacklevel=2)


def quoted(text: str) -> str:
    """Show a user's text on one short line."""
    return repr(text if len(text) <= 80 else f"{text[:77]}...")


@contextmanager
def reading(path: Path | str) -> Iterator[None]:
    """Turn the system's refusal to read `path` into a message."""
    try:
        yield
    except FileNotFoundError as error:
        raise CoughcountError(f"{path}: no such file or folder") from error
    except OSError as error:
        raise CoughcountError(f"{path}: cannot be read: {error.strerror or error}") from error
