import pytest

from coughcount.errors import CoughcountError
from coughcount.inputs import read_airflow, read_series

SAVED = {
    "clean": "time_s,flow_l_per_s\n0,0\n0.5,1.5\n1,-3\n",
    "no header": "0,0\n0.5,1.5\n1,-3\n",
    "spaces": "  0   0\n  0.5   1.5\n  1  -3\n",
    "decimal commas": "Zeit [s];Fluss [l/s]\n0;0\n0,5;1,5\n1;−3\n",
    "tabs and decimal commas": "0,0\t0,0\n0,5\t1,5\n1,0\t-3,0\n",
    "other units": "Volume (L),Flow rate (L/min),Time (ms)\n9,0,0\n9,90,500\n9,-180,1000\n",
    "details and units row": "Spirometer 3\nRate;2\nTime;Flow\nms;mL/s\n0;0\n500;1500\n\n1000;-3000\n",
    "notes": "time,flow,note\n0,0,\n0.5,1.5,peak\n1,-3,\n",
    "gaps in another column": "time,flow,volume\n0,0,0\n0.5,1.5,\n1,-3,n/a\n",
    "units twice": "time_s,flow_lps\ns,\n0,0\n0.5,1.5\n1,-3\n",
    "index": ",time,flow\n0,0,0\n1,0.5,1.5\n2,1,-3\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_each_export_gives_litres_per_second_against_seconds(tmp_path, way):
    (tmp_path / "flow.csv").write_text(SAVED[way], "utf-16")
    airflow = read_airflow(tmp_path / "flow.csv")
    assert airflow.time_s == pytest.approx([0, 0.5, 1])
    assert airflow.flow_l_per_s == pytest.approx([0, 1.5, -3])
    assert airflow.rate_hz == pytest.approx(2)


def test_flow_alone_needs_a_rate(tmp_path):
    (tmp_path / "flow.csv").write_text("flow\n0,25\n1,5\n")
    airflow = read_airflow(tmp_path / "flow.csv", rate_hz=100)
    assert (list(airflow.time_s), list(airflow.flow_l_per_s)) == ([0, 0.01], [0.25, 1.5])
    with pytest.raises(CoughcountError, match="no column of time"):
        read_airflow(tmp_path / "flow.csv")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,flow\n0,1\n1,2\n1,3\n", "row 4: time does not increase"),
        ("time,flow\n0,1\n1,#N/A\n2,3\n", "row 3: flow '#N/A' is not a number"),
        ("time,flow\n0,\n1,2\n2,3\n", "row 2: flow is empty"),
        ("time,flow\nabout 0,1\n1,2\n2,3\n", "row 2: time 'about 0' is not a number"),
        ("time,flow\n0,0,1,5\n0,5,2,5\n", "row 2: has 4 cells where 2"),
        ("time,flow (V)\n0,1\n1,2\n", "flow_v has an unknown unit"),
        ("time,volume\n0,1\n1,2\n", "one named flow, but has time, volume"),
        ("0,1,2\n1,2,3\n", "3 columns without names"),
        ("time,flow\n0,1 L/s\n1,2 L/s\n", "row 2: flow '1 L/s' is not a number"),
        ("time,flow\n0 s,1\n1 s,2\n", "no rows of numbers"),
        ("time,flow\n", "no rows of numbers"),
    ],
)
def test_what_is_in_doubt_names_file_row_and_cause(tmp_path, content, message):
    (tmp_path / "flow.csv").write_text(content)
    with pytest.raises(CoughcountError, match=rf"flow\.csv.*{message}"):
        read_airflow(tmp_path / "flow.csv")


def test_any_table_of_numbers(tmp_path):
    (tmp_path / "response.csv").write_text("Frequency (Hz);Gain (dB)\n20;-3,5\n1000;0\n")
    series = read_series(tmp_path / "response.csv")
    assert series.names == ["frequency_hz", "gain_db"]
    assert series.values.tolist() == [[20, -3.5], [1000, 0]]
