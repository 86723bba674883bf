"""Expected values are from the definitions in NIST SP 811: t/°C = T/K − 273.15 = (t/°F − 32)/1.8."""

import itertools
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pytest

from instruments.equipment.columns import Column, split_heading
from instruments.standards.spreadsheet import COLUMNS
from labcal import units
from labcal.units.spelling import is_unit, known_unit

PAIRS = [pair for pair in itertools.permutations(units.UNITS, 2) if len(set(map(units.quantity_of, pair))) == 1]


@pytest.mark.parametrize(
    "same",
    [
        {"°F": "32", "°C": "0", "K": "273.15", "mK": "273150"},
        {"°F": "212", "°C": "100", "K": "373.15"},
        {"°F": "-459.67", "°C": "-273.15", "K": "0", "mK": "0"},
        {"°F": "-40", "°C": "-40"},
        {"MΩ": "0.0025", "kΩ": "2.5", "Ω": "2500", "mΩ": "2500000"},
        {"V": "0.041276", "mV": "41.276", "µV": "41276"},
        {"A": "0.004", "mA": "4"},
        {"d": "0.5", "h": "12", "min": "720", "s": "43200", "ms": "43200000"},
    ],
)
def test_fixed_points(same):
    for (source, given), (target, expected) in itertools.product(same.items(), repeat=2):
        assert units.convert(Decimal(given), source, target) == Decimal(expected)
        assert units.convert(float(given), source, target) == pytest.approx(float(expected), abs=1e-9)
        offset, factor = units.offset_and_factor(source, target)
        assert (float(given) + offset) * factor == pytest.approx(float(expected), abs=1e-9)


def test_absolute_zero():
    assert [units.absolute_zero(unit) for unit in ("°C", "°F", "K", "mK")] == [-273.15, -459.67, 0, 0]


def test_a_difference_has_no_offset():
    assert [units.convert_difference(1.0, "°C", unit) for unit in ("°F", "K", "mK")] == [1.8, 1, 1000]
    assert [units.difference_unit(unit) for unit in ("°C", "°F", "mV")] == ["K", "°F", "mV"]


def test_a_decimal_keeps_its_digits():
    converted = [("0.0012", "V", "mV"), ("100", "mV", "V"), ("20.000", "°C", "K")]
    assert [str(units.convert(Decimal(text), *pair)) for text, *pair in converted] == ["1.2", "0.100", "293.150"]


def test_there_and_back_is_the_same_and_differences_agree_with_values():
    values = np.random.default_rng(811).uniform(-2000, 2000, 200)
    for source, target in PAIRS:
        there = units.convert(values, source, target)
        np.testing.assert_allclose(units.convert(there, target, source), values, rtol=1e-12, atol=1e-9)
        steps = units.convert_difference(np.diff(values), source, target)
        np.testing.assert_allclose(np.diff(there), steps, rtol=1e-8)


def test_the_arithmetic_of_stored_readings_is_kept_to_the_last_bit():
    values = np.random.default_rng(1).uniform(-400, 2000, 1000)
    assert np.array_equal(units.convert(values, "°F", "°C"), (values - 32) / 1.8)
    assert np.array_equal(units.convert(values, "K", "°C"), values - 273.15)
    assert np.array_equal(units.convert_difference(values, "mK", "°C"), values / 1000)
    assert units.offset_and_factor("°F", "°C") == (-32, 1 / 1.8)
    assert units.offset_and_factor("µV", "mV") == (0, 1e-3)


def test_one_quantity_does_not_become_another():
    with pytest.raises(ValueError, match="different quantities"):
        units.convert(1.0, "mV", "°C")


def test_only_a_thermocouples_units_are_called_emf():
    assert {unit for unit in units.UNITS if units.label_of(unit) == "Emf"} == {"mV", "µV"}


@pytest.mark.parametrize(
    ("symbol", "texts"),
    {
        "°C": ["C", "degC", "Deg. C", "ºC", "Â°C", "℃", "graus Celsius", "（°Ｃ）"],
        "°F": ["F", "deg F", "℉", "Fahrenheit"],
        "K": ["kelvins", "°K"],
        "mK": ["millikelvin"],
        "Ω": ["\N{OHM SIGN}", "OHM", "Ohm 4W"],
        "kΩ": ["kOhm", "KOHMS"],
        "MΩ": ["MOhm", "Mohms", "megohm"],
        "mΩ": ["mOhm", "milliohms"],
        "mV": ["MV", "mVDC"],
        "µV": ["uV", "\N{GREEK SMALL LETTER MU}V"],
        "mA": ["mADC", "milliamps"],
        "": ["MOHM", "MK", "Bath"],
    }.items(),
)
def test_loggers_spellings(symbol, texts):
    assert {known_unit(text) for text in [symbol, *texts]} == {symbol}


def test_a_persons_capitals_count():
    assert all(is_unit(*pair) for pair in [("mv", "mV"), ("K", "K"), ("deg c", "°C"), ("um", "µm")])
    assert not any(is_unit(*pair) for pair in [("MV", "mV"), ("k", "K"), ("of", "°F"), ("mΩ", "Ω"), ("Bath", "")])


@pytest.mark.parametrize(
    ("heading", "name", "remarks"),
    [
        ("Error in degF", "Error", ["degF"]),
        ("Error, ° C", "Error", ["° C"]),
        ("U / K", "U", ["K"]),
        ("Reading kOhm", "Reading", ["kOhm"]),
        *((heading, heading, []) for heading in ("Type K", "Range min", "Valid as of", "U/k", "N/A")),
    ],
)
def test_units_in_an_imports_headings(heading, name, remarks):
    assert split_heading(heading) == (name, remarks)


def test_units_in_an_imports_cells():
    assert Column("at", "At", unit="°C").read("20.5 degrees C") == 20.5
    (column,) = [column for column in COLUMNS if column.key == "unit"]
    assert [column.read(cell) for cell in ("Deg. C", "ohms", "millivolts")] == ["°C", "Ω", "mV"]


def test_units_load_no_heavy_library():
    code = "import sys, labcal.units.spelling, labcal.units.d_si; print({'numpy', 'django'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
