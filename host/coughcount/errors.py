"""The errors and warnings that users see. Each message is one line and names its file or port."""

import importlib
from types import ModuleType


class CoughcountError(Exception):
    """Something that the user can put right: bad input, a missing extra, an absent board."""


class CoughcountWarning(UserWarning):
    """The result stands, with a reservation that the user should know."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise CoughcountError(
            f"{module} is not installed: run pip install '.[{extra}]' in the coughcount checkout"
        ) from error
