import pytest

from instruments.jobs.sheets import ConformitySheet
from instruments.kinds import details_sheet
from instruments.models import Instrument, Standard
from instruments.standards.sheets import figures_sheet
from labcal.messages import Refused
from labcal.metrology.standards import Reference

ROW = {"at": 0, "error": 0.25, "U": 0.02, "k": 2}
CVD = {"kind": "prt", "r0": 100.01, "a": 3.9083e-3, "b": -5.8e-7, "range": [0, 200]}
SPRT = {"kind": "sprt", "rtp": 25.319871, "a": -1.2134e-4, "b": -9.9190e-6, "range": [0, 420]}
SPREAD = {"value": 0.95, "half_width": 0.01}


def faults(sheet, value):
    with pytest.raises(Refused) as refusal:
        sheet.validated(value)
    return [problem.key for problem in refusal.value.problems]


def figures(kind, unit="°C"):
    return figures_sheet(Standard(kind=kind, unit=unit))


def test_a_platinum_thermometer_is_a_pt100_unless_told_otherwise():
    assert details_sheet("prt").validated({}) == {"sensor": {"r0": 100}}
    given = {"sensor": {"r0": 1000, "construction": "film"}, "wires": 3}
    assert details_sheet("prt").validated(given) == given


@pytest.mark.parametrize(
    ("kind", "details", "key"),
    [
        ("prt", {"wires": 5}, "wires"),
        ("prt", {"sensor": {"R0": 1000}}, "sensor.R0"),
        ("thermocouple", {}, "sensor.type"),
        ("direct", {"resolution": 0}, "resolution"),
        ("dry_block", {"resolution": float("inf")}, "resolution"),
        ("infrared", {"band": [14, 8], "adjustable": True}, "band"),
        ("infrared", {"band": [8, 14]}, "emissivity"),
        ("array", {"shape": [2000, 2000]}, "shape.0"),
        ("array", {"shape": [8, 8], "band": [8]}, "band.1"),
    ],
)
def test_faulty_details_are_named(kind, details, key):
    assert faults(details_sheet(kind), details) == [key]


def test_corrections_become_errors_once_and_rows_are_sorted():
    rows = [{**ROW, "at": 50}, {**ROW, "error": 0}]
    stored = figures("readout", "Ω").validated({"listed_as": "corrections", "calibration": rows})
    assert [(row["at"], str(row["error"])) for row in stored["calibration"]] == [(0, "0.0"), (50, "-0.25")]
    assert list(stored) == ["calibration"]
    assert figures("readout", "Ω").validated(stored) == stored


def test_an_sprt_as_stored_reads_the_published_temperature():
    stored = figures("thermometer", "Ω").validated({"calibration": [ROW], "sensor": SPRT})
    assert Reference.model_validate(stored).sensor.temperature(47.922451) == pytest.approx(231.928, abs=1e-4)


def test_coefficients_are_shown_as_certificates_print_them():
    for sensor, row in [(CVD, ("A", "3.9083e−3")), (SPRT, ("b", "−9.919e−6"))]:
        sheet = figures_sheet(Standard(kind="thermometer", unit="Ω"), stored={"calibration": [ROW], "sensor": sensor})
        assert row in sheet.blocks()[0].rows


def test_auxiliary_equipment_has_no_figures():
    assert figures("auxiliary").validated({}) == {}


@pytest.mark.parametrize(
    ("unit", "sensor", "key"),
    [
        ("°C", CVD, "sensor"),
        ("Ω", {}, "sensor.r0"),
        ("Ω", {**CVD, "a": 3.9083}, "sensor.a"),
        ("Ω", {**CVD, "b": -5.775e-5}, "sensor.b"),
        ("Ω", {**CVD, "b": None}, "sensor.b"),
        ("Ω", {**CVD, "range": [-40, 200]}, "sensor.c"),
        ("Ω", {**CVD, "range": None}, "sensor.range"),
        ("Ω", {**CVD, "range": [None, 5]}, "sensor.range"),
        ("Ω", {**CVD, "range": [0, 2000]}, "sensor.range"),
        ("Ω", {**SPRT, "range": [-150, 100]}, "sensor.argon"),
        ("mV", {"type": "S", "deviation": [0, 1e-6]}, "sensor.range"),
        ("mV", {"type": "S", "deviation": [0, -1], "range": [0, 1000]}, "sensor"),
    ],
)
def test_faulty_coefficients_are_refused_at_entry(unit, sensor, key):
    assert faults(figures("thermometer", unit), {"calibration": [ROW], "sensor": sensor}) == [key]


@pytest.mark.parametrize(
    ("kind", "value", "key"),
    [
        ("thermometer", {}, "calibration"),
        ("thermometer", {"calibration": [ROW, ROW]}, "calibration.1.at"),
        ("thermometer", {"calibration": [{**ROW, "U": -1}]}, "calibration.0.U"),
        ("readout", {"calibration": [{**ROW, "error": 1e308}]}, "calibration.0.error"),
        ("bath", {"survey": [{"at": 50}]}, "survey.0.stability"),
        ("blackbody", {"aperture": 50}, "emissivity"),
        ("blackbody", {"emissivity": {"value": 0.99}}, "emissivity.half_width"),
        ("blackbody", {"cavity": {"wall_emissivity": SPREAD, "radius": 30, "length": 20}}, "cavity.length"),
        ("auxiliary", {"drift": 1}, "drift"),
    ],
)
def test_faulty_figures_are_named(kind, value, key):
    assert faults(figures(kind), value) == [key]


def conformity(kind, letter=None):
    return ConformitySheet(instrument=Instrument(kind=kind, details={"sensor": {"type": letter}}))


def test_conformity_is_empty_unless_asked_for_and_takes_the_run_documents_forms():
    assert conformity("prt").validated({}) == {}
    assert conformity("thermocouple", "K").validated({"class": 1, "rule": "simple"})["class"] == "1"
    assert conformity("infrared").validated({"tolerance": 2, "rule": "simple"})["tolerance"] == {"constant": 2}


@pytest.mark.parametrize(
    ("kind", "value", "key"),
    [
        ("prt", {"class": "A"}, "rule"),
        ("prt", {"class": "1", "rule": "simple"}, "class"),
        ("prt", {"class": "A", "tolerance": 1, "rule": "simple"}, "class"),
        ("prt", {"class": "A", "rule": "simple", "guard": 2}, "guard"),
        ("thermocouple", {"class": "1", "rule": "simple"}, "class"),
        ("direct", {"class": "2", "rule": "simple"}, "thermocouple"),
        ("infrared", {"class": "A", "rule": "simple"}, "class"),
        ("infrared", {"tolerance": 0, "rule": "simple"}, "tolerance"),
        ("infrared", {"tolerance": {"constant": 1, "percent": 1}, "rule": "simple"}, "tolerance.combine"),
    ],
)
def test_conformity_must_suit_the_instrument(kind, value, key):
    assert faults(conformity(kind, "B"), value) == [key]
