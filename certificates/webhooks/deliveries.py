"""Queueing, signing and attempting a delivery. The headers are those of Standard Webhooks."""

import base64
import hmac
import time
from datetime import datetime
from http.client import HTTPException
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from certificates.webhooks import transport
from certificates.webhooks.addresses import target_of
from certificates.webhooks.models import SECRET_PREFIX, Delivery, Webhook
from labcal.core import tasks
from labcal.core.errors import explain
from labcal.core.mail import one_line
from labcal.core.models.fields import to_json
from labcal.messages import Refused

TASK = "webhooks.deliver"
MINUTE, HOUR = 60, 3600
RETRY_DELAYS = (10, MINUTE, 5 * MINUTE, 30 * MINUTE, 2 * HOUR, 6 * HOUR, 12 * HOUR, 24 * HOUR, 24 * HOUR)


class NotDelivered(Exception):
    """Has the task tried again. All staff can read a task's error, so the details stay in the delivery log."""


def queue(webhook: Webhook, event: str, subject: str, data: dict[str, Any]) -> Delivery:
    now = timezone.now()
    body = to_json({"type": event, "timestamp": now, "data": data})
    return start(Delivery.objects.create(webhook=webhook, event=event, subject=subject, body=body, created_at=now))


def start(delivery: Delivery) -> Delivery:
    """Begins a series of attempts. Call it in a write transaction."""
    delivery.series, delivery.delivered_at = delivery.series + 1, None
    delivery.task = tasks.enqueue(TASK, delivery_id=delivery.pk, series=delivery.series)
    delivery.save()
    return delivery


def signature(secret: str, message_id: str, timestamp: int, body: bytes) -> str:
    key = base64.b64decode(secret.removeprefix(SECRET_PREFIX))
    digest = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


@tasks.handler(TASK, RETRY_DELAYS, label=_("Deliver a webhook's message"))
def attempt(progress: tasks.Progress, delivery_id: int, series: int) -> None:
    still_to_do = Delivery.objects.filter(pk=delivery_id, series=series, delivered_at=None)
    if (delivery := still_to_do.select_related("webhook").first()) is None:
        return
    at, began = timezone.now(), time.monotonic()

    def log(status: int | None, text: str) -> None:
        taken, answer = round(1000 * (time.monotonic() - began)), one_line(text)[: transport.ANSWER_LIMIT_BYTES]
        delivery.attempts.create(at=at, milliseconds=taken, status_code=status, answer=answer)

    try:
        answer = _send(delivery, at)
    except Refused as refusal:
        log(None, explain(refusal.problems[0]))
        raise Refused(gettext("The message was not sent. See the webhook's delivery log.")) from None
    except TimeoutError:
        log(None, gettext("No response within %(seconds)d seconds.") % {"seconds": transport.TIME_LIMIT_SECONDS})
    except (OSError, HTTPException) as error:
        log(None, f"{type(error).__name__}: {error}")
    else:
        log(answer.status, answer.text)
        if 200 <= answer.status < 300:
            still_to_do.update(delivered_at=timezone.now())
            return
    raise NotDelivered(gettext("The message was not accepted. See the webhook's delivery log."))


def _send(delivery: Delivery, at: datetime) -> transport.Answer:
    webhook, body, timestamp = delivery.webhook, delivery.body.encode(), int(at.timestamp())
    if not webhook.is_active:
        raise Refused(gettext("The webhook is disabled."))
    headers = {
        "Content-Type": "application/json",
        "User-Agent": "labcal",
        "Connection": "close",
        "Webhook-Id": delivery.message_id,
        "Webhook-Timestamp": str(timestamp),
        "Webhook-Signature": signature(webhook.secret, delivery.message_id, timestamp, body),
    }
    return transport.post(target_of(webhook.url), headers, body)
