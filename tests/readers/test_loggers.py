"""Made-up readings in the layouts of real loggers."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from labcal.messages import Refused
from labcal.readers import read_log

NAN = np.nan
BENCHLINK_HEAD = (
    "Name:,Bath 3/14/2025 09:00:00\nOwner:,lab\nComments:,\nAcquisition Date:,14/03/2025 9:00:00\r\n"
    "Total Channels:,2\nChannel,Name,Function,Range,Scale,Gain,Offset,Label,Test,Low,High,HWAlarm\n"
    + "101,7,Temp (Type K),None,False,1,0,C,Off,0,1,Alarm 1\n"
    * 30
    + "Scan  Control:,Start Action:,Immediately,Stop Action:,User Terminated\n"
    "Scan,Time,101 <Ref> (C),Alarm 101,102 (OHM),Alarm 102\n"
)
BENCHLINK_ROWS = (
    "1,14/03/2025 09:00:00:050,20.5,0,9.9E+37,0\n"
    "2,14/03/2025 09:00:10:050,20.75,0,-9.9E+37,0\n"
    "3,14/03/2025 09:00:20:050,21,2,108.25,0\n"
)
LVM_HEAD = "LabVIEW Measurement\t\nSeparator\tTab\nDate\t2025/03/04\nTime\t08:00:00\n***End_of_Header***\t\n\t\n"


def segment(time, x0, rows, names="X_Value\tBath\tComment"):
    return (
        f"Channels\t1\t\nSamples\t2\t\nDate\t2025/03/04\t\nTime\t{time}\t\nY_Unit_Label\tDeg F\t\nX_Dimension\tTime\t\n"
        f"X0\t{x0}\t\nDelta_X\t0,5\t\n***End_of_Header***\t\t\n{names}\n{rows}\n\t\n"
    )


def summary(log):
    return [(channel.name, channel.unit) for channel in log.channels]


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), ("\t", "."), ("\t", ","), (";", ",")])
def test_benchlink(delimiter, mark):
    log = read_log((BENCHLINK_HEAD + BENCHLINK_ROWS).replace(",", delimiter).replace(".", mark).encode("utf-16"))
    assert summary(log) == [("101 <Ref>", "°C"), ("102", "Ω")]
    assert_array_equal([channel.values for channel in log.channels], [[20.5, 20.75, 21], [NAN, NAN, 108.25]])
    assert str(log.times[0]) == "2025-03-14T09:00:00.050"
    assert log.lines.tolist() == [39, 40, 41]
    assert log.warnings == ["Channel 102 is mostly open or empty: 2 of 3 readings are missing."]


def test_benchlink_settings_are_not_readings():
    with pytest.raises(Refused, match="no readings"):
        read_log(BENCHLINK_HEAD.encode("utf-16"))


def test_benchlink_with_commas_for_both_jobs_is_refused():
    with pytest.raises(Refused, match=r"Line 39 .*semicolons"):
        read_log((BENCHLINK_HEAD + BENCHLINK_ROWS.replace(".", ",")).encode())


def test_a_time_stamp_for_each_channel():
    log = read_log(
        b"Scan,101(Time stamp),101(C),102(Time stamp),102(C)\n"
        b"1,000:00:00:00.020,20.5,000:00:00:00.090,30.5\n2,001:00:00:10.020,20.6,001:00:00:10.090,30.6\n"
    )
    assert summary(log) == [("101", "°C"), ("102", "°C")]
    assert log.seconds.tolist() == [0, 86410]


def test_benchvue():
    log = read_log(
        "Address;USB0\nScan Sweep Time (Sec);Scan Number;101 (°C)- Ref;116 (Vdc)- Fan\n"
        "2025-02-21 13:41:31,610;1;20,5;1,2E-03\n".encode()
    )
    assert [(each.unit, each.values[0]) for each in log.channels] == [("°C", 20.5), ("V", 0.0012)]
    assert str(log.times[0]) == "2025-02-21T13:41:31.610"


def test_fluke_with_an_open_input_and_a_signature_of_digits():
    log = read_log(
        b"Record #,Time,Ch 101 (F),Alarm Output,Signature\n1,2025-01-02 03:04:05.678,2.120000e+02,0,12345\n"
        b"2,2025-01-02 03:04:06.678,9.000000e+09,0,aBcDe\n3,2025-01-02 03:04:07.678,3.200000e+01,0,aBcDf\n"
    )
    assert summary(log) == [("Ch 101", "°C")]
    assert_array_equal(log.channels[0].values, [100, NAN, 0])


def test_hobo_with_a_czech_clock_events_and_repeated_names():
    log = read_log(
        '"Plot Title: 1"\n"#","Date","Time, GMT+02:00","Temp, °F (LGR S/N: 1)","Temp, *C (LGR S/N: 1)",'
        '"Stopped (LGR S/N: 1)"\n1,04.28.21,11:45:00 odp.,50.0,1.5,\n2,04.29.21,12:00:00 dop.,-888.88,2.5,\n'
        "3,04.29.21,12:01:00 dop.,,,Logged\n".encode()
    )
    assert summary(log) == [("Temp (LGR S/N: 1)", "°C"), ("Temp (LGR S/N: 1) (2)", "°C")]
    assert_array_equal(log.channels[0].values, [10, NAN, NAN])
    assert (str(log.times[0]), log.seconds.tolist(), log.utc_offset) == ("2021-04-28T23:45:00.000", [0, 900, 960], 120)


@pytest.mark.parametrize("times", [("1700000000", "1700000010"), ("00:00:00", "00:00:10")])
def test_picolog(times):
    log = read_log('"","A Ave. (C)","B Min. (C)"\n"{}","1.5",""\n"{}","2.5","3"\n'.format(*times).encode())
    assert summary(log) == [("A Ave.", "°C"), ("B Min.", "°C")]
    assert log.seconds.tolist() == [0, 10]


@pytest.mark.parametrize("x", [("", "", "", ""), ("0", "0,5", "0", "0,5"), ("0", "0,5", "60", "60,5")])
def test_labview_segments(x):
    text = LVM_HEAD + segment("09:00:00,25", 0, f"{x[0]}\t32,0\tstart\n{x[1]}\t50,0")
    text += "***Start_Special***\n1\t2\n***End_Special***\n"
    text += segment("09:01:00,25", x[2] or 0, f"{x[2]}\t68,0\n{x[3]}\t86,0")
    log = read_log(text.encode())
    assert summary(log) == [("Bath", "°C")]
    assert log.channels[0].values.tolist() == [0, 10, 20, 30]
    assert (str(log.times[0]), log.seconds.tolist()) == ("2025-03-04T09:00:00.250", [0, 0.5, 60, 60.5])


def test_labview_with_commas_and_an_x_column_for_each_channel():
    text = LVM_HEAD + segment("09:00:00", 0, "0\t32\t0.1\t5.5\n1\t50\t1.1\t6.5", "X_Value\tA\tX_Value\tB (V)\tComment")
    log = read_log(text.replace("0,5", "1").replace("\t", ",").replace("Tab", "Comma").encode())
    assert [each.values.tolist() for each in log.channels] == [[0, 10], [5.5, 6.5]]
    assert "different times" in log.warnings[0]


def test_labview_segments_of_other_channels_are_refused():
    text = LVM_HEAD + segment("09:00:00", 0, "\t1") + segment("09:01:00", 0, "\t2", "X_Value\tOven\tComment")
    with pytest.raises(Refused, match="line 28 has different channels"):
        read_log(text.encode())


def test_labview_under_a_title_keeps_its_units():
    log = read_log(("Bath 2\n" + LVM_HEAD + segment("09:00:00", 0, "0\t32\n1\t50")).encode())
    assert log.channels[0].values.tolist() == [0, 10]


@pytest.mark.parametrize(("later", "kind"), [("10", "elapsed"), ("0,5", "date")])
def test_labview_takes_a_channel_of_times_where_x_only_counts_rows(later, kind):
    text = LVM_HEAD + segment("09:00:00", 0, f"\t32\t0\n\t50\t{later}", "X_Value\tBath\tTime (s)\tComment")
    log = read_log(text.encode())
    assert (log.time_kind, log.seconds[1]) == (kind, float(later.replace(",", ".")))


def test_labview_start_that_has_lost_its_hour_gives_no_date():
    assert read_log((LVM_HEAD + segment("47:02,1", 0, "0\t32\n1\t50")).encode()).time_kind == "elapsed"


def test_labview_channels_of_different_rates():
    text = LVM_HEAD + segment("09:00:00", 0, "\t32\t1\n\t50\t", "X_Value\tA\tB\tComment")
    log = read_log(text.replace("Samples\t2", "Samples\t2\t1").replace("0,5", "0,5\t1").encode())
    assert "different times" in log.warnings[0]


def test_labview_with_more_numbers_than_headings():
    text = LVM_HEAD + segment("09:00:00", 0, "0,0\t32,5")
    with pytest.raises(Refused, match="commas separate both"):
        read_log(text.replace("\t", ",").replace("Tab", "Comma").encode())
    assert "4 cells under 3 headings" in read_log(text.replace("32,5", "32,5\t1\t2").encode()).warnings[0]


def test_picolog_with_its_times_last():
    log = read_log(b'"A (C)","B (C)",""\n"1.5","2.5","1700000000"\n"1.6","2.6","1700000010"\n')
    assert log.seconds.tolist() == [0, 10]
