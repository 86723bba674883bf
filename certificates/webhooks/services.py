"""What an administrator does with webhooks."""

from django.utils.translation import gettext

from certificates.webhooks import deliveries
from certificates.webhooks.addresses import require_plausible, target_of
from certificates.webhooks.models import PERMISSION, Delivery, Webhook, new_secret
from labcal.core.errors import Conflict
from labcal.core.models import User
from labcal.core.services import change, validate_and_save

TEST_EVENT = "webhook.test"


def save_webhook(actor: User, webhook: Webhook) -> Webhook:
    with change(actor, PERMISSION):
        target = target_of(webhook.url)
        # One whose network is no longer allowed can still be switched off.
        if webhook.is_active:
            require_plausible(target)
        webhook.host = target.host
        return validate_and_save(webhook)


def replace_secret(actor: User, webhook: Webhook) -> Webhook:
    """From now on every attempt is signed with the new one."""
    with change(actor, PERMISSION):
        webhook.refresh_from_db()
        webhook.secret = new_secret()
        webhook.save()
    return webhook


def send_test(actor: User, webhook: Webhook) -> Delivery:
    with change(actor, PERMISSION):
        _require_active(webhook)
        return deliveries.queue(webhook, TEST_EVENT, "", {})


def redeliver(actor: User, delivery: Delivery) -> Delivery:
    """The same message under the same id, at once, to the webhook's present address."""
    with change(actor, PERMISSION):
        stored = Delivery.objects.get(pk=delivery.pk)
        _require_active(stored.webhook)
        return deliveries.start(stored)


def _require_active(webhook: Webhook) -> None:
    if not webhook.is_active:
        raise Conflict(gettext("The webhook is disabled."))
