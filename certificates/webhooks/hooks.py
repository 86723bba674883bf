from typing import Any

from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

import certificates.webhooks.events  # noqa: F401
from certificates.webhooks.models import PERMISSION, Delivery, DeliveryStatus, Webhook
from certificates.webhooks.views import delivery_line
from labcal.core.models import User
from labcal.core.web import extensions

extensions.menu.append(extensions.MenuItem("settings", 60, _("Webhooks"), "webhooks", PERMISSION))


@extensions.panel(Webhook, "parts/listing.html", permission=PERMISSION)
def latest_deliveries(user: User, webhook: Webhook) -> dict[str, Any]:
    found, url = Delivery.objects.for_user(user).filter(webhook=webhook), reverse("webhook-deliveries")
    return {"listing": extensions.listing(gettext("Deliveries"), found, delivery_line, f"{url}?webhook={webhook.pk}")}


@extensions.worklist(85, PERMISSION)
def failed_deliveries(user: User) -> extensions.Listing:
    failed = Delivery.objects.for_user(user).filter(status=DeliveryStatus.FAILED, webhook__is_active=True)
    url = f"{reverse('webhook-deliveries')}?status={DeliveryStatus.FAILED}"
    return extensions.listing(gettext("Webhook messages that were not delivered"), failed, delivery_line, url, 3)
