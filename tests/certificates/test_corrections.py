"""A laboratory that an earlier labcal worked in, after the upgrade. All readings are simulated."""

from contextlib import contextmanager

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from budgets.models import Run
from budgets.runs.status import RunStatus
from certificates.corrections import services, sweep
from certificates.corrections.models import AffectedCertificate
from certificates.issuing import services as certificates
from certificates.models import Certificate
from labcal.core import tasks
from labcal.messages import Refused
from labcal.sample.simulated_log import resistance
from labcal.verification.corrections import evaluate_as_then
from tests import array_builders, builders
from tests.traceability.conftest import bench  # noqa: F401
from tests.traceability.pyramid import table

CLASS_AA = {"class": "AA", "rule": "simple"}


@contextmanager
def the_first_release():
    def evaluate(document, files=None, **others):
        result = evaluate_as_then(document, {}, files).as_then
        return {key: value for key, value in result.items() if key != "corrected_to"}

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("labcal.metrology.evaluate", evaluate)
        patch.setattr("budgets.runs.status.corrected_faults", lambda evaluation: [])
        yield


@pytest.fixture
def pt100(bench):  # noqa: F811
    """Makes a computed run of a film Pt100 that reads 1 °C high. The bath settles 3 mK below its first set point."""
    reference = bench.outside("TOP")
    readout = bench.outside("OHM", table(at=(90, 200)), "readout", unit="Ω")

    def make(conformity, nominals=(0, 50, 100), **setup):
        details = {"sensor": {"r0": 100, "construction": "film"}}
        instrument = builders.instrument(bench.customer, details=details, serial_number=str(Run.objects.count()))
        item = builders.item(instrument, conformity=conformity)
        true = [nominals[0] - 0.003, *nominals[1:]]
        read = {"nominals": nominals, "read": true, "shown": [resistance(at + 1) for at in true]}
        run = bench.draft(item, reference, 0, standards={"readout": readout}, setup={"current": 1} | setup, **read)
        return builders.computed(run)

    return make


def upgraded():
    sweep.begin()
    tasks.run_waiting()
    return list(AffectedCertificate.objects.all())


def test_the_quality_manager_sees_what_would_change_and_replaces_it(bench, pt100, pages, api, monkeypatch):  # noqa: F811
    with the_first_release():
        sound, faulty = (bench.issue(pt100(conformity)) for conformity in ({}, CLASS_AA))
    monkeypatch.setattr(sweep, "BATCH", 1)

    (affected,) = upgraded()

    assert (affected.certificate, affected.corrections, affected.verdicts_changed) == (faulty, ["class_range_end"], 1)
    assert Certificate.objects.get(pk=faulty.pk).content == faulty.content
    assert upgraded() == [affected]
    client = pages(bench.manager)
    for url in ("/", faulty.get_absolute_url(), reverse("affected-certificates")):
        assert affected.get_absolute_url() in client.get(url).text
    assert affected.get_absolute_url() not in client.get(sound.get_absolute_url()).text
    assert "Fail" in client.get(affected.get_absolute_url()).text
    (change,) = api(bench.manager).get(f"/api/v1/affected-certificates/{affected.pk}/").json()["changes"]
    assert (change["at"], change["label"], change["certified"], change["corrected"]) == (0, "Verdict", None, "fail")

    draft = certificates.replace(bench.manager, faulty, "A verdict was missing")
    tasks.run_waiting()
    assert bench.issue(draft).content["results"]["as_found"]["points"][0]["verdict"] == "fail"
    assert api(bench.manager).get("/api/v1/affected-certificates/?needs_decision=true").json()["count"] == 0


def test_an_arrays_statement_on_the_makers_figure_counts_as_a_verdict(bench, tmp_path, pages):  # noqa: F811
    """With no agreed decision rule, none of its five points has that statement now."""
    array = array_builders.Bench(tmp_path)
    with the_first_release():
        item = array.item(bench.customer, accuracy={"constant": 50})
        bench.issue(builders.computed(array.draft(bench.technician, bench.customer, item=item)))
    (affected,) = upgraded()
    assert affected.verdicts_changed == 5
    assert {(change["certified"], change["corrected"]) for change in affected.changes} == {("pass", None)}
    assert "points.0" not in pages(bench.manager).get(affected.get_absolute_url()).text


def test_an_understated_u_is_given_as_a_multiple(bench, pt100):  # noqa: F811
    """With three points the weights at 25 °C are 3/8, 3/4 and −1/8, so independent terms kept 0.85 of a shared one."""
    with the_first_release():
        run = pt100({}, fit=True, table_step=25)
        terms = [{"name": "Gain", "figure": 5, "distribution": "rectangular", "at": at} for at in (0, 50, 100)]
        run.budget = {"extra_terms": terms}
        run.save()
        bench.issue(builders.computed(run))
    (affected,) = upgraded()
    assert affected.widening == pytest.approx((9 / 64 + 9 / 16 + 1 / 64) ** -0.5, rel=0.02)
    assert {change["at"] for change in affected.changes} == {25, 75}


def test_a_run_that_is_now_refused_is_listed_and_can_be_kept_with_a_reason(bench, pt100, pages):  # noqa: F811
    with the_first_release():
        run = pt100(CLASS_AA, nominals=(10, 50, 100))
        run.item.instrument.details["sensor"]["r0"] = 100.3
        run.item.instrument.save()
        bench.issue(builders.computed(Run.objects.get(pk=run.pk)))
    (affected,) = upgraded()
    client = pages(bench.manager)
    assert "own coefficients or R0" in client.get(affected.get_absolute_url()).text
    with pytest.raises(PermissionDenied):
        services.keep(bench.technician, [affected], "No matter")

    assert client.post(reverse("affected-keep"), {"certificates": [affected.pk], "reason": " "}).status_code != 302
    client.post(reverse("affected-keep"), {"certificates": [affected.pk], "reason": "The customer agrees"})

    affected.refresh_from_db()
    assert (affected.kept_by, affected.needs_decision) == (bench.manager, False)


def test_only_a_run_in_progress_that_a_correction_changes_is_out_of_date(bench, pt100):  # noqa: F811
    with the_first_release():
        sound, faulty = pt100(CLASS_AA, nominals=(10, 50, 100)), pt100(CLASS_AA)
        certificates.submit(bench.technician, faulty)
    assert RunStatus(sound).result == "current"
    with pytest.raises(Refused, match="earlier version of labcal"):
        certificates.issue(bench.signatory, faulty)

    again = builders.computed(certificates.take_back(bench.technician, faulty))

    assert RunStatus(again).outcomes["as_found"].certified.rows[0].verdict == "fail"
