"""The link goes to a stored address only, and no answer shows who has an account."""

import threading
from smtplib import SMTPServerDisconnected

import pytest
from allauth.account.forms import EmailAwarePasswordResetTokenGenerator
from allauth.account.utils import user_pk_to_url_str
from django.core.mail import EmailMessage

from tests.core.test_accounts import sign_in
from tests.operation.worker import wait_until

SENT = "/password/reset/sent/"


def ask(client, address):
    return client.post("/password/reset/", {"email": address})


@pytest.fixture
def head(person):
    return person("head", "signatory", email="Admin@metrologia.example")


@pytest.mark.parametrize("address", ["admin@metrologıa.example", "admin@metrología.example"])
def test_a_look_alike_address_gets_nothing(head, client, mailoutbox, address):
    assert ask(client, address).url == SENT
    assert mailoutbox == []


@pytest.mark.parametrize("address", ["admin@METROLOGIA.example", "admin@ｍetrologia.example"])
def test_the_link_goes_to_the_stored_address_however_it_was_typed(head, client, mailoutbox, address):
    ask(client, address)
    assert [one.recipients() for one in mailoutbox] == [["Admin@metrologia.example"]]


def test_every_spelling_of_an_address_shares_one_limit(head, client, mailoutbox):
    hosts = ["metrologia", "ｍetrologia", "mｅtrologia", "meｔrologia", "metｒologia", "metrｏlogia"]
    answers = [ask(client, f"admin@{host}.example").status_code for host in hosts]
    assert (answers, len(mailoutbox)) == ([302] * 5 + [429], 5)


def test_the_laboratory_s_name_stays_text_in_the_subject(head, administrator, api, client, mailoutbox):
    assert api(administrator).patch("/api/v1/laboratory/", {"name": "Lab\nBcc: x@example.org"}).status_code == 200
    assert ask(client, head.email).url == SENT
    assert mailoutbox[0].subject == "Lab Bcc: x@example.org: Reset your password"


@pytest.mark.parametrize("fault", [SMTPServerDisconnected, ValueError, UnicodeError])
def test_no_fault_in_sending_shows_in_the_answer(head, client, monkeypatch, caplog, fault):
    def fail(message):
        raise fault("it broke")

    monkeypatch.setattr(EmailMessage, "send", fail)
    assert ask(client, head.email).url == ask(client, "nobody@example.org").url == SENT
    assert "it broke" in caplog.text


@pytest.mark.django_db(transaction=True)
def test_the_answer_does_not_wait_for_the_mail_server(head, client, monkeypatch, settings):
    settings.LABCAL_TASK_RUNNER = "threads"
    answered, was_answered_first = threading.Event(), []
    monkeypatch.setattr(EmailMessage, "send", lambda message: was_answered_first.append(answered.wait(10)))
    ask(client, head.email)
    answered.set()
    assert wait_until(lambda: was_answered_first, "the e-mail") == [True]


def test_the_letter_is_in_its_reader_s_language(person, client, mailoutbox):
    ask(client, person("chefe", "signatory", language="pt-br").email)
    assert "senha" in mailoutbox[0].subject


def test_a_link_of_the_first_release_no_longer_works(head, client):
    key = f"{user_pk_to_url_str(head)}-{EmailAwarePasswordResetTokenGenerator().make_token(head)}"
    assert "password1" not in client.get(f"/password/reset/{key}/", follow=True).text


def test_no_username_uses_up_someone_s_attempts_at_a_second_factor(head, rf):
    from allauth.core.context import request_context
    from allauth.mfa.base.internal.flows import check_rate_limit

    for _ in range(5):
        sign_in(f"mfa-auth-user-{head.pk}", "wrong")
    with request_context(rf.post("/")):
        assert check_rate_limit(head)
