import json
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from labcal.cli import main
from labcal.messages import Message, Refused
from labcal.readers import read_log

NAN = np.nan


def read(text, **options):
    return read_log(text.encode(), **options)


def values(log):
    return {channel.name: channel.values.tolist() for channel in log.channels}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("T\n7,870\n7,970\n", {"T": [7.87, 7.97]}),
        ("T, °C\n7,870\n8\n", {"T": [7.87, 8]}),
        ("T, C\n20,5\n20,6\n", {"T": [20.5, 20.6]}),
        ("N,Time,T\n#REF!,12:00,1.5\n2,12:01,1.6\n3,12:02,1.7\n", {"T": [1.5, 1.6, 1.7]}),
        ("20.5\n21\n", {"Column 1": [20.5, 21]}),
        ("A,B\n7,870\n8,970\n", {"A": [7, 8], "B": [870, 970]}),
        ("20,5 213,5\n20,6 213,6\n", {"Column 1": [20.5, 20.6], "Column 2": [213.5, 213.6]}),
        ("20 100\n21 101\n", {"Column 1": [20, 21], "Column 2": [100, 101]}),
        ("Time,101,102\n12:00,1.5,2.5\n", {"101": [1.5], "102": [2.5]}),
        ("101,102\n1.5,2.5\n1.6,2.6\n1.7,2.7\n", {"101": [1.5, 1.6, 1.7], "102": [2.5, 2.6, 2.7]}),
        (",A\n0,1.5\n1,1.6\n2,1.7\n", {"A": [1.5, 1.6, 1.7]}),
        ("Interval,5\nGain,0.5\nA,B\n1.5,2.5\n", {"A": [1.5], "B": [2.5]}),
        ("Interval,5\nGain,0.5\nRange,10\nA,B\n1.5,2.5\n", {"A": [1.5], "B": [2.5]}),
        ("A,B\n1.5,2.5\nA,B\n# note\n1.6,2.6\nMean,2.55\n", {"A": [1.5, 1.6], "B": [2.5, 2.6]}),
        ("# time_s T1 T2\n0 1.5 2.5\n1 1.6 2.6\n", {"T1": [1.5, 1.6], "T2": [2.5, 2.6]}),
        ("Date Time Ref (C) DUT (C)\n2025-01-02 1:00:00 PM 1.5 2.5\n", {"Ref": [1.5], "DUT": [2.5]}),
        ("Time     Bath top   Bath low\n12:00:00   1.5   2.5\n", {"Bath top": [1.5], "Bath low": [2.5]}),
        ('Time,T,Note\n12:00,1.5,"two\nlines"\n12:01,1.6,"stray\n12:02,1.7,x\n', {"T": [1.5, 1.6, 1.7]}),
        ("Time;R\n12:00;1 097,35\n12:01;1 197,36\n", {"R": [1097.35, 1197.36]}),
        ('Time,Lux\n12:00,"1,234.5"\n12:01,999.5\n', {"Lux": [1234.5, 999.5]}),
        ("Time,T,Note\n12:00,20.5,\n12:01,20,6,\n12:02,20.7,\n", {"T": [20.5, 20.7]}),
        ('"Time,T"\n"12:00,20.5"\n"12:01,20.6"\n', {"T": [20.5, 20.6]}),
        ('"T"\n"20,5"\n"20,6"\n', {"T": [20.5, 20.6]}),
        ("A    B\n---  ---\n1.5  2.5\n", {"A": [1.5], "B": [2.5]}),
        ("A,B\n1.5,2.5\n1.6,2.6\n\nOperator,lab\nGain,5\n", {"A": [1.5, 1.6], "B": [2.5, 2.6]}),
        ("sep=;\nA;B\n1,5;2\n", {"A": [1.5], "B": [2]}),
        ("Sensor,T\nbath,1.5\nbath,1.6\n", {"T": [1.5, 1.6]}),
        ("t,R\n0.01,100.0\n50.02,119.4\n100.01,138.5\n", {"t": [0.01, 50.02, 100.01], "R": [100, 119.4, 138.5]}),
        ("Time,A,B\n-,-,-\n12:00,1.5,2.5\n", {"A": [1.5], "B": [2.5]}),
    ],
)
def test_layouts(text, expected):
    assert values(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("T (°F)\n212", "°C", 100),
        ("T [K]\n293.15", "°C", 20),
        ("T/K\n77", "°C", -196.15),
        ("temp_f\n-40", "°C", -40),
        ("TempF\n50", "°C", 10),
        ("Temp degF\n50", "°C", 10),
        ("Temp, Â°F\n50", "°C", 10),
        ("温度（℉）\n50", "°C", 10),
        ("Std (°F)\n50", "°C", 10),
        ("T-Ref (°F)\n50", "°C", 10),
        ("ΔT (°F)\n9", "°C", 5),
        ("T1-T2 (°F)\n9", "°C", 5),
        ("Error (K)\n2.5", "°C", 2.5),
        ("X (K)\n-0.05", "°C", -0.05),
        ("U (mK)\n25", "°C", 0.025),
        ("TC (K) °C\n20", "°C", 20),
        ("Type K\n20", "", 20),
        ("Probe F\n20", "", 20),
        ("TC1 (K),TC2 (J)\n20,21", "", 20),
        ("Time,T\ns,°F\n0,50", "°C", 10),
        ("Time,T\nTS,degF\n,Smp\n12:00,50", "°C", 10),
        ("T\n°F\n50", "°C", 10),
        ("T\n50 °F\n68 °F", "°C", 10),
        ("Time,Unit,Value\n12:00,F,50", "°C", 10),
        ("Time,Value,Unit\n12:00,50,F", "°C", 10),
        ("Units: Fahrenheit\nTime,T\n12:00,50", "°C", 10),
        ("Temperatura (graus F)\n50", "°C", 10),
        ("Температура, К\n293.15", "°C", 20),
        ("Erro (°F)\n9", "°C", 5),
        ("Correção (K)\n2.5", "°C", 2.5),
        ("DUT - Ref (°F)\n9", "°C", 5),
        ("Delta OHM (°F)\n50", "°C", 10),
        ("Test device (°F)\n50", "°C", 10),
        ("Std device (°F)\n50", "°C", 10),
        ("T (m°C)\n50", "", 50),
        ("T (0.1 °C)\n205", "", 205),
        ("Time,A,B\nType,K,K\n12:00,350,351", "", 350),
        ("Time,A,B\nUnit,°C,°C\nType,K,K\n12:00,350,351", "°C", 350),
        ("Time,A (°C),B (°C)\n,K,K\n12:00,350,351", "°C", 350),
        ("Time,Bath (°F),Bath (°F)\n,Ref,Probe\n12:00,50,51", "°C", 10),
        ("Time,Value,Unit\n12:00,50,Fahrenheit", "°C", 10),
        ("Time,Value,Unit\n12:00,100,Ohm", "Ω", 100),
        ("Time,T\n12:00,50 Â°F", "°C", 10),
        ("E (mV)\n4.096", "mV", 4.096),
    ],
)
def test_units(text, unit, value):
    log = read(text)
    assert (log.channels[0].unit, log.channels[0].values[0]) == (unit, value)
    assert any("converted" in warning for warning in log.warnings) == (unit == "°C" and "°C" not in text)


@pytest.mark.parametrize(
    "stamp",
    [
        "2025-03-14T15:04:05",
        "2025/3/14 15:04:05",
        "14.03.2025 15.04.05",
        "3/14/25 3:04:05 PM",
        "14/03/2025 3:04:05 p. m.",
        "14-Mar-2025 15:04:05",
        "14. März 2025 15:04:05",
        "March 14, 2025 3:04:05 pm",
        "Fri Mar 14 15:04:05 2025",
        "15:04:05 14-03-2025",
        "2025. 3. 14. 오후 3:04:05",
        "2025年3月14日 15時04分05秒",
        "03/14/25 15h4min5s",
        "2025-03-14_15-04-05",
        "2025-03-14-15:04:05",
        "14.03.2025 - 15:04:05",
        "15:04:05 - 14.03.2025",
        "14/03/2025 às 15:04:05",
        "14.3.2025 klo 15.04.05",
        "20250314T150405",
        "20250314150405",
        "2025-03-14T15:04:05-04:00",
        "2025-03-14 15:04:05Z",
        "1741964645",
        "1741964645000",
        "3824809445",
        "45730,62783564815",
    ],
)
def test_spellings_of_one_time(stamp):
    assert str(read(f"Date Time;T\n{stamp};20,5\n").times[0]) == "2025-03-14T15:04:05.000"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date;Time;T", "14.03.2025;15.04.{};20,5"),
        ("Date,Time,,T", "3/14/2025,3:04:{},PM,20.5"),
        ("Date Time T", "14/03/2025 3:04:{} p.m. 20.5"),
        ("Date Time T", "14 Mar 2025 15:04:{} 20.5"),
        ("Elapsed,Date,Time,T", "00:00:{0},14/03/2025,15:04:{0},20.5"),
        ("Started,Time,T", "2025-03-14 09:00:00,2025-03-14 15:04:{},20.5"),
    ],
)
def test_a_time_in_several_cells(header, row):
    log = read("\n".join([header, row.format("05"), row.format("15")]))
    assert log.times.astype(str).tolist() == ["2025-03-14T15:04:05.000", "2025-03-14T15:04:15.000"]
    assert (values(log), log.warnings) == ({"T": [20.5, 20.5]}, [])


@pytest.mark.parametrize(
    ("heading", "times", "seconds"),
    [("Time", ["0.5", "0.75"], 6 * 3600), ("Time (min)", ["0", "2"], 120)],
)
def test_a_date_beside_times_that_are_numbers(heading, times, seconds):
    log = read(f"Date,{heading},T\n" + "".join(f"2025-03-14,{time},20.5\n" for time in times))
    assert log.seconds.tolist() == [0, seconds]


def test_dotted_dates_are_not_taken_for_a_clock():
    log = read("Day;Time;T\n04.08.21;23:59:50;1,5\n04.09.21;00:00:00;1,6\n", date_order="mdy")
    assert (str(log.times[0]), log.seconds.tolist()) == ("2021-04-08T23:59:50.000", [0, 10])


@pytest.mark.parametrize(
    ("heading", "times", "kind", "seconds"),
    [
        ("Time", ["23:59:50", "00:00:00", "0:00:10"], "clock", [0, 10, 20]),
        ("Time", ["11:59 PM", "12:00 AM", "12:00 PM"], "clock", [0, 60, 43260]),
        ("Time", ["2025-01-31 23:59", "00:01", "00:02"], "date", [0, 120, 180]),
        ("Time", ["59:50.0", "00:00.5"], "elapsed", [0, 10.5]),
        ("Time", ["0:00:00", "25:00:00"], "elapsed", [0, 90000]),
        ("Time (mm:ss)", ["00:00", "01:30"], "elapsed", [0, 90]),
        ("Elapsed time (min)", ["0", "1.5"], "elapsed", [0, 90]),
        ("Time (s)", ["30000", "30000.01"], "elapsed", [0, 0.01]),
        ("Time (min:s)", ["00:00", "01:30"], "elapsed", [0, 90]),
        ("Tempo (minutos)", ["0", "2"], "elapsed", [0, 120]),
        ("Zeit", ["10.12.00", "10.12.10", "10.12.20"], "clock", [0, 10, 20]),
        ("Hora", ["23h59", "0h01"], "clock", [0, 120]),
        ("Time", ["23:59:50", "1.00:00:10"], "elapsed", [0, 20]),
        ("Time (µs)", ["1000000000", "1002000000"], "elapsed", [0, 2]),
        ("Scan Sweep Time (Sec)", ["45730.5", "45730.500125"], "date", [0, 10.8]),
        ("t/ms", ["0", "250"], "elapsed", [0, 0.25]),
        ("Time", ["2025-10-26T02:59+02:00", "2025-10-26T02:00+01:00"], "date", [0, 60]),
        ("Time", ["00:00:10", "00:00:00", "23:59:50", "23:59:40"], "clock", [0, 10, 20, 30]),
    ],
)
def test_passing_time(heading, times, kind, seconds):
    log = read(f"{heading},T\n" + "".join(f"{time},20.5\n" for time in times))
    assert (log.time_kind, log.seconds.tolist()) == (kind, pytest.approx(seconds))


def test_ambiguous_dates_are_offered_for_a_choice():
    text = "Time,T\n03/04/2025 23:00,1.5\n03/05/2025 01:00,1.6\n"
    log = read(text)
    assert log.date_orders == ("mdy", "dmy")  # two hours are likelier than a month
    assert "ambiguous" in log.warnings[0]
    chosen = read(text, date_order="dmy")
    assert (str(chosen.times[0])[:10], chosen.date_orders, chosen.warnings) == ("2025-04-03", (), [])


def test_one_late_day_settles_the_order():
    log = read("Time,T\n12/04/2025 23:00,1.5\n13/04/2025 01:00,1.6\n")
    assert (str(log.times[0])[:10], log.date_orders) == ("2025-04-12", ())


@pytest.mark.parametrize(
    ("rows", "expected", "warning"),
    [
        ("12:01,2x.5,3.5", [1.5, NAN, 4.5], "Line 3, column 2 (A): “2x.5” is not a number"),
        ("12:01,1_0,3.5", [1.5, NAN, 4.5], "Line 3, column 2 (A): “1_0” is not a number"),
        ("12:01,2,5,3.5", [1.5, 4.5], "Line 3 has 4 cells where 3 are expected"),
        ("12:01,2.5", [1.5, 2.5, 4.5], "Line 3 ends early"),
        ("12:61,2.5,3.5", [1.5, 4.5], "Line 3, column 1: “12:61” is not a time"),
        ("door opened", [1.5, 4.5], "Line 3 (“door opened”) is not a row of readings"),
        ("11:00,2.5,3.5", [1.5, 2.5, 4.5], "The time goes backwards on line 3"),
        ("12:01,-999,3.5", [1.5, NAN, 4.5], "Line 3, column 2 (A): -999 is not a possible temperature"),
    ],
)
def test_damage_is_reported_with_its_place(rows, expected, warning):
    log = read(f"Time,A (C),B (C)\n12:00,1.5,2.5\n{rows}\n12:02,4.5,5.5\n")
    assert_array_equal(log.channels[0].values, expected)
    assert [text for text in log.warnings if text.startswith(warning) and isinstance(text, Message)]


@pytest.mark.parametrize("first", ["oops,2.5", "oops,2", ",2.5", "OPEN,OPEN"])
def test_a_bad_first_row_is_not_taken_for_the_header(first):
    log = read(f"A,B\n{first}\n1.6,2.6\n1.7,2.7\n")
    assert_array_equal(log.channel("A").values, [NAN, 1.6, 1.7])


@pytest.mark.parametrize("row", ["12:6x,1.5,2.5", "12:00", "bath,warming,up"])
def test_a_damaged_row_under_the_header_is_reported_and_the_header_kept(row):
    log = read(f"Time,A (°F),B (°F)\n{row}\n12:01,50.0,32.0\n12:02,68.0,32.0\n")
    assert values(log) == {"A": [10, 20], "B": [0, 0]}
    assert [text for text in log.warnings if text.startswith("Line 2") and "left out" in text]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Time;T\n12:00;99,5\n12:01;100 200\n", "“100 200” could be one number or several"),
        ("12:00,20,5\n12:01,20,75\n", "Line 1: each comma was read as the end of a cell"),
        ("Temperature, bath 2\n20,5\n20,6\n", "Line 2: each comma was read as the end of a cell"),
        ("12:00 - 3.5\n12:01 - 3.6\n", "“- 3.5” was not read as a minus sign"),
        ("T\n" + "21.125\n" * 30 + "21.1", "Line 32 may have been cut short"),
        ("Time,Channel,T\n12:00,1,20.5\n12:01,2,30.5\n12:02,1,20.6\n", "Column 2 seems to name several sensors"),
        ("Time,Sensor,T\n12:00,Ref,20.5\n12:01,DUT,20.7\n12:02,Ref,20.6\n", "Column 2 seems to name several sensors"),
        ("Time;T\n14/03/2025 noon10;20,5\n", "“14/03/2025 noon10” is not a time that labcal can read"),
        ("Elapsed,T\n00:00,1.5\n00:10,1.6\n", "“00:10” in column 1 was read as 600 s"),
        ("Time,T\n00:00:00:10,1.5\n00:00:00:20,1.6\n", "“00:00:00:10” in column 1 was read as 0.01 s"),
        ("Probes in Fahrenheit\nTime,A,RH (%)\n12:00,50.5,45\n", "have no unit and were not converted: A."),
    ],
)
def test_what_may_have_been_misread_is_pointed_out(text, warning):
    assert [each for each in read(text).warnings if warning in each]


@pytest.mark.parametrize(
    "text",
    [
        "T\n" + "21.125\n" * 30 + "21.250",
        "T\n" + "21.125\n" * 30 + "21.1\n",
        "Time,A,B,\n12:00,20,21,\n12:01,20,22,\n",
        "Time,A,B\n12:00,20,21,\n12:01,20,22,\n",
        "Time,Channel,T\n12:00,1,20.5\n12:01,1,20.5\n12:02,1,20.6\n",
        "Time,T\n10:00,1.5\n10:01,1.6\n",
    ],
)
def test_sound_files_that_are_like_those_give_no_warning(text):
    assert read(text).warnings == []


def test_thousands_of_bad_cells_give_few_warnings():
    log = read("T (C)\n" + "1.5\nbad\n" * 2000)
    assert len(log.warnings) == 11
    assert log.warnings[-1].startswith("1990 more")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "no readings"),
        (b"Time,T\n", "no readings"),
        (b"Interval,5\nTime,T\n", "no readings"),
        (b"Time,T (C)\n12:00,9.9E37\n", "no readings"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0", "neither text nor a workbook"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b'Time,R\n12:00,999.5\n12:01,"1,001"\n', "Line 3, column 2.*1.001 or 1001"),
        (b"Time,A,B\n12:00,1.5,2.5\nTime,B,A\n12:01,2.5,1.5\n", "different headings starts on line 3"),
        (b"Time,T,Unit\n12:00,20.5,C\n12:01,68.9,F\n", "Line 3, column 2: the unit changes"),
        (b"Time,R,Unit\n12:00,999.5,Ohm\n12:01,1.001,kOhm\n", "Line 3, column 2: the unit changes from Ω to kΩ"),
        (b"Time;T\n12:00;100 200\n", "no readings. Line 2, column 2.*one number or several"),
        (b"Time,T,\n12:00,20,5\n12:01,20,6\n", "Line 2 .*commas separate both"),
        (b"#,Time,T,Stopped,End Of File\n1,12:00,20,125,,\n2,12:01,20,250,,\n", "Line 2 .*commas separate both"),
        (b"1.5," * 2001, "limit of 2000 columns"),
    ],
)
def test_refusals_name_the_file_and_the_cause(data, cause):
    with pytest.raises(Refused, match=f"^bath.csv: .*{cause}"):
        read_log(data, name="bath.csv")


def test_an_order_that_contradicts_the_file_is_refused():
    with pytest.raises(Refused, match=r"Line 2.*order dmy"):
        read("Time,T\n4/19/2024 12:00,1.5\n", date_order="dmy")


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(50_000_001)
    with pytest.raises(Refused, match="50 MB"):
        read_log(tmp_path / "big.csv")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Température", "cp1252"), ("Температура печи", "cp1251"), ("温度", "gbk"), ("温度", "cp932")],
)
def test_code_pages(name, encoding):
    log = read_log(f"Time,{name} (°F)\n12:00,50\n".encode(encoding))
    assert values(log) == {name: [10]}
    assert "encoding" in log.warnings[0]


def test_the_command(tmp_path, capsys):
    path = tmp_path / "log.txt"
    path.write_text("Time;T (C)\n01.02.2025 10:00;1,5\n01.02.2025 10:01;\n")
    assert main(["read", str(path), "--date-order", "dmy", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {
        "times": ["2025-02-01T10:00:00", "2025-02-01T10:01:00"],
        "channels": [{"name": "T", "unit": "°C", "values": [1.5, None]}],
        "warnings": [],
    }
    assert main(["read", str(path)]) == 0
    assert "Warning: The date order is ambiguous" in capsys.readouterr().out
    path.write_text("9,2,3,4,5,6\n7,8,9,1,2,3\n")
    assert main(["read", str(path), "--shape", "2x3", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["frames"] == [[[9, 2, 3], [4, 5, 6]], [[7, 8, 9], [1, 2, 3]]]
    assert main(["read", str(tmp_path / "absent.csv")]) == 2
    assert "absent.csv: The file cannot be opened" in capsys.readouterr().err


def test_the_number_parser_comes_without_numpy():
    code = "import sys; from labcal.readers import parse_number; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
