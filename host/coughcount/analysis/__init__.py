"""Five published cough analyses, from a recording to the paper's tables. They need the `analyze` extra."""

from importlib.util import find_spec

from coughcount.errors import require

# Checked without loading them, since measuring coughs needs only the first two.
for _library in ("scipy", "pywt", "matplotlib", "sklearn", "statsmodels"):
    if find_spec(_library) is None:
        require(_library, "analyze")
