"""The files on a virtual board that starts out flashed."""

import json

from coughcount.boards import Board, device_settings
from coughcount.flashing.payload import firmware_files
from coughcount.locations import MODELS_DIR
from coughcount.model import ModelChoice, load_model


def installed_files(board: Board, model: ModelChoice = "default") -> dict[str, bytes]:
    files = firmware_files(board)
    files["settings.json"] = json.dumps({**device_settings(board), "radio": False}).encode()
    files["model.bin"] = load_model(model).compiled
    if (MODELS_DIR / "wet.json").exists() and load_model("wet").enabled:
        files["wet.bin"] = load_model("wet").compiled
    return files
