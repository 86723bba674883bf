from datetime import date

import pytest

from certificates.dcc.reading import propose
from certificates.dcc.reading.parsing import SIZE_LIMIT
from instruments.models import Standard
from labcal.messages import Refused
from tests import builders
from tests.dcc.suppliers import (
    CELSIUS,
    COLUMNS,
    KELVIN,
    OHM,
    ROWS,
    coefficients,
    dcc,
    listed,
    measurement,
    single,
    table,
    with_columns,
)

PLAIN = with_columns()
SHIFTED = table(referenceValue=COLUMNS["referenceValue"], measuredValue=listed("1.0 101.0", CELSIUS, "0.1"))
# IEC 60751 gives 138.5055 Ω at 100 °C, with a slope of 0.37928 Ω/K; at 0 °C the slope is 0.39083 Ω/K.
RESISTANCES = table(referenceValue=listed("0 100", CELSIUS), measuredValue=listed("100.039083 138.5055", OHM, "0.004"))
CVD = {"R0": ("100.039083", OHM), "A": ("3.9044e-3", r"\per\kelvin"), "B": ("-5.775E-007", r"\kelvin\tothe{-2}")}


@pytest.fixture
def read(laboratory):
    def of(xml, unit="°C", kind="thermometer", **options):
        standard = Standard.objects.create(
            code=f"S{Standard.objects.count()}", kind=kind, unit=unit, serial_number="SN1"
        )
        return propose(standard, xml, **options)

    return of


def test_ptbs_typical_example(read, ptb_folder):
    found = read((ptb_folder / "examples" / "dcc_gp_temperature_typical_v12.xml").read_bytes())
    pairs = zip([33.17, 100.06, 175.21, 250.16, 319.92], [0.072, 0.089, 0.107, -0.009, -0.084], strict=True)
    assert found.figures == {"calibration": [{"at": at, "error": error, "U": 0.061, "k": 2} for at, error in pairs]}
    assert found.fields == {
        "issuer": "Kalibrierfirma GmbH",
        "accreditation": "",
        "certificate_number": "GP_DCC_temperature_typical_1.2",
        "calibrated_on": date(1957, 8, 13),
        "valid_until": date(1959, 10, 22),
    }
    assert found.warnings == ["The DCC is for serial number “string-manufacturer-item”, but S0 has “SN1”."]


def test_ptbs_resistance_example(read, ptb_folder):
    found = read((ptb_folder / "examples" / "dcc_gp_temperatur_resistance_v12.xml").read_bytes(), "Ω")
    r0, a, b = 100.0225, 0.0039155, -6.469e-7
    assert found.figures["sensor"] == {"kind": "prt", "r0": r0, "a": a, "b": b, "c": 0, "range": [-0.001, 60]}
    rows = found.figures["calibration"]
    assert [round(row["at"]) for row in rows] == [0, 10, 20, 30, 40, 50, 60]
    shown = (-a + (a * a - 4 * b * (1 - 123.2880 / r0)) ** 0.5) / (2 * b)
    slope = r0 * (a + 2 * b * 60)
    assert rows[-1] == pytest.approx({"at": shown, "error": shown - 60, "U": 0.0048 / slope, "k": 2}, abs=6e-5)
    assert any("more than once" in warning for warning in found.warnings)


def test_the_heading(read):
    found = read(PLAIN)
    assert (found.figures, found.warnings) == ({"calibration": ROWS}, [])
    assert list(found.fields.values()) == ["Prüflabor <b>", "", "S-77", date(2024, 3, 5), date(2025, 3, 5)]


def expanded_mu(value):
    inner = f"<si:valueExpandedMU>{value}</si:valueExpandedMU><si:coverageFactor>2</si:coverageFactor>"
    inner = f"<si:expandedMU>{inner}</si:expandedMU>"
    return f"<si:measurementUncertaintyUnivariate>{inner}</si:measurementUncertaintyUnivariate>"


def real_list(*values):
    shared = (
        "<si:expandedUnc><si:uncertainty>0.03</si:uncertainty><si:coverageFactor>2</si:coverageFactor></si:expandedUnc>"
    )
    head = f"<si:listUnit>{KELVIN}</si:listUnit><si:listUnivariateUnc>{shared}</si:listUnivariateUnc>"
    rows = "".join(f"<si:real><si:value>{value}</si:value></si:real>" for value in values)
    return f"<si:list><si:realList>{head}{rows}</si:realList></si:list>"


ROW_BY_ROW = "".join(
    table(referenceValue=single(at, CELSIUS), measurementError=single(error, KELVIN, expanded_mu(0.03)))
    for at, error in [(0, 0.02), (100, -0.05)]
)
SAME = {
    "kelvin": with_columns(
        referenceValue=listed("273.150 373.150", KELVIN), measuredValue=listed("273.17 373.1", KELVIN)
    ),
    "hybrid": with_columns(
        measuredValue=f"<si:hybrid>{listed('273.2 373.1', KELVIN)}{COLUMNS['measuredValue']}</si:hybrid>"
    ),
    "a unit each": with_columns(referenceValue=listed("273.15 100", f"{KELVIN} \\degreeCelsius")),
    "millikelvin": with_columns(measurementError=listed("20 -50", r"\milli\kelvin", "30 30", "2 2")),
    "errors in °C": with_columns(measurementError=listed("0.02 -0.05", CELSIUS, "0.03")),
    "corrections": with_columns(measurementError="", correction=listed("-0.02 +0.05", KELVIN, "0.03")),
    "only corrections": with_columns(
        measuredValue="", measurementError="", correction=listed("-.02 .05", KELVIN, "3e-2")
    ),
    "no errors": with_columns(measurementError="", measuredValue=listed("0.02 99.95", CELSIUS, "0.03")),
    "realList": with_columns(measurementError=real_list("0.02", "-0.05")),
    "row by row": dcc(measurement(ROW_BY_ROW)),
    "UTF-16": PLAIN.decode().replace("UTF-8", "UTF-16").encode("utf-16"),
    "other prefixes": PLAIN.replace(b"dcc:", b"").replace(b"xmlns:dcc", b"xmlns"),
    "a comment in a list": PLAIN.replace(b"0.020 -0.050", b"0.020 <!-- checked -->\n-0.050"),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_table(read, form):
    assert read(SAME[form]).figures == {"calibration": ROWS}


def test_figures_that_were_rounded_one_by_one_agree(read):
    # 49.94 and 48.86 differ by 1.08. Each was rounded to 0.1 °C, and the temperatures then turned into kelvin.
    columns = {"referenceValue": listed("323.05", KELVIN), "measuredValue": listed("322.05", KELVIN)}
    (row,) = read(with_columns(**columns, measurementError=listed("-1.1", KELVIN, "1.2"))).figures["calibration"]
    assert (row["at"], row["error"]) == (48.9, -1.1)


def test_round_reference_values_do_not_hide_a_wrong_sign(read):
    with pytest.raises(Refused, match="wrong sign"):
        read(with_columns(referenceValue=listed("0 100", CELSIUS), measurementError=listed("-0.02 0.05", KELVIN, "1")))


@pytest.mark.parametrize("order", [1, -1])
def test_results_after_an_adjustment_are_taken(read, order):
    stages = [measurement(SHIFTED, "beforeAdjustment"), measurement(table(**COLUMNS), "afterAdjustment")]
    found = read(dcc("".join(stages[::order])))
    assert found.figures == {"calibration": ROWS}
    assert "from after that" in found.warnings[0]
    assert f"first read table {1 if order == 1 else 2}," in found.warnings[2]


def test_an_adjustment_is_pointed_out_even_without_the_results_before_it(read):
    assert "drift will be hidden" in read(dcc(measurement(table(**COLUMNS), "afterAdjustment"))).warnings[1]


def test_a_prefix_does_not_make_celsius_kelvin(read):
    assert read(with_columns(referenceValue=listed("0 100000", r"\milli" + CELSIUS))).figures == {"calibration": ROWS}


def test_an_uncertainty_of_the_reference_that_is_left_out_draws_a_warning(read):
    reference = listed("0.000 100.000", CELSIUS, "0.05")
    apart = {"measuredValue": listed("0.020 99.950", CELSIUS, "0.006"), "measurementError": None}
    assert "only from the readings" in read(with_columns(referenceValue=reference, **apart)).warnings[0]
    assert read(with_columns(referenceValue=reference)).warnings == []


def test_results_from_before_a_repair_draw_a_warning(read):
    assert "no longer apply" in read(dcc(measurement(SHIFTED, "beforeRepair"))).warnings[0]


def test_of_several_tables_the_person_chooses(read):
    xml = dcc(measurement(RESISTANCES + SHIFTED + table(**COLUMNS)))
    with pytest.raises(Refused, match=r"table: Several tables match.* 2: Results; 3: Results"):
        read(xml)
    assert read(xml, table=3).figures == {"calibration": ROWS}
    with pytest.raises(Refused, match="last table is number 3"):
        read(xml, table=4)


def test_a_readout_in_its_own_unit(read):
    volts = table(referenceValue=listed("0.010", r"\volt"), measurementError=listed("1.5", r"\micro\volt", "0.8"))
    rows = read(dcc(measurement(RESISTANCES + volts)), "mV", "readout").figures["calibration"]
    assert rows == [{"at": 10.0015, "error": 0.0015, "U": 0.0008, "k": 2}]


def test_resistances_without_coefficients_are_compared_with_the_standard_curve(read):
    figures = read(dcc(measurement(RESISTANCES)), "Ω").figures
    assert figures["sensor"] == {"kind": "prt", "r0": 100}
    assert figures["calibration"] == [
        {"at": 0.1, "error": 0.1, "U": 0.0102, "k": 2},
        {"at": 100, "error": 0, "U": 0.0105, "k": 2},
    ]


def test_coefficients_that_miss_their_points_draw_a_warning(read):
    def warns(**changes):
        found = read(dcc(measurement(RESISTANCES, more=coefficients(**CVD | changes))), "Ω")
        return any("differ from one of its own points" in warning for warning in found.warnings)

    # 100.039083·(1 + 100·A − 0.005775) = 138.5055 for A = 3.90289e-3.
    assert not warns(A=("3.90289e-3", r"\per\kelvin"))
    assert warns()


@pytest.mark.parametrize(
    ("stated", "more", "errors"),
    [
        # Against IEC 60751, which the DCC's own coefficients replace.
        ("0.100 0.000", coefficients(**CVD | {"A": ("3.90289e-3", r"\per\kelvin")}), [0, 0]),
        # Against the thermometer's own R0, which gives 138.5596 Ω at 100 °C: −0.0541 Ω ÷ 0.379 Ω/K.
        ("0.000 -0.143", "", [0.1, 0]),
    ],
)
def test_round_reference_values_do_not_let_in_an_error_from_another_curve(read, stated, more, errors):
    columns = {"referenceValue": listed("0 100", CELSIUS), "measuredValue": listed("100.039083 138.5055", OHM)}
    xml = dcc(measurement(table(**columns, measurementError=listed(stated, KELVIN, "0.02")), more=more))
    assert [row["error"] for row in read(xml, "Ω").figures["calibration"]] == pytest.approx(errors, abs=3e-4)


def test_its_90_coefficients(read):
    # ITS-90 gives W = 1.89279768 at the tin point; W − Wr = a·(W − 1) then has W = 1.89270841 for a = −1e-4.
    points = table(referenceValue=listed("0.01 231.928", CELSIUS), measuredValue=listed("25 47.3177102", OHM, "0.0002"))
    figures = read(dcc(measurement(points, more=coefficients(Rtpw=(25, OHM), a=("-1e-4", r"\one")))), "Ω").figures
    assert figures["sensor"] == {"kind": "sprt", "rtp": 25, "a": -1e-4, "range": [0.01, 231.928]}
    assert [row["error"] for row in figures["calibration"]] == pytest.approx([0, 0], abs=2e-4)


def test_a_thermocouples_type_is_asked_for(read):
    # IEC 60584-1: type K gives 4.096 mV at 100 °C, and 41.4 µV/K.
    xml = dcc(
        measurement(table(referenceValue=listed("100", CELSIUS), measuredValue=listed("4137", r"\micro\volt", "8")))
    )
    with pytest.raises(Refused, match="thermocouple_type: The DCC does not state"):
        read(xml, "mV")
    (row,) = read(xml, "mV", thermocouple_type="K").figures["calibration"]
    assert row == pytest.approx({"at": 100.99, "error": 0.99, "U": 0.193, "k": 2}, abs=0.01)


@pytest.mark.parametrize(("unit", "kind"), [("Ω", "thermometer"), ("mV", "readout"), ("°C", "bath")])
def test_figures_that_do_not_suit_the_standard_are_left_out(read, unit, kind):
    found = read(PLAIN, unit, kind)
    assert (found.figures, found.fields["certificate_number"]) == ({}, "S-77")
    assert ("by hand" if kind == "bath" else "The table is not filled in") in found.warnings[0]


def test_drift_carries_over_but_no_measured_figure(laboratory):
    standard = builders.standard("R", "thermometer", {"calibration": [ROWS[0] | {"at": 7}], "drift": 0.01})
    assert propose(standard, PLAIN).figures == {"calibration": ROWS, "drift": 0.01}


def changed(old, new):
    assert old.encode() in PLAIN
    return PLAIN.replace(old.encode(), new.encode())


REFUSED = {
    "wrong sign": changed("0.020 -0.050", "-0.020 0.050"),
    "does not agree": changed("0.020 -0.050", "0.020 -0.060"),
    "differ in length": changed("0.020 -0.050", "0.020"),
    "“0,020” is not a number": changed("0.020 -0.050", "0,020 -0,050"),
    "“NaN” is not a number": changed(">0.03<", ">NaN<"),
    "“1e999” is not a number": changed(">0.03<", ">1e999<"),
    "too large": changed(">0.03<", ">1e99<"),
    "2 values, but 3": changed(">0.03<", ">0.03 0.03 0.03<"),
    "cannot be used. calibration.0.k": changed(">2<", ">0.5<"),
    "must be given together": changed(">2<", "><"),
    "coverage interval": changed(
        "<si:expandedUncXMLList>", "<si:expandedUncXMLList><si:intervalMin>1</si:intervalMin>"
    ),
    "in K are required here": changed(KELVIN, OHM),
    "have an uncertainty": with_columns(measurementError=""),
    "they disagree": with_columns(
        measuredValue=f"<si:hybrid>{listed('273.2 374.1', KELVIN)}{COLUMNS['measuredValue']}</si:hybrid>"
    ),
    "exactly one quantity": changed("basic_measuredValue", "basic_referenceValue"),
    "no table of results": changed("basic_referenceValue", "own_value"),
    "from 1 to 2000 values": changed("0.000 100.000", "1 " * 2001),
    "does not contain dcc:uniqueIdentifier": changed("S-77", " "),
    "“05.03.2025” is not a date": changed("2025-03-05", "05.03.2025"),
    "version “2.4.0”": changed("3.2.1", "2.4.0"),
    "its root is “html”": b"<html/>",
    "not well-formed": PLAIN[:-9],
    "This is a PDF": b"%PDF-1.7",
    "limit of 10 MB": PLAIN + b" " * SIZE_LIMIT,
    "more than 100000 elements": b"<a>" + b"<b/>" * 100_000 + b"</a>",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_not_understood_is_refused_with_its_cause(read, cause):
    with pytest.raises(Refused, match=cause):
        read(REFUSED[cause])


@pytest.mark.parametrize(
    ("named", "cause"),
    [
        (CVD | {"delta": (1.5, r"\one")}, "coefficients r0, a, b, delta"),
        (CVD | {"a": CVD["A"]}, "given twice"),
        (CVD | {"A": ("3.9e-3", r"\one")}, "are required here"),
        (CVD | {"A": ("3.9e-2", r"\per\kelvin")}, "cannot be used"),
    ],
)
def test_strange_coefficients_are_refused(read, named, cause):
    with pytest.raises(Refused, match=cause):
        read(dcc(measurement(RESISTANCES, more=coefficients(**named))), "Ω")


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16"])
@pytest.mark.parametrize("declared", ['[<!ENTITY x "text">]', '[<!ENTITY x SYSTEM "{file}">]', 'SYSTEM "{file}"'])
def test_no_dtd_is_read(read, tmp_path, declared, encoding):
    (file := tmp_path / "own.txt").write_text("text")
    doctype = f'{encoding}"?><!DOCTYPE d {declared.format(file=file.as_uri())}>'
    with pytest.raises(Refused, match="DTD"):
        read(changed('UTF-8"?>', doctype).decode().replace("S-77", "&x;").encode(encoding))
