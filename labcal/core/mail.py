"""Sending e-mail: through a task, once, retried, and worded in the recipient's language when it leaves."""

import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from smtplib import SMTPDataError, SMTPRecipientsRefused
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.db.models import QuerySet, TextField
from django.db.models.fields.json import KT
from django.db.models.functions import Cast
from django.db.models.lookups import Exact
from django.utils import timezone, translation
from django.utils.crypto import salted_hmac
from django.utils.encoding import force_str
from django.utils.translation import gettext_lazy as _

from labcal.core import tasks
from labcal.core.models import Email, Laboratory, Task, TaskStatus
from labcal.core.models.fields import json_digest
from labcal.core.transactions import write_transaction
from labcal.messages import Refused

TASK = "mail.send"
MINUTE, HOUR = 60, 3600
RETRY_DELAYS = (MINUTE, 5 * MINUTE, 30 * MINUTE, 2 * HOUR, 6 * HOUR, *[12 * HOUR] * 6)
LONGEST_SUBJECT = 250


@dataclass(frozen=True)
class Letter:
    """Plain text. The laboratory's name is put before the subject."""

    subject: str
    paragraphs: Sequence[str]


Composer = Callable[..., Letter | None]
_composers: dict[str, Composer] = {}
_when_sent: dict[str, Callable[..., None]] = {}


def composer(name: str, when_sent: Callable[..., None] | None = None) -> Callable[[Composer], Composer]:
    """Registers `function(**arguments)`. It returns None if the news has been overtaken while the letter waited.

    `when_sent(**arguments)` is called once the mail server has accepted a letter, and may be called again.
    """

    def register(function: Composer) -> Composer:
        _composers[name] = function
        if when_sent:
            _when_sent[name] = when_sent
        return function

    return register


def is_available() -> bool:
    """Whether messages reach anyone. The sample laboratory's addresses belong to no one."""
    goes_nowhere = settings.EMAIL_BACKEND.endswith((".console.EmailBackend", ".dummy.EmailBackend"))
    return not goes_nowhere and not Laboratory.current().is_sample


def send(name: str, to: str, language: str, /, **arguments: Any) -> None:
    """Queues the composer's letter, unless this address has had it with these arguments or mail is not available.

    Staff can read a task's arguments, so pass ids and no secrets.
    """
    if not to or not is_available():
        return
    identity = json_digest([name, to.lower(), sorted(arguments.items())])
    addressed = {"to": to, "language": language or settings.LANGUAGE_CODE}
    with write_transaction():
        email, is_new = Email.objects.get_or_create(identity=identity, defaults=addressed)
        if is_new:
            tasks.enqueue(TASK, email_id=email.pk, letter=name, arguments=arguments)


def one_line(text: object) -> str:
    """Without line breaks or control characters, so that it can start neither a header nor a line of its own."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in str(text)).split())


def unfinished_tasks(name: str, /, **arguments: Any) -> QuerySet[Task]:
    """The waiting, running and failed tasks of the composer's letters with these arguments. They may be OuterRefs."""
    same = [
        Exact(Cast(KT(f"arguments__arguments__{key}"), TextField()), Cast(value, TextField()))
        for key, value in arguments.items()
    ]
    unfinished = [TaskStatus.PENDING, TaskStatus.RUNNING, TaskStatus.FAILED]
    return Task.objects.filter(*same, status__in=unfinished, name=TASK, arguments__letter=name)


def failure(name: str, /, **arguments: Any) -> QuerySet[Task, str]:
    """The error, if such a task has failed."""
    return unfinished_tasks(name, **arguments).filter(status=TaskStatus.FAILED).values_list("error", flat=True)[:1]


@tasks.handler(TASK, RETRY_DELAYS, label=_("Send an e-mail"))
def deliver(progress: tasks.Progress, email_id: int, letter: str, arguments: dict[str, Any]) -> None:
    email = Email.objects.get(pk=email_id)
    if not email.sent_at:
        with translation.override(email.language), timezone.override(Laboratory.current().zone):
            written = _composers[letter](**arguments)
        if written is None:
            return
        # If a worker dies between sending and noting it, the copy has the same id, and mailboxes can drop it.
        unique = salted_hmac("labcal.mail", email.identity, algorithm="sha256").hexdigest()[:32]
        with _final_rejection_refused():
            message(email.to, written, unique).send()
        Email.objects.filter(pk=email_id).update(sent_at=timezone.now())
    if letter in _when_sent:
        _when_sent[letter](**arguments)


@contextmanager
def _final_rejection_refused() -> Iterator[None]:
    """A reply from 500 up is final (RFC 5321). One to our own password or sender is retried: that can be mended."""
    try:
        yield
    except (SMTPRecipientsRefused, SMTPDataError) as error:
        if isinstance(error, SMTPRecipientsRefused):
            code, reply = next(iter(error.recipients.values()))
        else:
            code, reply = error.smtp_code, error.smtp_error  # type: ignore[assignment]
        if code < 500:
            raise
        raise Refused(f"The mail server refused it: {code} {one_line(force_str(reply, errors='replace'))}") from error


def message(to: str, letter: Letter, unique: str = "") -> EmailMessage:
    laboratory = Laboratory.current()
    host = (urlsplit(settings.LABCAL_URL).hostname or "labcal").encode("idna").decode()
    # A mail program would decode what looks like an encoded word (RFC 2047).
    subject = one_line(f"{laboratory}: {letter.subject}").replace("=?", "= ?")
    return EmailMessage(
        subject[:LONGEST_SUBJECT],
        "\n\n".join(filter(None, letter.paragraphs)) + "\n",
        to=[to],
        reply_to=[laboratory.email] if laboratory.email else [],
        headers={"Message-ID": f"<{unique or secrets.token_hex(16)}@{host}>", "Auto-Submitted": "auto-generated"},
    )
