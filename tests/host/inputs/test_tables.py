import csv
import datetime
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coughcount.errors import CoughcountError
from coughcount.inputs import read_table, sheets
from coughcount.inputs.numbers import parse_number, parse_seconds
from tests.host.inputs.sounds import told

pytestmark = pytest.mark.filterwarnings("error::coughcount.errors.CoughcountWarning")

CLEAN = "name,start_s\nRené,1.984\nb,1200.5\n"
EXPECTED = [("René", 1.984), ("b", 1200.5)]


def read(path, content=None):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return [(row.text("name"), row.number("start_s")) for row in read_table(path, ["name", "start_s"]).rows]


SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")},
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "fenced": f"```csv\n{CLEAN}```\n",
    "old mac": CLEAN.replace("\n", "\r"),
    "decomposed": CLEAN.replace("é", "e\u0301"),
    "german": "name;start_s\nRené;1,984\nb;1.200,5\n",
    "french": "name\tstart_s\nRené\t1,984\nb\t1\u202f200,5\n",
    "quoted": '"name","start_s"\n"René","1,984"\n"b","1200,5" \n',
    "thousands": 'name,start_s\nRené,1.984\nb,"1,200.5"\n',
    "header": " Name , Start (s) ,\nRené , 1.984,\n\n,,\n b, 1.2005E+03,\n   \n",
    "title": "Study 4; visit 2, as of May\nName:,Anna\n\n" + CLEAN,
    "separator line": "sep=|\n" + CLEAN.replace(",", "|"),
    "joined exports": "\ufeffname,start_s\nRené,1.984\n\ufeffname,start_s\nb,1200.5",
    "other columns": 'start_s,notes,name\n1.984,"two\nlines, too",René\n１２００.５,,b\n',
}


@pytest.mark.parametrize("way", SAVED)
def test_each_way_of_saving_gives_the_clean_result(tmp_path, way):
    assert read(tmp_path / "t.csv", SAVED[way]) == EXPECTED


def test_western_code_page_is_read_with_a_warning_that_shows_the_guess(tmp_path):
    rows, warning = told(read, tmp_path / "t.csv", CLEAN.encode("cp1252"))
    assert rows == EXPECTED
    assert "t.csv, line 2" in warning and "René" in warning


@pytest.mark.parametrize(("name", "code_page"), [("Иванов", "cp1251"), ("男", "gbk"), ("ソウ表", "cp932")])
def test_other_code_pages_are_not_guessed_but_can_be_named(tmp_path, monkeypatch, name, code_page):
    content = f"name,start_s\n{name},1\n".encode(code_page)
    with pytest.raises(CoughcountError, match=r"t\.csv, line 2: .*COUGHCOUNT_ENCODING"):
        read(tmp_path / "t.csv", content)
    monkeypatch.setenv("COUGHCOUNT_ENCODING", code_page)
    assert read(tmp_path / "t.csv") == [(name, 1)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('name,start_s\na,"1,200"\n', "row 2: start_s '1,200' is ambiguous"),
        ("name;start_s\na;0,5\nb;1.200\n", "row 3: start_s '1.200' is ambiguous"),
        ("name,start_s\na,1,5\n", "row 2: has 3 cells where 2 are expected"),
        ("name,start_s\n\na,NaN\n", "row 3: start_s 'NaN' is not a number"),
        ("name,start_s\na,1e999\n", "row 2: start_s '1e999' is too large"),
        ("name,start_s\na,1_000\n", "row 2: start_s '1_000' is not a number"),
        ("name,start_s\na\n", "row 2: start_s is empty"),
        ('name,start_s\n"a,1\nb,2\n', "row 2: its quotation marks do not pair up"),
        ("name,start_s,Name\n", "row 1: two columns are named name"),
        ("title\nname,begin\na,1\n", "row 2: no column is named start_s"),
        (" \n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01", "is not a text file"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), "old or password-protected Excel"),
        (b"PK\x03\x04" + bytes(50), "is not an xlsx workbook"),
        ("name,start_s\na,1\n".encode("utf-16")[:-1], "line 2: is not valid utf-16"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_in_doubt_names_file_row_and_cause(tmp_path, content, message):
    with pytest.raises(CoughcountError, match=rf"t\.csv.*{message}"):
        read(tmp_path / "t.csv", content)


def test_a_workbook_is_read_from_the_sheet_that_has_the_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this study"])
    sheet = book.create_sheet()
    for row in (
        ["Visit 2"],
        [],
        [None, "Name", "Start s", "day", "id"],
        [None, "René", 1.984, datetime.datetime(2026, 3, 1), 7.0],
        [None, "b", "1200.5", datetime.datetime(2026, 3, 1, 8, 30), 8],
    ):
        sheet.append(row)
    book.save(tmp_path / "misnamed.csv")
    assert read(tmp_path / "misnamed.csv") == EXPECTED
    rows = read_table(tmp_path / "misnamed.csv", ["name"]).rows
    assert [(row.row_number, row.text("day"), row.text("id")) for row in rows] == [
        (4, "2026-03-01", "7"),
        (5, "2026-03-01 08:30:00", "8"),
    ]


def test_limits(tmp_path, monkeypatch):
    path = tmp_path / "t.csv"
    with path.open("wb") as file:
        file.truncate(65 << 20)
    with pytest.raises(CoughcountError, match="limit of 64 MB"):
        read(path)
    with pytest.raises(CoughcountError, match="line 2: is longer than"):
        read(path, "name,start_s\n" + "," * (2 << 20))
    with pytest.raises(CoughcountError, match="row 2: has more than 1,000 columns"):
        read(path, "name,start_s\n" + "1," * 2000)
    monkeypatch.setattr(sheets, "MAX_ROWS", 500)
    with pytest.raises(CoughcountError, match="more than 500 rows"):
        read(path, "name,start_s\n" + "a,1\n" * 501)
    monkeypatch.setattr(sheets, "MAX_UNPACKED_BYTES", 1 << 20)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(2 << 20))
    with pytest.raises(CoughcountError, match="unpacks to more"):
        read(path)


@pytest.mark.parametrize(("text", "seconds"), [("1:02:03", 3723), ("2:03.5", 123.5), ("0:00:01,25", 1.25)])
def test_clock_times(text, seconds):
    assert parse_seconds(text) == seconds


def test_a_time_of_two_parts_is_in_doubt():
    with pytest.raises(ValueError, match="hours and minutes"):
        parse_seconds("1:23")


@given(st.floats(-1e12, 1e12), st.sampled_from([",.", ".,", " ,", "'."]), st.sampled_from([1, 2, 4]))
def test_numbers_round_trip_in_each_countrys_spelling(value, marks, places):
    written = f"{value:,.{places}f}".translate(str.maketrans(",.", marks))
    assert parse_number(written) == round(value, places)


@given(
    st.lists(
        st.tuples(st.text('ab é"\n,;\t|咳').map(lambda text: f"x{text}x"), st.floats(0, 1e6)), min_size=1
    ),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_whatever_a_spreadsheet_writes_is_read_back(tmp_path_factory, rows, delimiter, encoding):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("name", "start_s"), *rows])
    assert read(tmp_path_factory.getbasetemp() / "round.csv", text.getvalue().encode(encoding)) == rows
