from datetime import UTC, date, datetime

import pytest
from django.core.exceptions import PermissionDenied
from django.db import DatabaseError, connection, transaction

from budgets.models import Run
from budgets.runs import services as runs
from certificates.content.frozen import months_after
from certificates.issuing import services, signals
from certificates.issuing.review import Review
from certificates.issuing.services import pdfs
from certificates.models import Certificate
from certificates.printing import render_html
from instruments.models import Calibration, Standard
from labcal.core import tasks
from labcal.core.errors import Conflict
from labcal.core.models import AuditEntry, Task
from labcal.messages import Refused
from tests import builders
from tests.certificates.steps import edit, issued, recomputed

pytestmark = pytest.mark.usefixtures("quick_pdfs")


def test_steps_and_comments_are_kept_and_the_item_follows(technician, signatory, run):
    services.submit(technician, run, comment="Please hurry")
    services.take_back(technician, run)
    services.submit(technician, run)
    with pytest.raises(Refused, match="what must be corrected"):
        services.return_run(signatory, run, "  ")
    assert services.return_run(signatory, run, "Check the depth").item.state == "measuring"
    certificate = issued(run, signatory)

    assert [(step.action, step.person, step.comment) for step in Review(run).steps] == [
        ("submitted", technician, "Please hurry"),
        ("taken_back", technician, ""),
        ("submitted", technician, ""),
        ("returned", signatory, "Check the depth"),
        ("submitted", technician, ""),
        ("issued", signatory, ""),
    ]
    assert (certificate.run.state, certificate.run.item.state) == ("issued", "certified")
    assert certificate.number == f"CAL-{builders.days_ago(0).year}-0001"
    assert not certificate.self_approved
    assert [calibration.is_locked for calibration in Calibration.objects.all()] == [True] * 3
    created = AuditEntry.objects.about(certificate).get(action="created")
    assert "signatory" in created.user_name.lower()
    assert certificate.token not in str(created.changes)


def test_a_run_with_hindrances_is_not_submitted(technician, customer):
    draft = builders.pt100_draft(technician, customer, setup={"current": 1})
    with pytest.raises(Refused, match=r"(?s)no result yet.*Record a deviation.*Immersion depth"):
        services.submit(technician, draft)
    assert not draft.review_steps.exists()


def test_each_step_needs_its_role_and_state(technician, signatory, quality_manager, person, run):
    with pytest.raises(PermissionDenied):
        services.submit(signatory, run)
    with pytest.raises(Conflict, match="Draft"):
        services.issue(signatory, run)
    services.submit(technician, run)
    with pytest.raises(Conflict):
        services.submit(technician, run)
    with pytest.raises(PermissionDenied):
        services.issue(quality_manager, run)
    with pytest.raises(PermissionDenied, match="worked on this run"):
        services.take_back(person("colleague", "technician"), run)


@pytest.mark.parametrize("part", ["measured", "edited", "submitted"])
def test_whoever_took_part_signs_only_if_the_laboratory_allows_it(part, technician, person, laboratory, customer):
    both = person("both", "technician", "signatory")
    run = builders.pt100_run(both if part == "measured" else technician, customer)
    if part == "edited":
        run = recomputed(run, both, remarks="Cable frayed")
    services.submit(both if part == "submitted" else technician, run)
    with pytest.raises(PermissionDenied, match="another signatory"):
        services.issue(both, run)
    with pytest.raises(PermissionDenied, match="another signatory"):
        services.return_run(both, run, "No")

    edit(laboratory, allow_self_approval=True)
    certificate = services.issue(both, run)
    assert certificate.self_approved
    assert "also took part in the work" in render_html(certificate.content)


def test_hindrances_that_arise_in_review_stop_the_issue(signatory, laboratory, submitted):
    edit(Standard.objects.get(code="REF-1"), in_service=False, out_of_service_reason="Dropped")
    edit(laboratory, address="")
    with pytest.raises(Refused, match=r"(?s)REF-1 is out of service.*name and address"):
        services.issue(signatory, submitted)
    assert not Certificate.objects.exists()


def test_only_what_the_signatory_saw_is_issued(technician, signatory, customer, submitted):
    version, fingerprint = submitted.version, Review.of_stored(submitted).fingerprint
    edit(customer, address="Elsewhere")
    with pytest.raises(Conflict, match="changed since you opened it"):
        services.issue(signatory, submitted, version, fingerprint=fingerprint)
    services.take_back(technician, submitted)
    services.submit(technician, recomputed(submitted, technician, remarks="Added later"))
    with pytest.raises(Conflict, match="Someone else"):
        services.issue(signatory, submitted, version)


def test_a_change_just_before_the_lock_is_caught(signatory, customer, submitted, monkeypatch):
    def meanwhile(content):
        edit(customer, name="Renamed")
        return content

    monkeypatch.setattr("certificates.issuing.services.issuing.with_changes", meanwhile)
    with pytest.raises(Conflict):
        services.issue(signatory, submitted)


def test_an_issue_that_is_undone_leaves_no_gap(signatory, submitted):
    def object_to(**sent):
        raise Refused("The chain is broken")

    signals.issued.connect(object_to)
    try:
        with pytest.raises(Refused, match="chain"):
            services.issue(signatory, submitted)
    finally:
        signals.issued.disconnect(object_to)
    assert not Calibration.objects.filter(is_locked=True).exists()
    assert services.issue(signatory, submitted).number.endswith("-0001")


def test_the_day_and_the_series_are_those_of_the_laboratorys_zone(signatory, laboratory, submitted, monkeypatch):
    edit(laboratory, time_zone="Pacific/Auckland", certificate_prefix="NZ")
    monkeypatch.setattr("django.utils.timezone.now", lambda: datetime(2099, 12, 31, 12, tzinfo=UTC))
    certificate = services.issue(signatory, submitted)
    assert (certificate.number, certificate.issued_on) == ("NZ-2100-0001", date(2100, 1, 1))


def test_no_later_edit_changes_a_certificate(technician, signatory, laboratory, customer, certificate):
    before, run = render_html(certificate.content), certificate.run
    for record, name in [
        (laboratory, "name"),
        (customer, "name"),
        (run.item.instrument, "serial_number"),
        (run.item, "condition"),
        (run.revision.procedure, "title"),
        (run.standards["reference"], "description"),
        (technician, "full_name"),
        (signatory, "full_name"),
    ]:
        edit(record, **{name: "Changed"})
    assert render_html(Certificate.objects.get().content) == before


@pytest.mark.parametrize("statement", ["UPDATE %s SET content = '{}'", "UPDATE %s SET pdf_id = NULL", "DELETE FROM %s"])
def test_the_database_itself_refuses_a_change(certificate, statement):
    with pytest.raises(DatabaseError), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement % Certificate._meta.db_table)


def test_traceability_is_claimed_only_through_a_calibration(certificate):
    uncertified = [standard | {"calibration": None} for standard in certificate.content["standards"]]
    assert "are traceable" in render_html(certificate.content)
    assert "are traceable" not in render_html(certificate.content | {"standards": uncertified})


def test_the_content_alone_is_rendered(certificate, django_assert_num_queries):
    with django_assert_num_queries(0):
        render_html(certificate.content)


def test_a_standard_that_was_swapped_back_is_linked_and_locked(technician, signatory, run):
    reference = run.standards["reference"]
    for chosen in (builders.standard("REF-2", "thermometer", builders.PT100["reference"]), reference):
        runs.save_run(technician, Run.objects.get(pk=run.pk), {"reference": chosen})
    issued(run, signatory)
    assert run.uses.get(role="reference").calibration == reference.calibrations.get(is_locked=True)


def test_a_failed_rendering_is_retried_and_a_done_one_is_not(signatory, submitted, monkeypatch):
    def fail(content, *files):
        raise Refused("No fonts")

    certificate = services.issue(signatory, submitted)
    with monkeypatch.context() as patch:
        patch.setattr(pdfs, "render_pdf", fail)
        tasks.run_waiting()
    with pytest.raises(Conflict, match="not ready"):
        services.issued_pdf(Certificate.objects.get())

    tasks.retry(signatory, Task.objects.get(pk=certificate.task_id))
    tasks.run_waiting()
    first = services.issued_pdf(Certificate.objects.get())
    monkeypatch.setattr(pdfs, "render_pdf", fail)
    pdfs.render_stored(lambda done: None, certificate.pk)
    assert Certificate.objects.get().pdf == first


def test_a_damaged_pdf_is_not_handed_out(certificate):
    certificate.pdf.local_path().write_bytes(b"%PDF something else")
    with pytest.raises(Conflict, match="damaged"):
        services.issued_pdf(certificate)


@pytest.mark.parametrize(
    ("day", "months", "due"),
    [("2030-01-31", 1, "2030-02-28"), ("2031-11-30", 3, "2032-02-29"), ("2030-12-15", 12, "2031-12-15")],
)
def test_due_dates(day, months, due):
    assert months_after(date.fromisoformat(day), months).isoformat() == due
