from smtplib import SMTPDataError, SMTPRecipientsRefused, SMTPSenderRefused

import pytest
from django.core.mail import EmailMessage

from certificates.portal import invitations
from certificates.portal.models import Invitation
from labcal.core import tasks
from labcal.core.models import Task

ADDRESS = "nobody@example.org"


@pytest.fixture
def invite(technician, customer, monkeypatch):
    def with_reply(error, address=ADDRESS):
        def reject(message):
            raise error

        with monkeypatch.context() as patch:
            patch.setattr(EmailMessage, "send", reject)
            invitation = invitations.invite(technician, Invitation(customer=customer, email=address))
            tasks.run_waiting()
        return invitation

    return with_reply


@pytest.mark.parametrize(
    "error", [SMTPRecipientsRefused({ADDRESS: (550, b"<b>No such user")}), SMTPDataError(550, b"<b>No such user")]
)
def test_an_invitation_that_is_rejected_for_good_says_so(invite, technician, customer, pages, api, error):
    invitation = invite(error)
    invite(ConnectionRefusedError(), "other@example.org")
    assert Task.objects.last().status == "failed"
    page = pages(technician).get(invitation.get_absolute_url()).text
    assert "The e-mail was not delivered" in page
    assert "550 &lt;b&gt;No such user" in page
    assert pages(technician).get(customer.get_absolute_url()).text.count("Not delivered") == 1
    listed = api(technician).get("/api/v1/invitations/").json()["results"]
    assert [(row["status"], row["delivery_error"]) for row in listed] == [
        ("open", ""),
        ("undelivered", "The mail server refused it: 550 <b>No such user"),
    ]


@pytest.mark.parametrize(
    "error",
    [SMTPRecipientsRefused({ADDRESS: (451, b"Greylisted")}), SMTPSenderRefused(530, b"Sign in", "labcal@example.org")],
)
def test_a_rejection_that_may_pass_is_tried_again(invite, error):
    assert (invite(error).status, Task.objects.get().status) == ("open", "pending")


@pytest.mark.parametrize("by_task", [False, True])
def test_it_is_open_again_once_it_has_been_sent(invite, technician, mailoutbox, by_task):
    invitation = invite(SMTPRecipientsRefused({ADDRESS: (550, b"No such user")}))
    assert invitation.status == "undelivered"
    tasks.retry(technician, Task.objects.get()) if by_task else invitations.resend(technician, invitation)
    tasks.run_waiting()
    assert (Invitation.objects.get().status, len(mailoutbox)) == ("open", 1)
