"""The pointer types that the viper compiler builds in, for mypy alone."""

from typing import Any

# The caller passes any buffer and the callee indexes it, which no stricter type can say.
ptr8: Any
ptr16: Any
ptr32: Any
