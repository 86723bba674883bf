"""TOP is found to have read 0.2 °C high, so every error that was measured against it is 0.2 °C larger."""

import json
from smtplib import SMTPRecipientsRefused
from types import SimpleNamespace

import pytest
from django.core.exceptions import PermissionDenied
from django.core.mail import EmailMessage
from django.test import Client
from django.utils import timezone

from certificates.issuing import services as certificates
from certificates.models import Certificate
from certificates.models.recall import Nonconformity, Remedy
from certificates.notices import cases, services, wording
from certificates.notices.models import Notice
from certificates.recall import remedies
from certificates.recall import services as recall
from certificates.webhooks import deliveries
from certificates.webhooks.models import Webhook
from instruments.jobs.moving import move_job
from labcal.core import integrity, tasks
from labcal.core.errors import Conflict
from labcal.core.models import AuditEntry, Task
from labcal.messages import Refused
from tests import builders
from tests.builders import days_ago
from tests.certificates.steps import copy_of, edit
from tests.forms import filled
from tests.scenes import remembered
from tests.traceability.pyramid import impact_of

SECRET = "Someone dropped it"


@pytest.fixture
@remembered
def found(bench, other_customer, customer_user, outsider):
    """The dairy's errors of 0, 0.1 and −0.3 °C are judged against ±0.25 °C. The foundry reads Portuguese."""
    edit(bench.customer, email="quality@dairy.example")
    edit(other_customer, language="pt-br")
    top, asked = bench.outside("TOP"), {"conformity": {"tolerance": 0.25, "rule": "simple"}}
    dairy = bench.certify(top, 100, asked=asked, shown=(0.0, 50.1, 99.7))
    foundry = bench.certify(top, 50, other_customer)
    nonconformity = bench.recall(top, offset=0.2, description=SECRET)
    bench.decide(nonconformity, "notify", dairy, foundry)
    return SimpleNamespace(top=top, dairy=dairy, foundry=foundry, nonconformity=nonconformity)


@pytest.fixture
def outbox(found, mailoutbox):
    mailoutbox.clear()
    return mailoutbox


def case_of(found, certificate):
    [case] = cases.cases_of(Nonconformity.objects.get(), certificate.customer)
    return case


def phone(bench, found, certificate, **given):
    told = {"means": "telephone", "told_to": "Their quality office"} | given
    return services.record(bench.manager, found.nonconformity, certificate.customer, **told)


def amend(bench, **fields):
    nonconformity = Nonconformity.objects.get()
    for name, value in fields.items():
        setattr(nonconformity, name, value)
    recall.amend(bench.manager, nonconformity)
    tasks.run_waiting()


def outstanding():
    return recall.outstanding(Nonconformity.objects.get())


def fail_with(monkeypatch, error):
    def reject(message):
        raise error

    with monkeypatch.context() as patch:
        patch.setattr(EmailMessage, "send", reject)
        tasks.run_waiting()


def retry_now():
    Task.objects.filter(status="pending").update(not_before=timezone.now())
    tasks.run_waiting()


def test_each_customer_gets_their_own_results_in_their_language_once(bench, found, outbox, outsider):
    assert outstanding() == ["2 customers have not been told."]
    assert len(services.send_all(bench.manager, found.nonconformity).sent) == 2
    assert outstanding() == ["2 customers have not been told."]
    assert services.send_all(bench.manager, found.nonconformity).sent == []
    with pytest.raises(Conflict, match="already being sent"):
        services.send(bench.manager, found.nonconformity, bench.customer)
    tasks.run_waiting()

    letters = {letter.to[0]: letter.body.replace("\N{NO-BREAK SPACE}", " ") for letter in outbox}
    assert (len(outbox), set(letters)) == (3, {"quality@dairy.example", "customer@example.org", outsider.email})
    english, portuguese = letters["quality@dairy.example"], letters[outsider.email]
    # U = 2 √(0.005² + 3 · 0.004² / 3 + 0.01² / 12) = 0.014 °C, and an offset without a U leaves it so.
    assert "50 °C, Error: stated 0.100 °C (U = 0.014 °C); worst case 0.300 °C (U = 0.014 °C)." in english
    assert all(change in english for change in ("Verdict: Pass.", "Pass → Fail", "Fail → Pass", "remains valid"))
    assert "pior caso 0,200 °C" in portuguese
    for text, own, other in ((english, found.dairy, found.foundry), (portuguese, found.foundry, found.dairy)):
        assert all(word in text for word in (own.number, own.serial_number))
        assert not any(word in text for word in (other.number, other.customer_name, SECRET, "Judged by"))
    assert not recall.close(bench.manager, found.nonconformity, "Shock", "Checks").is_open
    trail = AuditEntry.objects.about(found.nonconformity).filter(record_type="certificates.notice")
    assert sum("told_on" in entry.changes for entry in trail) == 2
    assert not list(integrity.record_faults())


def test_an_email_that_fails_is_shown_and_is_not_telling(bench, found, outbox, monkeypatch, pages):
    phone(bench, found, found.foundry)
    manager, listed = pages(bench.manager), f"/nonconformities/{found.nonconformity.pk}/customers/"
    services.send(bench.manager, found.nonconformity, bench.customer, to=["quality@dairy.example"])
    assert "were not delivered" not in manager.get("/").text
    fail_with(monkeypatch, SMTPRecipientsRefused({"quality@dairy.example": (550, b"<b>No such user")}))
    assert case_of(found, found.dairy).status == "undelivered"
    assert all("550 &lt;b&gt;No such user" in manager.get(path).text for path in ("/", listed))
    with pytest.raises(Conflict, match="1 customer has not been told"):
        recall.close(bench.manager, found.nonconformity, "Shock", "Checks")

    services.send(bench.manager, found.nonconformity, bench.customer, to=["customer@example.org"])
    fail_with(monkeypatch, ConnectionRefusedError("Down"))
    assert (case_of(found, found.dairy).status, bool(outstanding())) == ("sending", True)
    assert all("ConnectionRefusedError" in manager.get(path).text for path in ("/", listed))
    retry_now()
    assert (case_of(found, found.dairy).status, outstanding(), len(outbox)) == ("told", [], 1)
    assert "were not delivered" not in manager.get("/").text


def test_an_email_that_is_overtaken_while_it_waits_is_not_sent(bench, found, outbox):
    notice = services.send(bench.manager, found.nonconformity, bench.customer)
    bench.decide(found.nonconformity, "withdraw", found.dairy)
    tasks.run_waiting()
    assert (outbox, Notice.objects.get(pk=notice.pk).status) == ([], "undelivered")
    assert "will withdraw" in case_of(found, found.dairy).text


def test_a_changed_decision_or_value_needs_a_new_notice(bench, found, pages, customer_user):
    def needed():
        return [(item.outcome, item.results[1]["worst"]) for item in case_of(found, found.dairy).untold]

    first = phone(bench, found, found.dairy)
    recall.list_again(bench.manager, found.nonconformity)
    with pytest.raises(Conflict, match="still being evaluated"):
        phone(bench, found, found.foundry)
    tasks.run_waiting()
    assert needed() == []
    bench.decide(found.nonconformity, "replace", found.dairy)
    assert needed() == [("replace", "0.300")]
    assert "replaces our earlier one" in phone(bench, found, found.dairy).text
    # The customer last heard that it would be replaced, so they must hear that it stays.
    bench.decide(found.nonconformity, "stands", found.dairy)
    assert needed() == [("notify", "0.300")]
    phone(bench, found, found.dairy)
    amend(bench, offset=0.1)
    bench.decide(found.nonconformity, "notify", found.dairy)
    assert needed() == [("notify", "0.200")]
    assert "There is a later notice" in pages(customer_user).get(first.get_absolute_url()).text


def test_a_certificate_that_leaves_the_list_is_cleared_by_a_notice(bench, found):
    phone(bench, found, found.dairy)
    phone(bench, found, found.foundry)
    amend(bench, doubt_from=days_ago(60))
    assert outstanding() == ["1 customer has not been told."]
    assert "is not affected" in phone(bench, found, found.dairy).text
    assert (outstanding(), "Valid." in Client().get(found.dairy.check_path).text.replace("</strong>", "")) == ([], True)


def test_the_portal_and_the_public_page_show_the_notice_once_it_is_issued(
    bench, found, pages, api, customer_user, outsider
):
    certificate, portal, program = found.dairy, pages(customer_user), api(customer_user)
    paths = ["/", "/certificates/", certificate.get_absolute_url(), certificate.instrument.get_absolute_url()]
    bench.decide(found.nonconformity, "replace", certificate)
    services.save_draft(bench.manager, found.nonconformity, bench.customer, services.Wording("<i>Our fault"))
    assert not any("See the notice" in portal.get(path).text for path in paths)
    assert program.get("/api/v1/notices/").json()["count"] == 0
    notice = phone(bench, found, certificate)

    for text in (portal.get(path).text for path in [*paths, f"/search/?q={certificate.number}"]):
        assert ("See the notice" in text, ">Valid</span>" in text) == (True, False)
    assert notice.get_absolute_url() in portal.get("/").text
    for text in (portal.get(record.get_absolute_url()).text for record in (certificate, notice)):
        assert all(part in text for part in ("&lt;i&gt;Our fault", "0.300", "Pass → Fail", "will replace"))
        assert not any(part in text for part in (SECRET, "Judged by", "Their quality office"))
    assert b"See the notice" in b"".join(portal.get("/certificates/results/").streaming_content)
    public = Client().get(certificate.check_path).text
    assert all(part in public for part in ("issued a notice", "will replace"))
    assert not any(part in public for part in ("Valid", "Our fault", "0.300", "Dairy", found.nonconformity.number))

    [shown] = program.get("/api/v1/certificates/?has_notice=true").json()["results"]
    assert (shown["status"], shown["notice_on"]) == ("valid", str(days_ago(0)))
    assert program.get("/api/v1/certificates/?has_notice=false").json()["count"] == 0
    [read] = program.get(f"/api/v1/notices/?certificate={certificate.pk}").json()["results"]
    assert (read["items"][0]["results"][2]["worst"], "told_to" in read) == ("-0.100", False)
    assert api(outsider).get(f"/api/v1/notices/{notice.pk}/").status_code == 404
    assert pages(outsider).get(notice.get_absolute_url()).status_code == 404

    remedies.draft_replacements(bench.manager, found.nonconformity, "Our reference read high.")
    new = bench.issue(builders.computed(Certificate.objects.get(pk=certificate.pk).open_replacement.run))
    assert f"Certificate {new.number} has replaced it" in portal.get(notice.get_absolute_url()).text
    assert (new.notice_on, case_of(found, certificate).untold) == (None, [])


def test_the_quality_manager_edits_and_sends_on_the_page(bench, found, outbox, pages):
    manager = pages(bench.manager)
    path = f"/nonconformities/{found.nonconformity.pk}/customers/{bench.customer.pk}/notice/"
    assert manager.post(path, filled(manager.get(path)) | {"closing": "Call us."}).url == path
    seen = filled(manager.get(path)) | {"send": "1", "to": ["quality@dairy.example"]}
    assert "Enter the name" in manager.post(path, filled(manager.get(path)) | {"record": "1", "means": "letter"}).text
    bench.decide(found.nonconformity, "withdraw", found.dairy)
    refused = manager.post(path, seen)
    assert ("Read the notice again" in refused.text, Notice.objects.exists()) == (True, False)
    assert manager.post(path, seen | {"fingerprint": filled(refused)["fingerprint"]}).status_code == 302
    tasks.run_waiting()
    [letter] = outbox
    assert all(part in letter.body for part in ("Call us.", "will withdraw"))
    assert manager.get(path).status_code == 302
    assert pages(bench.technician).get(path).status_code == 403


def test_a_program_tells_the_customers_and_closes(bench, found, outbox, api, monkeypatch):
    program, base = api(bench.manager), f"/api/v1/nonconformities/{found.nonconformity.pk}"
    events = []
    monkeypatch.setattr(deliveries, "queue", lambda webhook, event, subject, data: events.append(data))
    Webhook.objects.create(name="Orders", url="https://receiver.test/", events=["notice.issued"])

    def post(path, **body):
        return program.post(f"{base}/{path}/", json.dumps(body), content_type="application/json")

    assert post("close", cause="Shock", action="Checks").status_code == 409
    foundry, dairy = program.get(f"{base}/notice-drafts/").json()["results"]
    assert (foundry["language"], dairy["status"]) == ("pt-br", "to_tell")
    of_dairy = f"customers/{dairy['customer']}"
    assert post(f"{of_dairy}/edit-notice", opening="Dear dairy").json()["text"].startswith("Dear dairy")
    assert list(post(f"{of_dairy}/send-notice", to=foundry["addresses"]).json()) == ["to"]
    told = {"means": "letter", "told_to": "Quality office"}
    assert list(post(f"{of_dairy}/record-notice", **told, told_on=str(days_ago(-1))).json()) == ["told_on"]
    recorded = post(f"{of_dairy}/record-notice", **told, fingerprint=dairy["fingerprint"]).json()
    assert (recorded["status"], recorded["told_by"], recorded["text"][:10]) == ("told", "Quality manager", "Dear dairy")
    assert post(f"{of_dairy}/record-notice", **told).status_code == 409
    assert [one["status"] for one in post("send-notices").json()["sent"]] == ["sending"]
    tasks.run_waiting()
    assert post("close", cause="Shock", action="Checks").status_code == 200
    assert events[0]["items"] == [{"certificate": found.dairy.pk, "outcome": "notify"}]
    assert api(bench.technician).post(f"{base}/send-notices/").status_code == 403


def test_what_cannot_be_sent_is_refused(bench, found, outsider, settings):
    edit(outsider, is_active=False)
    [(customer, why)] = services.send_all(bench.manager, found.nonconformity).refused
    assert (customer, "no e-mail address" in why) == (found.foundry.customer, True)
    with pytest.raises(PermissionDenied):
        services.send(bench.signatory, found.nonconformity, customer)
    with pytest.raises(Refused, match="Choose how"):
        phone(bench, found, found.foundry, means="sent")
    settings.EMAIL_BACKEND = "django.core.mail.backends.console.EmailBackend"
    with pytest.raises(Conflict, match="cannot send e-mail"):
        services.send(bench.manager, found.nonconformity, customer)


def test_many_certificates_take_several_notices(bench, monkeypatch):
    monkeypatch.setattr(cases, "MOST_ITEMS", 1)
    edit(bench.customer, email="quality@dairy.example")
    top = bench.outside("TOP")
    both = [bench.certify(top, age) for age in (20, 10)]
    nonconformity = bench.recall(top)
    bench.decide(nonconformity, "notify", *both)
    assert [services.send_all(bench.manager, nonconformity).left for _ in both] == [1, 0]
    tasks.run_waiting()
    assert [notice.items.get().certificate for notice in Notice.objects.order_by("id")] == both
    assert ("could not be calculated" in Notice.objects.first().text, outstanding()) == (True, [])


def test_a_run_that_is_not_issued_yet(bench):
    top = bench.outside("TOP")
    kept, corrected = (bench.run(bench.item(age), top, age) for age in (20, 10))
    nonconformity = bench.recall(top, offset=0.001)
    bench.decide(nonconformity, "notify", kept)
    bench.decide(nonconformity, "replace", corrected)
    remedies.draft_replacements(bench.manager, nonconformity, "Our reference read high.")
    corrected.refresh_from_db()
    bench.issue(builders.computed(corrected))
    assert impact_of(nonconformity, corrected).certificate
    assert outstanding() == ["1 run must be issued before its customer can be told."]


def test_a_nonconformity_that_was_closed_without_notices_stays_as_it_is(bench, found, pages):
    edit(found.nonconformity, closed_on=days_ago(0), closed_by=bench.manager)
    page = pages(bench.manager).get(f"/nonconformities/{found.nonconformity.pk}/customers/").text
    assert (found.dairy.number in page, "Not told yet" in page) == (True, False)
    with pytest.raises(Conflict, match="closed"):
        phone(bench, found, found.dairy)


def test_every_decision_says_what_happens_next(found, signatory):
    told = [remedy for remedy in Remedy.values if remedy != Remedy.STANDS]
    assert len({wording.next_step(remedy, found.dairy) for remedy in told}) == len(told)
    withdrawn = certificates.withdraw(signatory, found.dairy, "Wrong")
    assert "has withdrawn" in wording.next_step(Remedy.NOTIFY, withdrawn)


def retyped(bench, certificate):
    return bench.issue(builders.computed(copy_of(certificate, bench.signatory)))


def test_a_replacement_with_the_same_suspect_results_keeps_the_notice(bench, found, pages, customer_user, outsider):
    phone(bench, found, found.dairy)
    phone(bench, found, found.foundry)
    recall.close(bench.manager, found.nonconformity, "Shock", "Checks")
    third = retyped(bench, retyped(bench, found.dairy))

    public, own = Client().get(third.check_path).text, pages(customer_user).get(third.get_absolute_url()).text
    assert ("its results may be affected" in public, "has not replaced or withdrawn" in public) == (True, False)
    assert all(text in own for text in ("See the notice", f"was issued for {found.dairy.number}", "Pass → Fail"))
    assert pages(outsider).get(third.get_absolute_url()).status_code == 404


def test_a_replacement_follows_later_notices_about_its_original(bench, found):
    second = retyped(bench, found.dairy)
    assert second.notice_on is None
    phone(bench, found, found.dairy)
    assert Certificate.objects.get(pk=second.pk).is_valid_with_notice
    amend(bench, doubt_from=days_ago(60))
    phone(bench, found, found.dairy)
    assert Certificate.objects.get(pk=second.pk).notice_on is None


def test_a_corrected_replacement_has_no_notice(bench, found):
    phone(bench, found, found.dairy)
    bench.decide(found.nonconformity, "replace", found.dairy)
    [impact] = remedies.draft_replacements(bench.manager, found.nonconformity, "Our reference read high.").done
    assert bench.issue(builders.computed(impact.decision.corrected_run)).notice_on is None


def test_a_certificate_withdrawn_from_its_own_page_still_needs_a_notice(bench, pages):
    top = bench.outside("TOP")
    sold = bench.certify(top, 100)
    nonconformity = bench.recall(top, offset=0.2)
    certificates.withdraw(bench.signatory, sold, "Wrong")
    assert outstanding() == ["1 customer has not been told."]
    assert "Not told yet" in pages(bench.manager).get(f"/nonconformities/{nonconformity.pk}/customers/").text
    notice = services.record(bench.manager, nonconformity, bench.customer, means="letter", told_to="Their office")
    assert ("worst case 0.200" in notice.text, "has withdrawn" in notice.text, outstanding()) == (True, True, [])


def test_a_moved_job_leaves_the_wrong_customers_notices(bench, other_customer, customer_user, mailoutbox, pages, api):
    top = bench.outside("TOP")
    wrong, own = (bench.certify(top, age) for age in (20, 10))
    nonconformity = bench.recall(top)
    bench.decide(nonconformity, "notify", wrong, own)
    mailoutbox.clear()
    notice = services.send(bench.manager, nonconformity, bench.customer)
    move_job(bench.manager, wrong.job, other_customer, "Wrong customer")
    tasks.run_waiting()

    assert not mailoutbox
    shown = api(customer_user).get(f"/api/v1/notices/{notice.pk}/")
    assert [item["certificate"] for item in shown.json()["items"]] == [own.pk]
    [case] = cases.cases_of(Nonconformity.objects.get(), bench.customer)
    for text in (shown.text, pages(customer_user).get(notice.get_absolute_url()).text, case.text):
        assert (own.number in text, wrong.number in text) == (True, False)
    assert wrong.number in api(bench.manager).get(f"/api/v1/notices/{notice.pk}/").json()["text"]
    move_job(bench.manager, own.job, other_customer, "Wrong customer")
    assert api(customer_user).get("/api/v1/notices/").json()["count"] == 0


def test_a_move_during_a_recall_is_no_reason_to_tell_the_wrong_customer(bench, other_customer):
    top = bench.outside("TOP")
    sold = bench.certify(top, 100)
    nonconformity = bench.recall(top, offset=0.2)
    move_job(bench.manager, sold.job, other_customer, "Wrong customer")
    assert cases.cases_of(nonconformity) == []


def test_the_right_customer_gets_the_notice_without_its_wording(bench, found, other_customer, outsider, pages):
    notice = phone(bench, found, found.dairy, words=services.Wording(opening="Dear Dairy"))
    phone(bench, found, found.foundry)
    recall.close(bench.manager, found.nonconformity, "Shock", "Checks")
    moved = move_job(bench.manager, found.dairy.job, other_customer, "Wrong customer")
    new = bench.issue(builders.computed(moved.items.get().runs.get()))
    text = pages(outsider).get(new.get_absolute_url()).text
    assert (notice.opening, new.is_valid_with_notice) == ("Dear Dairy", True)
    assert ("Pass → Fail" in text, "Dairy" in text, notice.get_absolute_url() in text) == (True, False, False)
