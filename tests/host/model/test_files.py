import json
import struct
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coughcount.detect.engine import score_features
from coughcount.errors import CoughcountError
from coughcount.model import Model, find_shipped, load_model, save_model
from coughcount.model.compiled import seal
from coughcount.model.files import MAX_FILE_BYTES
from tests.firmware.detector import checked
from tests.host.model.examples import cascade, logistic, random_features, resealed, trees

VERSION_1 = Path(__file__).parent / "version_1"
TEXT, BLOB = (VERSION_1 / "cascade.json").read_text(), (VERSION_1 / "cascade.bin").read_bytes()
RAMPS = (np.arange(960) * np.arange(1, 9)[:, None] % 151).astype(np.uint8)
PARAMETERS = ("model", "parameters")


def edited(path, value):
    document = json.loads(TEXT)
    reduce(getitem, path[:-1], document)[path[-1]] = value
    return resealed(document).encode()


def patched(*words):
    blob = bytearray(BLOB)
    for at, word in words:
        struct.pack_into("<H", blob, 2 * at, word)
    return seal(bytes(blob))


def load(content, folder):
    (folder / "model").write_bytes(content)
    return load_model(folder / "model")


@pytest.mark.parametrize("make", [trees, logistic, cascade])
def test_a_model_survives_both_forms_and_scores_as_its_floats_do(make, tmp_path):
    model, features = make(), random_features(200)
    save_model(model, tmp_path / "model.json")
    loaded = load_model(tmp_path / "model.json")
    assert (loaded.compiled, loaded.figures) == (model.compiled, model.figures)
    assert load(model.compiled, tmp_path).header == model.header
    expected = loaded.parameters.predict(features.astype(float))
    np.testing.assert_allclose(score_features(model.compiled, features) / 256, expected, atol=0.1)


@pytest.mark.parametrize("name", ["cascade.json", "cascade.bin"])
def test_version_1_files_keep_their_scores(name):
    model = load_model(VERSION_1 / name)
    assert (model.name, model.header.thresholds, model.compiled) == ("cascade", (-100, 20, 300), BLOB)
    assert score_features(model.compiled, RAMPS).tolist() == [-782, -286, -385, -239, -504, -385, -756, -298]


def test_a_shipped_model_is_found_by_its_checksum():
    assert find_shipped(load_model("tree").checksum) is load_model("tree")
    assert find_shipped(cascade().checksum) is None


def test_a_name_is_cut_to_fit_and_holds_no_control_characters():
    assert Model.build("a\nb\0" + "é" * 40, trees().parameters).name == "a?b?" + "é" * 18


REFUSED = {
    "empty": (b"", "not a coughcount model"),
    "pickle": (b"\x80\x04K\x01.", "not a coughcount model"),
    "other json": (b"[1]", "not a coughcount detector model"),
    "cut json": (TEXT[:-50].encode(), "damaged"),
    "changed json": (TEXT.replace('"gate":-1.0', '"gate":-2.0').encode(), "checksum"),
    "newer json": (edited(["version"], 2), "format 2 is not supported"),
    "feature set": (edited(["model", "feature_set"], "cough-9"), "needs feature set 'cough-9'"),
    "task": (edited(["model", "task"], "snore"), "not known"),
    "oversize": (b" " * (MAX_FILE_BYTES + 1), "larger than any model"),
    "bottomless": (b"[" * 1_000_000, "not a coughcount model"),
    "deep": (edited(["model", "figures", "x"], json.loads("[" * 30 + "]" * 30)), "nested deeper"),
    "nan": (edited(["model", "figures", "x"], float("nan")), "damaged"),
    "half threshold": (edited([*PARAMETERS, "trees", 0, "values", 0], 40.7), "whole numbers"),
    "open tree": (edited([*PARAMETERS, "trees", 0, "features"], [1] * 7), "tree"),
    "many trees": (edited([*PARAMETERS, "trees"], [{}] * 2001), "more than 2000 trees"),
    "no positions": (edited([*PARAMETERS, "layers", 0, "positions"], 0), "a layer needs"),
    "wide layer": (edited([*PARAMETERS, "layers", 0, "weights"], [[0] * 8] * 8000), "a layer needs"),
    "head outside": (edited([*PARAMETERS, "head", "first_input"], 1060), "reads beyond"),
    "layer outside": (edited([*PARAMETERS, "layers", 0, "stride"], 8000), "reads beyond"),
    "cut blob": (BLOB[:-2], "checksum"),
    "changed blob": (BLOB[:-1] + b"\0", "checksum"),
    "bare magic": (BLOB[:4], "not a compiled"),
    "newer blob": (patched((4, 2)), "format 2 is not supported"),
    "blob feature set": (patched((8, 0x4141)), "another feature set"),
    "too few values": (patched((36, 960)), "layer is out of bounds"),
    "empty tree": (patched((45, 0)), "out of bounds"),
    "feature outside": (patched((46, 960 << 4)), "tree is out of bounds"),
    "jump outside": (patched((47, 255)), "tree is out of bounds"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_bad_file_is_refused_in_one_line(case, tmp_path):
    content, cause = REFUSED[case]
    with pytest.raises(CoughcountError) as refusal:
        load(content, tmp_path)
    name, _, message = str(refusal.value).partition(": ")
    assert name == str(tmp_path / "model")
    assert cause in message
    assert "\n" not in message


@pytest.mark.parametrize("case", ["cut blob", "changed blob", "bare magic", "newer blob", "blob feature set"])
def test_the_firmware_refuses_it_too(case):
    content, cause = REFUSED[case]
    with pytest.raises(ValueError, match=cause):
        checked.detector.model.Model(content)


def refused_or_runs_safely(content, folder):
    try:
        model = load(content, folder)
    except CoughcountError as error:
        assert "\n" not in str(error)
        return
    row = np.full((1, 960), 255, np.uint8)
    assert checked.predict(model.compiled, row[0].tolist()) == score_features(model.compiled, row)[0]
    assert all(0 < probability < 1 for probability in model.operating_points.values())


def places(value, path=()):
    keys = value if isinstance(value, dict) else range(len(value))[:2] if isinstance(value, list) else ()
    return [place for key in keys for place in [(*path, key), *places(value[key], (*path, key))]]


SCALARS = (
    st.none() | st.booleans() | st.integers(-2, 9000) | st.integers() | st.floats() | st.text(max_size=3)
)
VALUES = SCALARS | st.lists(SCALARS | st.lists(SCALARS, max_size=2), max_size=3) | st.just({})
# Header, trees, and the start of each layer and of the head: most other words are weights.
WORD_PLACES = st.sampled_from([*range(4, 120), *range(311, 330), *range(len(BLOB) // 2 - 53, len(BLOB) // 2)])
WORDS = st.integers(0, 40) | st.integers(0, 0xFFFF) | st.sampled_from([960, 0x7FFF, 0x8000, 0xA000, 0xFFFF])


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=150)
@given(path=st.sampled_from(places(json.loads(TEXT))), value=VALUES)
def test_fuzzed_json_with_a_valid_checksum(tmp_path_factory, path, value):
    refused_or_runs_safely(edited(path, value), tmp_path_factory.getbasetemp())


@settings(max_examples=150)
@given(words=st.lists(st.tuples(WORD_PLACES, WORDS), min_size=1, max_size=3))
def test_fuzzed_compiled_files_with_a_valid_checksum(tmp_path_factory, words):
    refused_or_runs_safely(patched(*words), tmp_path_factory.getbasetemp())
