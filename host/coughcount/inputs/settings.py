"""Settings files in TOML or JSON."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from coughcount.errors import CoughcountError
from coughcount.inputs.text import read_text

MAX_SETTINGS_BYTES = 1 << 20
MAX_NESTING = 32
# tomllib takes time that grows with the square of a dotted key's length.
_LONG_KEY = re.compile(rf"^[ \t\[]*(?:[^.=#\n]++\.){{{MAX_NESTING}}}", re.MULTILINE)
# No-break spaces come with text copied from a web page. Inside a string they are meant.
_STRING_OR_ODD_SPACE = re.compile(r""""(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|([\xa0\u202f\u3000])""")


def read_settings(path: Path | str) -> dict[str, Any]:
    """Read TOML, or JSON if the text starts with a brace. The caller checks the keys and values."""
    text = read_text(path, MAX_SETTINGS_BYTES)
    text = _STRING_OR_ODD_SPACE.sub(lambda found: " " if found[1] else found[0], text)
    is_json = text.lstrip().startswith("{") or Path(path).suffix.lower() == ".json"
    too_deep = CoughcountError(f"{path}: is nested more than {MAX_NESTING} deep")
    if not is_json and any("=" in text or "[" in key[0] for key in _LONG_KEY.finditer(text)):
        raise too_deep
    try:
        settings = json.loads(text, object_pairs_hook=_unique) if is_json else tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        hint = "; write a Windows path with / or \\\\" if re.search(r'"[^"\n]*\\', text) else ""
        hint = "; use straight quotation marks" if re.search("[=:] *[“”„‘’]", text) else hint
        raise CoughcountError(
            f"{path}: is not valid {'JSON' if is_json else 'TOML'}: {error}{hint}"
        ) from error
    if not isinstance(settings, dict):
        raise CoughcountError(f"{path}: must hold names and their values, in braces")
    if _too_deep(settings, MAX_NESTING):
        raise too_deep
    return settings


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for key, value in pairs:
        if key in settings:
            raise ValueError(f"{key!r} is given twice")
        settings[key] = value
    return settings


def _too_deep(value: Any, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return levels == 0 or any(_too_deep(each, levels - 1) for each in inner)
