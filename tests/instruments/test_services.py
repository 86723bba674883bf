from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied

from instruments.instruments import services as service_items
from instruments.jobs import services
from instruments.jobs.status import jobs_with_status
from instruments.models import Instrument, Job, JobItem, Standard
from instruments.standards import services as standards
from instruments.standards.status import standards_with_status
from labcal.core import files
from labcal.core.attribution import attributed
from labcal.core.errors import Conflict
from labcal.core.models import AuditEntry
from labcal.messages import Refused


def refused_at(service, actor, record, **changes):
    record.refresh_from_db()
    for name, value in changes.items():
        setattr(record, name, value)
    with pytest.raises(Refused) as refusal:
        service(actor, record)
    record.refresh_from_db()
    return [problem.key for problem in refusal.value.problems]


def test_what_others_rest_on_cannot_change(technician, job, instrument, calibration, standard, other_customer):
    assert refused_at(service_items.save_instrument, technician, instrument, kind="direct") == ["kind"]
    assert refused_at(service_items.save_instrument, technician, instrument, customer=other_customer) == ["customer"]
    assert refused_at(standards.save_standard, technician, standard, kind="readout") == ["kind"]
    assert refused_at(standards.save_standard, technician, standard, unit="Ω") == ["unit"]
    assert refused_at(services.save_job, technician, job, customer=other_customer) == ["customer"]


def test_a_serial_number_recurs_only_for_another_maker_or_customer(make_instrument, other_customer):
    make_instrument("ab-1", maker="Acme")
    with pytest.raises(Refused, match="already has this instrument: Pt100 probe, ab-1"):
        make_instrument("AB-1")
    make_instrument("AB-1", maker="Other")
    make_instrument("AB-1", customer=other_customer)
    assert Instrument.objects.count() == 3


def test_a_refused_job_leaves_nothing_and_uses_no_number(technician, customer, today, instrument, receive):
    new = Instrument(kind="prt", description="New", serial_number="N-1")
    items = [JobItem(instrument=new, condition="Good"), JobItem(instrument=instrument, condition="", points=[-300])]
    with pytest.raises(Refused) as refusal:
        services.receive_job(technician, Job(customer=customer, received_on=today), items)
    assert [problem.key for problem in refusal.value.problems] == ["items.1.condition", "items.1.points"]
    assert (Job.objects.count(), Instrument.objects.count()) == (0, 1)
    assert [receive(instrument).number for _ in range(2)] == [f"J-{today.year}-0001", f"J-{today.year}-0002"]


def test_an_item_is_the_customers_own_and_in_the_job_once(receive, instrument, make_instrument, other_customer):
    with pytest.raises(Refused, match="another customer"):
        receive(instrument, make_instrument(customer=other_customer))
    with pytest.raises(Refused, match="already in the job"):
        receive(instrument, instrument)


def test_an_edit_from_an_old_copy_keeps_the_items_state(technician, item):
    measuring = JobItem.objects.get()
    measuring.state = "measuring"
    measuring.save()
    item.condition = "Bent"
    assert services.save_item(technician, item).state == "measuring"
    with pytest.raises(Conflict, match="has a run"):
        services.cancel_item(technician, item, "Not wanted")


def test_a_jobs_status_follows_its_items(technician, receive, make_instrument, today):
    job = receive(make_instrument(), make_instrument("P-2"), received_on=today - timedelta(9), due_on=today)
    first, second = job.items.all()

    def status(day=today):
        return jobs_with_status(Job.objects.all(), day).get().status

    assert (status(), status(today + timedelta(1))) == ("open", "late")
    first.state = "certified"
    first.save()
    services.cancel_item(technician, second, "Broken")
    assert status() == "done"
    assert AuditEntry.objects.filter(reason="Broken").count() == 1
    services.restore_item(technician, second, "Mended")
    assert status() == "open"


@pytest.mark.parametrize(("left", "status"), [(31, "valid"), (30, "due"), (0, "due"), (-1, "expired")])
def test_a_standards_status_is_that_of_its_latest_calibration(technician, standard, calibrate, left, status):
    calibrate(standard, age=400, left=999)
    calibrate(standard, age=200, left=left)
    standards.withdraw_calibration(technician, calibrate(standard, age=10), "Wrong standard")
    assert standards_with_status(Standard.objects.all()).get().status == status


def test_a_locked_calibration_takes_only_a_missing_file_or_a_reasoned_extension(technician, calibration):
    standards.lock_calibration(calibration)
    save, day = standards.save_calibration, timedelta(1)
    assert refused_at(save, technician, calibration, figures={**calibration.figures, "drift": 0}) == ["figures"]
    assert refused_at(save, technician, calibration, is_locked=False) == ["is_locked"]
    assert refused_at(save, technician, calibration, valid_until=calibration.valid_until - day) == ["valid_until"]
    assert refused_at(save, technician, calibration, valid_until=calibration.valid_until + day) == ["reason"]
    calibration.valid_until += day
    calibration.file = files.store("a.pdf", b"first")
    with attributed(reason="Check at the ice point held"):
        save(technician, calibration)
    assert refused_at(save, technician, calibration, file=files.store("b.pdf", b"second")) == ["file"]


def test_a_withdrawn_calibration_is_final_and_can_be_entered_anew(technician, calibration, standard, calibrate, today):
    with pytest.raises(Refused, match="already been entered"):
        calibrate(standard)
    with pytest.raises(Refused, match="reason"):
        standards.withdraw_calibration(technician, calibration, " ")
    standards.withdraw_calibration(technician, calibration, "Mistyped")
    assert refused_at(standards.save_calibration, technician, calibration, issuer="Other") == [""]
    assert standard.calibration_on(today) is None
    assert calibrate(standard) == standard.calibration_on(today)


def test_services_check_the_role(signatory, customer_user, standard, instrument, item):
    for service, actor, record in [
        (standards.save_standard, signatory, standard),
        (service_items.save_instrument, customer_user, instrument),
        (services.save_item, customer_user, item),
    ]:
        with pytest.raises(PermissionDenied):
            service(actor, record)
