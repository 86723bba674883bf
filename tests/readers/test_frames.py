import io
import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from labcal.messages import Refused
from labcal.readers import read_frames

SHAPE = (4, 6)
FRAMES = np.random.default_rng(1).integers(80, 100, (3, *SHAPE)) / 4


def joined(values, delimiter=","):
    return delimiter.join(map(str, np.ravel(values).tolist()))


def rows(template, delimiter=","):
    return "\n".join(template.format(joined(frame, delimiter), i=i) for i, frame in enumerate(FRAMES))


def blocks(template, row="{}", delimiter=","):
    return "".join(
        template.format("\n".join(row.format(joined(line, delimiter), r=r) for r, line in enumerate(frame)), i=i)
        for i, frame in enumerate(FRAMES)
    )


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


LAYOUTS = {
    "rows": rows("{}"),
    "trailing comma": rows("{},", ", "),
    "decimal comma": rows("{}", ";").replace(".", ","),
    "stamped": rows("2025-01-02 10:00:0{i},{},empty"),
    "epoch": rows("170000000{i}.5 {}", " "),
    "counter": rows("2{i},{}"),
    "serial monitor": rows("10:00:0{i}.123 -> {}"),
    "labelled": rows("Frame: {}"),
    "header": "n,ambient," + ",".join(f"p{i}" for i in range(24)) + ",x\n" + rows("{i},22.5,{},21.5"),
    "header of rows and columns": ",".join(f"T{i // 6}_{i % 6}" for i in range(24)) + "\n" + rows("{}"),
    "numbered header": joined(range(24)) + "\n" + rows("{}"),
    "numbered header and time": "time," + joined(range(24)) + "\n" + rows("10:00:0{i},{}"),
    "numbered header and index": "," + joined(range(24)) + "\n" + rows("{i},{}"),
    "total": rows("{i},{}") + "\nTotal," + joined(FRAMES.sum(axis=0)),
    "columns out of order": "\n".join(
        [joined([f"p{i}" for i in range(24)][::-1]), *(joined(frame.ravel()[::-1]) for frame in FRAMES)]
    ),
    "stacked": blocks("{}\n"),
    "blocks": blocks("{}\n\n", delimiter="\t"),
    "titled blocks": "Emissivity: 0.95\n" + blocks("Frame {i}\n{}\n", delimiter=" "),
    "timed blocks": blocks("170000000{i}\n{}\n"),
    "numbered rows": blocks("{}\n", "{r},{}"),
    "FLIR Tools": "File:,C:\\a.jpg\n\nEmissivity,0.95\n" + blocks("Frame {i}{}\n", ",{}"),
    "quoted list": rows('170000000{i}.5 "[{}]"', ", "),
    "stamp in brackets": rows("[10:00:0{i}] [{}]"),
    "Arduino": "AMG88xx pixels\n" + blocks("[{}\n]\n\n", "{}, ", ", "),
    "lists of text": blocks("{}\n\n", "['{}']", "', '"),
    "JSON": json.dumps(FRAMES.tolist(), indent=1),
    "numpy": str(FRAMES),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    assert_array_equal(read_frames(LAYOUTS[layout].encode(), SHAPE).array, FRAMES)


@pytest.mark.parametrize("stored", [FRAMES, np.asfortranarray(FRAMES), FRAMES.astype(">f4"), FRAMES.reshape(3, 24)])
def test_npy_is_mapped_and_known_by_its_content(stored, tmp_path):
    (tmp_path / "frames.dat").write_bytes(npy(stored))
    mapped = read_frames(tmp_path / "frames.dat", SHAPE).array
    assert isinstance(mapped, np.memmap)
    assert_array_equal(mapped, FRAMES)
    assert_array_equal(read_frames(npy(stored), SHAPE).array, FRAMES)


def with_pixel(text):
    cells = np.array(FRAMES, dtype=object)
    cells[1, 0, 2] = text
    return "\n".join(map(joined, cells))


REFUSALS = {
    "line 4 has 2 values, but other rows have 24": rows("{}") + "\n20.5,20.5",
    "line 4 has 25 values": rows("{}") + "\n" + joined([20.5] * 25),
    "line 4 has 1 values": rows("10:00,{}") + "\n10:01,20.5",
    "line 4 has 3 values": rows("[{}]") + "\n[1,2,3]",
    "Line 4 opens a bracket": rows("[{}]") + "\n[1,2,3",
    "Line 2, column 3: “nan”": with_pixel("nan"),
    "Line 2, column 3: “”": with_pixel(""),
    "Line 2, column 3: “2x”": with_pixel("2x"),
    "Line 2 has an overload": with_pixel("9.9E37"),
    "Line 1 has 25 values, but the shape 4 × 6": rows("{},22.25"),
    "has 4 values, but the shape 4 × 6": json.dumps(FRAMES.transpose(0, 2, 1).tolist()),
    "Lines 1 to 13 have 13 rows": blocks("{}\n") + joined(FRAMES[0, 0]),
    "Lines 16 to 16 have 1 rows": blocks("{}\n\n") + joined(FRAMES[0, 0]),
    "no readings": "p0,p1\n",
    "not plain numbers": npy(np.array([[{}] * 6] * 4)),
    "shape is 3 × 6 × 4": npy(FRAMES.transpose(0, 2, 1)),
    "header states 576": npy(FRAMES)[:-8],
    "limit of 1 GB": npy(FRAMES).replace(b"(3, 4, 6), }" + b" " * 9, b"(3000000000, 4, 6), }"),
    "Frame 1 has NaN or infinity at pixel .0, 0.": npy(FRAMES * np.nan),
    "header of the .npy file is damaged": npy(FRAMES)[:20],
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusals_name_the_file_and_the_cause(cause):
    data = REFUSALS[cause]
    with pytest.raises(Refused, match=f"^30.csv: .*{cause}"):
        read_frames(data if isinstance(data, bytes) else data.encode(), SHAPE, name="30.csv")


@pytest.mark.parametrize("shape", [(0, 8), (1025, 1280), (8, 1281)])
def test_the_limit_on_pixels(shape):
    with pytest.raises(Refused, match="1280 × 1024"):
        read_frames(b"1", shape)


def test_three_digit_counts_are_not_one_grouped_number():
    assert read_frames(b"119,107,122\n120,108,121\n", (2, 3)).array.tolist() == [[[119, 107, 122], [120, 108, 121]]]


def test_a_stray_empty_line_in_one_matrix():
    text = "\n".join(map(joined, FRAMES[0])).replace("\n", "\n\n", 1)
    assert_array_equal(read_frames(text.encode(), SHAPE).array, FRAMES[:1])


@pytest.mark.parametrize(
    ("text", "unit"),
    [("Units = Temperature (F)\n70\t71\n", "°F"), ("Units = Temperature (K)\n290\t291\n", "K"), ("70°F,71°F", "°F")],
)
def test_frames_in_another_scale_are_pointed_out(text, unit):
    assert read_frames(text.encode(), (1, 2)).warnings == [f"The file mentions {unit}. Frames are not converted."]
