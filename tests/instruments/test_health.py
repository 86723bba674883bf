from datetime import timedelta
from smtplib import SMTPServerDisconnected

import pytest
from django.core.mail import EmailMessage
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from instruments.health import services
from instruments.health.control import Control, limits_of
from instruments.health.due import deadlines
from instruments.health.reminders import announce_due
from instruments.models import CheckPlan, IntermediateCheck, MaintenanceRecord, Standard
from instruments.standards import signals
from instruments.standards.history import last_good_before
from instruments.standards.services import set_in_service
from labcal.core import tasks
from labcal.core.errors import Conflict
from labcal.core.models import Task
from labcal.messages import Refused
from tests.forms import filled


@pytest.fixture
def make_plan(technician, standard):
    def make(**fields):
        usual = {"standard": standard, "name": "Ice point", "expected": 0.01, "limit": 0.06, "interval_days": 30}
        return services.save_plan(technician, CheckPlan(**usual | fields))

    return make


@pytest.fixture
def plan(make_plan):
    return make_plan()


@pytest.fixture
def check(technician, today):
    def make(plan, value, age=0):
        entry = IntermediateCheck(plan=plan, value=value, checked_on=today - timedelta(age))
        return services.record_check(technician, entry)

    return make


@pytest.fixture
def heard():
    """The signals sent, each with its arguments."""
    sent = []

    def listen(signal, sender, **arguments):
        sent.append(arguments)

    for signal in (signals.standard_due, signals.check_failed):
        signal.connect(listen)
    yield sent
    for signal in (signals.standard_due, signals.check_failed):
        signal.disconnect(listen)


def remind():
    announce_due()
    tasks.run_waiting()


def test_a_reading_on_the_limit_passes(plan, check):
    assert 0.07 - 0.01 > 0.06
    assert check(plan, 0.07).passed
    assert check(plan, -0.05).passed
    assert Standard.objects.get().in_service


def test_a_failed_check_takes_the_standard_out_of_service(technician, plan, check, heard):
    failed = check(plan, -0.051)
    standard = Standard.objects.get()
    assert not standard.in_service
    assert "Ice point" in standard.out_of_service_reason
    assert heard == [{"standard": standard, "check": failed}]
    check(plan, 5)
    services.void_entry(technician, failed, "Mistyped")
    assert Standard.objects.get().out_of_service_reason == standard.out_of_service_reason
    with pytest.raises(Conflict):
        services.void_entry(technician, failed, "Again")


def test_a_check_is_never_changed(technician, plan, check):
    entry = check(plan, 0.05)
    plan.limit = 0.001
    services.save_plan(technician, plan)
    entry.refresh_from_db()
    assert (entry.limit, entry.passed, entry.recorded_by) == (0.06, True, technician)
    for statement in ("UPDATE {} SET value = 0", "DELETE FROM {}"):
        with pytest.raises(IntegrityError), transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(statement.format(entry._meta.db_table))


@pytest.mark.parametrize(("value", "age", "field"), [(0, -1, "checked_on"), (None, 0, "value"), (1e300, 0, "value")])
def test_bad_checks_are_refused(plan, check, value, age, field):
    with pytest.raises(Refused) as refusal:
        check(plan, value, age)
    assert refusal.value.problems[0].key == field


def test_the_last_good_day(technician, standard, calibrate, make_plan, check, today):
    assert last_good_before(standard, today) is None
    calibration, ice, gallium = calibrate(standard, age=100), make_plan(), make_plan(name="Gallium")
    check(ice, 0, age=120)
    assert last_good_before(standard, today).record == calibration
    good, other = check(ice, 0, age=50), check(gallium, 0, age=30)
    services.void_entry(technician, check(ice, 0, age=20), "Wrong probe")
    check(ice, 1, age=10), check(ice, 0, age=0)
    assert last_good_before(standard, today).record == other
    assert last_good_before(standard, today, ice).day == good.checked_on


def test_statistical_limits():
    # Mean 1 and every moving range 2: σ = 2/1.128. Values past the first twenty do not move the limits.
    limits = limits_of([0, 2] * 10 + [50] * 5)
    assert (limits.low, limits.high, limits.count) == pytest.approx((1 - 6 / 1.128, 1 + 6 / 1.128, 20))
    assert limits_of([0, 2] * 4 + [0]) is None
    assert limits_of([1] * 20) is None


def test_the_chart_warns_before_a_check_fails(pages, technician, plan, check):
    for index in range(20):
        check(plan, 0.01 + index % 2 * 0.002, age=100 - index)
    assert not Control(plan).beyond_limits
    assert not Control(plan).has_shifted
    for age in range(8, 1, -1):
        check(plan, 0.013, age)
    # The upper limit of the deviation is 0.001 + 3 × 0.002/1.128 = 0.0063.
    unusual = check(plan, 0.017)
    assert Control(plan).beyond_limits == [unusual]
    page = pages(technician).get(plan.get_absolute_url()).text
    assert "0.0063" in page
    assert "Repeat it soon" in page
    assert "may be drifting" in page
    plan.expected = 0.017
    assert Control(services.save_plan(technician, plan)).limits is None


def test_what_is_due(technician, make_standard, calibrate, make_plan, check, today):
    for code, left in [("LATE", -1), ("TODAY", 0), ("SOON", 30), ("FINE", 31), ("OUT", -5)]:
        calibrate(make_standard(code), left=left)
    set_in_service(technician, Standard.objects.get(code="OUT"), False, "Sold")
    check(make_plan(name="Weekly", interval_days=7), 0, age=5)
    check(make_plan(name="Monthly"), 0, age=23)
    services.void_entry(technician, check(make_plan(name="Never", starts_on=today - timedelta(3)), 0), "Not done")
    make_plan(name="Ended", in_use=False)
    found = deadlines(Standard.objects.all(), today)
    assert [(one.plan.name if one.plan else one.standard.code, one.days_left, one.state) for one in found] == [
        *[("Never", -3, "overdue"), ("LATE", -1, "overdue")],
        *[("TODAY", 0, "due"), ("Monthly", 7, "due"), ("SOON", 30, "due")],
        *[("Weekly", 2, "planned"), ("FINE", 31, "planned")],
    ]


def test_reminders_are_sent_once(quality_manager, person, standard, calibrate, mailoutbox, heard, monkeypatch):
    person("gone", "quality_manager", is_active=False), person("unreachable", "quality_manager", email="")
    calibrate(standard, left=5)
    announce_due(), remind(), remind()
    assert [mail.to for mail in mailoutbox] == [[quality_manager.email]]
    assert "REF-01" in mailoutbox[0].body
    assert "Overdue" not in mailoutbox[0].body
    later = timezone.now() + timedelta(6)
    monkeypatch.setattr(timezone, "now", lambda: later)
    remind(), remind()
    assert len(mailoutbox) == 2
    assert "Overdue" in mailoutbox[1].body
    assert [(sent["standard"], sent["plan"], sent["overdue"]) for sent in heard] == [
        (standard, None, False),
        (standard, None, True),
    ]


def test_reminders_begin_once_there_is_a_mail_server(pages, quality_manager, plan, mailoutbox, settings, heard):
    working, settings.EMAIL_BACKEND = settings.EMAIL_BACKEND, "django.core.mail.backends.console.EmailBackend"
    remind()
    assert "no mail server" in pages(quality_manager).get("/standards/due/").text
    settings.EMAIL_BACKEND = working
    remind()
    assert (len(mailoutbox), len(heard)) == (1, 1)


@pytest.mark.parametrize("done_meanwhile", [False, True])
def test_a_reminder_waits_for_the_mail_server(quality_manager, plan, check, mailoutbox, monkeypatch, done_meanwhile):
    def down(message):
        raise SMTPServerDisconnected

    with monkeypatch.context() as patch:
        patch.setattr(EmailMessage, "send", down)
        remind(), remind()
    assert (Task.objects.get().status, mailoutbox) == ("pending", [])
    if done_meanwhile:
        check(plan, 0)
    Task.objects.update(not_before=timezone.now())
    remind()
    assert (Task.objects.get().status, len(mailoutbox)) == ("done", 0 if done_meanwhile else 1)


def test_reminders_keep_text_as_text_in_each_language(laboratory, person, make_plan, today, mailoutbox):
    laboratory.name = "Labé\r\nBcc: other@example.org"
    laboratory.save()
    person("english", "quality_manager"), person("portuguese", "quality_manager", language="pt-br")
    make_plan(name="<b>Ice</b> & 100%", starts_on=today.replace(2020, 3, 5))
    remind()
    bodies = {mail.to[0].split("@")[0]: mail.body for mail in mailoutbox}
    assert "venceu em 05/03/2020" in bodies["portuguese"]
    assert "5 Mar 2020" in bodies["english"]
    assert "<b>Ice</b> & 100%" in bodies["english"]
    assert mailoutbox[0].message()["Bcc"] is None
    assert "Labé Bcc" in mailoutbox[0].subject


def test_the_pages_from_plan_to_void(pages, technician, standard):
    client, url = pages(technician), f"/standards/{standard.pk}/check-plans/new/"
    typed = filled(client.get(url)) | {"name": "<i>Ice</i>", "expected": "0,01", "limit": "0"}
    assert "Enter a value greater than 0" in client.post(url, typed).text
    assert "&lt;i&gt;Ice" in client.post(url, typed | {"limit": "0,02"}, follow=True).text
    url = f"/check-plans/{CheckPlan.objects.get().pk}/checks/new/"
    page = client.post(url, filled(client.get(url)) | {"value": "0,04"}, follow=True).text
    assert "The check failed." in page
    assert "Out of service" in page
    void = f"/intermediate-checks/{IntermediateCheck.objects.get().pk}/void/"
    assert "Warm ice" in client.post(void, {"reason": "Warm ice"}, follow=True).text
    assert "Warm ice" in client.get("/intermediate-checks/?export=csv&voided=true").getvalue().decode()


@pytest.mark.parametrize("ticked", [True, False])
def test_damage_offers_to_take_it_out_of_service(pages, technician, standard, ticked):
    client, url = pages(technician), f"/standards/{standard.pk}/damage/new/"
    typed = filled(client.get(url)) | {"description": "Dropped. " * 100}
    if not ticked:
        del typed["take_out_of_service"]
    assert "Dropped." in client.post(url, typed, follow=True).text
    assert (MaintenanceRecord.objects.get().category, Standard.objects.get().in_service) == ("damage", not ticked)


def test_api(api, technician, standard, calibration, today):
    client = api(technician)

    def post(route, **body):
        return client.post(f"/api/v1/{route}/", body).json()

    plan = post("check-plans", standard=standard.pk, name="Ice", expected=0, limit=0.02, interval_days=30)
    assert (plan["unit"], plan["due_on"]) == ("°C", str(today))
    due = client.get("/api/v1/due-dates/").json()["results"]
    assert [(one["plan"], one["state"]) for one in due] == [(plan["id"], "due"), (None, "planned")]
    assert client.get("/api/v1/due-dates/?state=late").status_code == 400
    adjusted = post("maintenance-records", standard=standard.pk, category="adjustment", description="Offset")
    assert client.get("/api/v1/due-dates/?state=overdue").json()["count"] == 1
    assert client.get(f"/api/v1/standards/{standard.pk}/").json()["status"] == "expired"
    assert post(f"maintenance-records/{adjusted['id']}/void", reason="Another one")["voided_at"]
    assert client.get(f"/api/v1/standards/{standard.pk}/").json()["status"] == "valid"
    failed = post("intermediate-checks", plan=plan["id"], value=0.03, passed=True)
    assert (failed["passed"], failed["deviation"], failed["recorded_by"]) == (False, 0.03, technician.pk)
    assert client.get(f"/api/v1/standards/{standard.pk}/").json()["status"] == "out_of_service"
    assert client.get(f"/api/v1/check-plans/{plan['id']}/control/").json()["limits"] is None
    for change in (client.patch, client.delete):
        assert change(f"/api/v1/intermediate-checks/{failed['id']}/").status_code == 405
    assert "unit" in client.patch(f"/api/v1/check-plans/{plan['id']}/", {"unit": "Ω"}).json()


def test_who_may_see_and_change(pages, api, signatory, customer_user, standard, plan):
    staff, outside = pages(signatory), pages(customer_user)
    for url in (
        "/standards/due/",
        "/intermediate-checks/",
        plan.get_absolute_url(),
        f"/standards/{standard.pk}/drift/",
    ):
        assert (staff.get(url).status_code, outside.get(url).status_code) == (200, 403)
    for url in (f"/check-plans/{plan.pk}/checks/new/", f"/standards/{standard.pk}/damage/new/"):
        assert staff.post(url).status_code == 403
    staff, outside = api(signatory), api(customer_user)
    for route in ("check-plans", "intermediate-checks", "maintenance-records"):
        url = f"/api/v1/{route}/"
        assert [one.status_code for one in (staff.get(url), staff.post(url), outside.get(url))] == [200, 403, 403]
    assert outside.get("/api/v1/due-dates/").status_code == 403


@pytest.mark.parametrize("url", ["/standards/due/", "/intermediate-checks/"])
def test_lists_take_a_constant_number_of_queries(pages, technician, make_standard, calibrate, make_plan, check, url):
    client, counts = pages(technician), []
    for code in "AB":
        standard = make_standard(code)
        calibrate(standard), check(make_plan(standard=standard), 0)
        with CaptureQueriesContext(connection) as queries:
            client.get(url)
        counts.append(len(queries))
    assert counts[0] == counts[1]
