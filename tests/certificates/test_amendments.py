import copy

import pytest
from django.core.exceptions import PermissionDenied

from budgets.runs import services as runs
from certificates.issuing import services, signals
from certificates.models import Certificate
from certificates.printing import render_html
from labcal.core.errors import Conflict
from labcal.messages import Refused
from tests import builders
from tests.certificates.steps import copy_of, edit, issued, recomputed

pytestmark = pytest.mark.usefixtures("quick_pdfs")


@pytest.fixture
def heard():
    events = []
    names = {getattr(signals, name): name for name in ("issued", "replaced", "withdrawn", "pdf_ready")}

    def hear(signal, certificate, **sent):
        events.append((names[signal], certificate.number[-1]))

    for signal in names:
        signal.connect(hear)
    yield events
    for signal in names:
        signal.disconnect(hear)


def changes(certificate):
    found = certificate.content["replaces"]["changes"]
    return {change["what"]: (change["before"], change["after"]) for change in found}


def test_a_replacement_cites_the_original_and_says_what_changed(heard, signatory, certificate):
    serial_number, pdf = certificate.serial_number, certificate.pdf.read()
    run = copy_of(certificate, signatory)
    assert Certificate.objects.get().status == "valid"
    edit(certificate.instrument, serial_number="SN-RIGHT")
    replacement = issued(run, signatory)

    original = Certificate.objects.get(pk=certificate.pk)
    assert (original.status, original.successor, original.pdf.read()) == ("replaced", replacement, pdf)
    assert changes(replacement) == {"Serial number": (serial_number, "SN-RIGHT")}
    printed = render_html(replacement.content)
    assert f"This document replaces {original.number}" in printed
    assert "Wrong serial number" in printed
    assert heard == [("issued", "1"), ("pdf_ready", "1"), ("issued", "2"), ("replaced", "1"), ("pdf_ready", "2")]
    for amend in (services.replace, services.withdraw):
        with pytest.raises(Conflict, match=replacement.number):
            amend(signatory, original, "Again")


def test_changed_figures_are_named_by_point(technician, signatory, certificate):
    run = copy_of(certificate, signatory)
    readings = copy.deepcopy(run.as_found)
    readings["points"][1]["reference"] = [value + 0.1 for value in readings["points"][1]["reference"]]
    found = changes(issued(recomputed(run, technician, as_found=readings), signatory))
    # The published error is −0.95 °C, and a reference that is 0.1 °C higher lowers it by as much.
    assert found["Results · 50\xa0°C · Error"] == ("−0.95\xa0°C", "−1.05\xa0°C")
    assert all(what.startswith("Results · 50\xa0°C") for what in found)


def test_a_fit_is_compared_by_coefficient_and_set_point(technician, signatory, customer):
    fitted = builders.pt100_run(technician, customer, setup={"immersion": 140, "current": 1, "fit": True})
    run = copy_of(issued(fitted, signatory), signatory)
    readings = copy.deepcopy(run.as_found)
    for point in readings["points"]:
        point["reference"] = [value + 0.1 for value in point["reference"]]
    found = changes(issued(recomputed(run, technician, as_found=readings), signatory))
    # R0 comes from the ice point, so it stays, and the residual at 0 °C takes the whole 0.1 °C.
    assert [what[-1] for what in found if "Fitted curve" in what] == ["A", "B"]
    residuals = {what: values for what, values in found.items() if "Residuals" in what}
    [(before, after)] = [values for what, values in residuals.items() if " 0\xa0°C" in what and "°C" in values[0]]
    assert float(after[1:6]) - float(before[1:6]) == pytest.approx(0.1, abs=0.001)
    assert all("—" not in values for values in residuals.values())


def test_a_result_that_stands_alone_is_compared_as_a_value(technician, signatory):
    entered = {
        "equation": "y = 2 * x",
        "inputs": [{"name": "x", "value": 2, "figure": 0.1, "distribution": "rectangular"}],
    }
    draft = runs.start_run(technician, builders.procedure("model"), title="A multiple", as_found=entered)
    run = copy_of(issued(builders.computed(draft), signatory), signatory)
    found = changes(issued(recomputed(run, technician, as_found=entered | {"equation": "y = 3 * x"}), signatory))
    assert [float(value) for value in found["Results · y"]] == [4, 6]


def test_another_language_is_one_change(signatory, customer, certificate):
    edit(customer, language="pt-br")
    replacement = issued(copy_of(certificate, signatory), signatory)
    assert list(changes(replacement).values()) == [("English", "Português do Brasil")]
    assert "−0,95" in render_html(replacement.content)
    assert "−0.95" in render_html(certificate.content)


def test_one_replacement_is_open_at_a_time(technician, quality_manager, certificate):
    run = copy_of(certificate, quality_manager)
    with pytest.raises(Conflict, match=run.number):
        copy_of(certificate, quality_manager)
    runs.cancel_run(technician, run, "Not needed")
    assert copy_of(certificate, quality_manager) == certificate.open_replacement.run


def test_a_withdrawal_is_for_good(technician, signatory, certificate, heard):
    with pytest.raises(PermissionDenied):
        services.withdraw(technician, certificate, "Mine")
    for reason in (" ", "x" * 1001):
        with pytest.raises(Refused, match="reason"):
            services.withdraw(signatory, certificate, reason)
    withdrawn = services.withdraw(signatory, certificate, "The reference had drifted")
    assert (withdrawn.status, withdrawn.withdrawn_reason) == ("withdrawn", "The reference had drifted")
    assert heard == [("withdrawn", "1")]
    with pytest.raises(Conflict, match="already"):
        services.withdraw(signatory, certificate, "Again")

    replacement = issued(copy_of(certificate, signatory), signatory)
    assert Certificate.objects.get(replaced_by=replacement).status == "withdrawn"
