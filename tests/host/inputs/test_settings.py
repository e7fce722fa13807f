import pytest

from coughcount.errors import CoughcountError
from coughcount.inputs import read_settings

TOML = 'name = "Zoë\xa0B"\n[pins]\nsck = 16  # clock\n'
JSON = '{"name": "Zoë\xa0B",\n"pins": {"sck": 16}}'


@pytest.mark.parametrize("text", [TOML, TOML.replace(" =", "\xa0="), JSON])
@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8", "\r"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_settings_as_editors_save_them(tmp_path, text, encoding, line_end):
    (tmp_path / "settings.txt").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert read_settings(tmp_path / "settings.txt") == {"name": "Zoë\xa0B", "pins": {"sck": 16}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = 1\nthreshold = 0,5\n", "line 2"),
        ('model = "C:\\Users\\me.json"\n', "line 1.*Windows path"),
        ('model = "models\\tree.json"\n', "line 1.*Windows path"),
        ("name = “pico”\n", "straight quotation marks"),
        ('{"a": 1, "a": 2}', "'a' is given twice"),
        ('{"a": NaN}', "NaN"),
        ('{"a":' + "[" * 100_000, "nested more than 32"),
        ("a = " + "[" * 40 + "]" * 40, "nested more than 32"),
        ("a" + ".a" * 200_000 + " = 1", "nested more than 32"),
        ("x = {a" + ".a" * 200_000 + " = 1}", "nested more than 32"),
        ("a = " + "9" * 100_000, "not valid TOML"),
        ("#" * (2 << 20), "limit of 1 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_faulty_settings_name_file_and_cause(tmp_path, text, message):
    (tmp_path / "settings.toml").write_text(text, "utf-8")
    with pytest.raises(CoughcountError, match=rf"settings\.toml.*{message}"):
        read_settings(tmp_path / "settings.toml")
