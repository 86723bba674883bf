"""Expected figures are the result's reported strings, which the PDF prints, or those of the methods' sources."""

import json
from decimal import Decimal

import pytest
from django.utils import translation
from lxml import etree

from budgets.methods.survey import services as surveys
from budgets.runs import services
from budgets.runs.status import RunStatus
from certificates.content import sections
from certificates.dcc import to_xml
from certificates.dcc.reading import propose
from certificates.dcc.writing.elements import NAMESPACES
from certificates.issuing.draft import describe
from instruments.models import Standard
from labcal import metrology
from labcal.core.web.blocks import Table
from labcal.messages import Refused
from labcal.metrology import examples
from labcal.units.d_si import d_si
from tests import array_builders, builders
from tests.budgets import test_dry_block, test_free_budgets, test_infrared, test_survey
from tests.certificates import awkward

ISSUE = {
    "number": "CAL-2030-0002",
    "issued_on": "2030-01-02",
    "signatory": {"name": "Signatory", "job_title": ""},
    "self_approved": True,
    "verification_url": "http://localhost/check/x/",
}


class Runs:
    """A draft of each kind."""

    def __init__(self, technician, customer, folder):
        self.technician, self.customer, self.folder = technician, customer, folder

    def pt100(self, conformity=None, **changes):
        conformity = conformity or {"tolerance": {"constant": 1.2}, "rule": "non_binary"}
        item = builders.item(builders.instrument(self.customer), conformity=conformity, agreed_interval_months=12)
        return builders.pt100_draft(self.technician, self.customer, item=item, **changes)

    def fitted(self):
        return self.pt100(setup=builders.SETUP | {"fit": True})

    def thermocouple(self):
        example = examples.load("comparison-thermocouple")
        kinds = {"reference": ("thermometer", "°C"), "readout": ("readout", "mV"), "medium": ("bath", "°C")}
        return builders.pt100_draft(
            self.technician,
            self.customer,
            item=builders.item(builders.instrument(self.customer, "thermocouple", details={"sensor": {"type": "T"}})),
            standards={
                key: builders.standard(key, kind, example[key], unit=unit) for key, (kind, unit) in kinds.items()
            },
            conditions={},
            setup={"cold_junction": example["cold_junction"], "fit": True},
            as_found={"points": example["points"]},
        )

    def adjusted(self):
        standards = {key: one for key, one in builders.pt100_standards().items() if key != "readout"}
        stages = {"as_found": {"points": awkward.points(0.02)[:3]}, "as_left": {"points": awkward.points(0.001)[:3]}}
        item = builders.item(builders.instrument(self.customer, "direct", details={"resolution": 0.01}))
        entered = {"setup": {}, "conditions": {}, "adjustment": "The span was reset.", "deviation": "No ice."}
        return builders.pt100_draft(self.technician, self.customer, item=item, standards=standards, **stages, **entered)

    def dry_block(self):
        example = test_dry_block.EXAMPLE
        return services.start_run(
            self.technician,
            builders.procedure("dry_block"),
            item=builders.item(builders.instrument(self.customer, "dry_block", details=example["instrument"])),
            standards={"reference": builders.standard("REF", "thermometer", example["reference"])},
            conditions=test_dry_block.ROOM,
            setup=test_dry_block.SETUP,
            as_found={"points": example["points"]},
        )

    def infrared(self):
        records = test_infrared.arguments(self.customer, test_infrared.FIXED)
        points = [test_infrared.ICE, *test_infrared.FIXED["points"]]
        return services.start_run(self.technician, **records, setup=test_infrared.SETUP, as_found={"points": points})

    def array(self):
        bench = array_builders.Bench(self.folder)
        item = bench.item(self.customer, {"tolerance": {"constant": 2}, "rule": "simple"}, accuracy={"constant": 2})
        return bench.draft(self.technician, self.customer, item=item)

    def survey(self):
        bath = Standard.objects.create(code="BTH", kind="bath", description="Bath", serial_number="B-1")
        run = services.start_run(
            self.technician, builders.procedure("survey"), standards={"medium": bath}, title="Bath"
        )
        log = surveys.attach_log(self.technician, run, "log.csv", test_survey.log((50, 0.01, 0.03)))
        surveys.add_measurement(self.technician, run, log, 50)
        return run

    def budget(self, **changes):
        entered = test_free_budgets.entered("model-gum-h1") | changes
        return services.start_run(self.technician, builders.procedure("model"), title="Gauge", as_found=entered)


KINDS = ["pt100", "fitted", "thermocouple", "adjusted", "dry_block", "infrared", "array", "survey", "budget"]


@pytest.fixture
def content_of(technician, customer, tmp_path):
    def make(kind, **changes):
        run = builders.computed(getattr(Runs(technician, customer, tmp_path), kind)(**changes))
        return json.loads(json.dumps(describe(RunStatus(run)) | {"issue": ISSUE}))

    return make


def texts(element, path):
    return [found if isinstance(found, str) else found.text for found in element.xpath(path, namespaces=NAMESPACES)]


def column(element, ref_type, tag="valueXMLList"):
    """Of a hybrid, the list in °C."""
    path = f".//dcc:quantity[@refType='{ref_type}']/*[not(self::dcc:measurementMetaData)]//si:{tag}"
    return texts(element, path)[-1].split()


def exported(content):
    return etree.fromstring(to_xml(content))


def with_everything(content):
    """Text that is hard to write, and each optional statement."""
    hard = f"{awkward.MARKUP} ]]> \x0b\ufffe {awkward.SCRIPTS}\r\n "
    content["laboratory"] |= {"name": hard, "country": "BR", "accreditation": {"body": "Body", "number": "T-1"}}
    content["run"] |= {"remarks": hard, "place": hard}
    if content["item"]:
        content["item"] |= {"description": hard, "serial_number": "", "maker": " ", "model": ""}
        content["customer"] |= {"address": "", "order": hard}
    change = {"what": "Serial number", "before": "1", "after": hard}
    replaces = {"number": "CAL-2030-0001", "issued_on": "2030-01-01", "reason": hard, "changes": [change]}
    return content | {"sample": True, "replaces": replaces}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_valid(schema, content_of, kind):
    content = content_of(kind)
    schema.assertValid(exported(content))
    schema.assertValid(exported(with_everything(content) | {"language": "pt-br"}))


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_holds_what_is_printed(content_of, kind):
    content = content_of(kind)
    root = exported(content)
    stages = root.findall(".//dcc:measurementResult", NAMESPACES)
    for stage, result in zip(stages, content["results"].values(), strict=True):
        reported = [point["reported"] for point in result["points"]]
        if kind == "array":
            assert column(stage, "labcal_arrayMean") == [point["array_temperature"] for point in reported]
            assert not stage.findall(".//*[@refType='basic_measuredValue']")
            reported = [
                {"error": point["largest_error"], **{key: point[key] for key in ("expected", "U", "k")}}
                for point in reported
            ]
        columns = {
            "error": ("basic_measurementError", "valueXMLList"),
            "expected" if "expected" in reported[0] else "reference": ("basic_referenceValue", "valueXMLList"),
            "signal" if "signal" in reported[0] else "indication": ("basic_measuredValue", "valueXMLList"),
            **dict.fromkeys(["value", "mean"], ("basic_measuredValue", "valueXMLList")),
            "U": (
                main := "basic_measurementError" if "error" in reported[0] else "basic_measuredValue",
                "uncertaintyXMLList",
            ),
            "k": (main, "coverageFactorXMLList"),
        }
        found = {key: column(stage, *place) for key, place in columns.items() if key in reported[0]}
        assert found
        assert found == {key: [point[key] for point in reported] for key in found}
    lists = [set(text.split()) for text in texts(root, "//si:valueXMLList")]
    written = set(texts(root, "//dcc:content")).union(*lists)
    tables = [block for section in sections.body(content) for block in section.blocks if isinstance(block, Table)]
    cells = {str(cell) for table in tables for row in table.rows for cell in row} - {"", "—"}
    assert cells
    assert not {cell for cell in cells if cell not in written and cell.replace("−", "-") not in written}
    assert not [unit for unit in texts(root, "//si:unit | //si:unitXMLList") if not unit.startswith("\\")]


def test_the_pt100_of_farias(content_of):
    content = content_of("pt100")
    root, at_50 = exported(content), [point["nominal"] for point in builders.PT100["points"]].index(50)
    error = "basic_measurementError"
    assert (column(root, error)[at_50], column(root, error, "uncertaintyXMLList")[at_50]) == ("-0.95", "0.61")
    assert (column(root, error, "unitXMLList"), column(root, error, "coverageProbabilityXMLList")) == (
        [r"\kelvin"],
        ["0.9545"],
    )
    assert column(root, "basic_measuredValue", "unitXMLList") == [r"\ohm"]
    kelvin, celsius = texts(root, "//*[@refType='basic_referenceValue']/si:hybrid//si:valueXMLList")
    assert [Decimal(one) - Decimal("273.15") for one in kelvin.split()] == [Decimal(one) for one in celsius.split()]
    # 0.95 lies between T − U = 0.59 and T = 1.2.
    assert texts(root, "//dcc:conformityXMLList")[0].split()[at_50] == "conditionalPass"
    limits = ["basic_acceptanceLimitLower", "basic_acceptanceLimitUpper", "basic_toleranceLimitUpper"]
    assert [float(column(root, limit)[at_50]) for limit in limits] == [-0.59, 0.59, 1.2]
    conditions = texts(root, "//dcc:influenceCondition//si:value")
    assert [float(one) for one in conditions] == [0.14, 0.001, 22.6, 23.4, 0.52, 0.56]
    assert texts(root, "//dcc:referralID") == ["TI-REF-1-1", "TI-DMM-1-1", "TI-BLK-1-1"]
    assert texts(root, "//*[@refType='basic_recalibration']/dcc:date") == [content["due"]["on"]]
    assert texts(root, "//dcc:respPerson[dcc:mainSigner='true']//dcc:content") == ["Signatory"]
    assert texts(root, "//dcc:countryCodeISO3166_1 | //dcc:countryCode | //dcc:city") == ["ZZ"]
    assert not texts(root, "//@refType[.='labcal_sample' or .='labcal_accreditation' or .='basic_isInCMC']")


def test_statements_scope_and_hard_text(content_of):
    content = with_everything(content_of("pt100"))
    first, *others = content["results"]["as_found"]["points"]
    first |= {"in_scope": False, "verdict": None, "acceptance_limit": None, "tolerance": None}
    root = exported(content)
    name = f"{awkward.MARKUP} ]]> \N{SYMBOL FOR VERTICAL TABULATION}\N{REPLACEMENT CHARACTER} {awkward.SCRIPTS}"
    assert texts(root, "//dcc:item/dcc:name/dcc:content") == [name]
    assert texts(root, "//dcc:countryCodeISO3166_1 | //dcc:replacedUniqueIdentifier") == ["BR", "CAL-2030-0001"]
    said = {f"labcal_{name}" for name in ("sample", "accreditation", "replacement", "selfApproval", "place")}
    assert said <= set(texts(root, "//dcc:statement/@refType"))
    assert texts(root, "//dcc:validXMLList") == ["false" + " true" * len(others)]
    assert not texts(root, "//dcc:conformityXMLList")


def test_the_bytes_depend_on_the_content_alone(content_of, django_assert_num_queries):
    content = content_of("fitted")
    english = to_xml(content)
    with translation.override("pt-br"), django_assert_num_queries(0):
        assert to_xml(json.loads(json.dumps(content, sort_keys=True))) == english
    portuguese = exported(content | {"language": "pt-br"})
    assert set(texts(portuguese, "//@lang")) == {"pt"}
    figures = "//si:value | //si:valueXMLList"
    assert texts(portuguese, figures) == texts(etree.fromstring(english), figures)


@pytest.mark.parametrize(("coverage", "probability"), [({"k": 3}, "0.9973"), ({"percent": 50}, "0.5")])
def test_a_budgets_own_coverage(schema, content_of, coverage, probability):
    root = exported(content_of("budget", coverage=coverage, unit="fathoms a day"))
    schema.assertValid(root)
    assert column(root, "basic_measuredValue", "coverageProbabilityXMLList") == [probability]
    assert column(root, "basic_measuredValue", "unitXMLList") == ["|fathoms_a_day"]


@pytest.mark.parametrize(
    ("symbol", "written"),
    [
        ("", r"\one"),
        ("nm", r"\nano\metre"),
        ("min", r"\minute"),
        ("°C⁻²", r"\kelvin\tothe{-2}"),
        ("mV/°C³", r"\milli\volt\kelvin\tothe{-3}"),
        ("1/K", r"\kelvin\tothe{-1}"),
        ("kg m^2", r"\kilogram\metre\tothe{2}"),
        ("W/m·K", "|W/m·K"),
        ("F", "|F"),
    ],
)
def test_units(symbol, written):
    assert d_si(symbol) == written


@pytest.mark.parametrize(
    ("kind", "unit"), [("pt100", "Ω"), ("fitted", "Ω"), ("thermocouple", "mV"), ("adjusted", "°C")]
)
def test_our_own_dcc_reads_back_as_the_standard_that_the_result_gives(content_of, kind, unit):
    content = content_of(kind)
    standard = Standard.objects.create(
        code="OWN", kind="thermometer", unit=unit, serial_number=content["item"]["serial_number"]
    )
    found, wanted = propose(standard, to_xml(content)), metrology.as_standard(list(content["results"].values())[-1])
    assert not [warning for warning in found.warnings if "serial number" in warning]
    assert found.fields["certificate_number"] == ISSUE["number"]
    if unit != "°C":
        equation = {key: value for key, value in found.figures["sensor"].items() if key != "range"}
        assert equation == {key: wanted["sensor"][key] for key in equation}
        assert ("a" in equation or "deviation" in equation) == (kind != "pt100")
    if fit := content["results"]["as_found"].get("fit"):
        wanted["calibration"] = [row | {"at": row["temperature"], "error": 0} for row in fit["table"]]
    for row, exact in zip(found.figures["calibration"], wanted["calibration"], strict=True):
        assert row == pytest.approx({key: exact[key] for key in row}, abs=0.011)


def test_a_radiation_thermometer_does_not_become_a_contact_standard(content_of):
    with pytest.raises(Refused, match="radiation thermometer"):
        propose(Standard(kind="thermometer"), to_xml(content_of("infrared")))
