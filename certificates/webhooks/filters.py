import django_filters
from django.utils.translation import gettext_lazy as _

from certificates.webhooks.models import DeliveryStatus, Event
from labcal.core.web.filters import IdFilter, choices


class DeliveryFilters(django_filters.FilterSet):
    status = choices("status", _("Status"), DeliveryStatus.choices)
    event = choices("event", _("Event"), Event.choices)
    webhook = IdFilter("webhook_id")
