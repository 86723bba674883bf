import json
from collections.abc import Sequence
from typing import Any, ClassVar

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse, reverse_lazy
from django.utils.decorators import method_decorator
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache

from certificates.webhooks import services
from certificates.webhooks.filters import DeliveryFilters
from certificates.webhooks.models import PERMISSION, Delivery, DeliveryStatus, Event, Webhook
from labcal.core.formats import MISSING
from labcal.core.web.blocks import Block, Facts, Heading, Table
from labcal.core.web.editing import ButtonPage, EditPage, FormPage
from labcal.core.web.extensions import Line
from labcal.core.web.filters import RecordFilters
from labcal.core.web.forms import ActionForm, RecordForm
from labcal.core.web.pages import Action, Badge, Column, Link, ListPage, Page, RecordPage, facts_of
from labcal.core.web.tags import plain

WEBHOOKS = Link(_("Webhooks"), reverse_lazy("webhooks"))
TONES = {DeliveryStatus.PENDING: "info", DeliveryStatus.DELIVERED: "good", DeliveryStatus.FAILED: "bad"}


def switch_badge(webhook: Webhook) -> Badge:
    return Badge(_("Enabled"), "good") if webhook.is_active else Badge(_("Disabled"))


def delivery_badge(delivery: Any) -> Badge:
    return Badge(DeliveryStatus(delivery.status).label, TONES[delivery.status])


def delivery_line(delivery: Delivery) -> Line:
    badge = delivery_badge(delivery)
    return Line(delivery.get_absolute_url(), str(delivery), plain(delivery.created_at), badge.text, badge.tone)


class WebhookForm(RecordForm):
    events = forms.MultipleChoiceField(
        label=_("Send a message when"), choices=Event.choices, widget=forms.CheckboxSelectMultiple
    )

    class Meta(RecordForm.Meta):
        model = Webhook
        fields = ["name", "url", "events", "is_active"]


class UnderWebhooks(Page):
    permission = PERMISSION
    menu = "webhooks"
    model: ClassVar[Any] = Webhook

    def trail(self) -> Sequence[Any]:
        return [WEBHOOKS]

    def secret_page(self, webhook: Webhook) -> HttpResponse:
        """In the answer itself: a message for the next page would put the secret in a cookie."""
        context = {"view": self, "title": webhook.name, "trail": [WEBHOOKS], "webhook": webhook}
        return render(self.request, "certificates/webhooks/secret.html", context)


class Webhooks(UnderWebhooks, ListPage):
    filters = RecordFilters
    columns = [
        Column(_("Name"), "name"),
        Column(_("Host"), "host"),
        Column(_("Events"), "event_names"),
        Column(_("Status"), switch_badge),
    ]
    when_empty = _(
        "No webhooks yet. A webhook tells another program when a certificate is issued, replaced or withdrawn, or "
        "when a standard is due soon."
    )

    def trail(self) -> Sequence[Any]:
        return ()

    def actions(self) -> Sequence[Action]:
        return [
            Action(_("Delivery log"), reverse("webhook-deliveries"), PERMISSION),
            Action(_("New webhook"), reverse("webhook-new"), PERMISSION, primary=True),
        ]


@method_decorator(never_cache, "dispatch")
class EditWebhook(UnderWebhooks, EditPage):
    form_class = WebhookForm
    new_title = _("New webhook")
    introduction = _(
        "The receiver is told about the certificates of all customers, so use only an address that you trust."
    )
    keeps_draft = False

    def save(self, record: Webhook) -> Any:
        is_new = record.pk is None
        saved = services.save_webhook(self.user, record)
        self.done = "" if is_new else self.done
        return self.secret_page(saved) if is_new else saved


class WebhookPage(UnderWebhooks, RecordPage):
    def badges(self) -> Sequence[Badge]:
        return [switch_badge(self.record)]

    def actions(self) -> Sequence[Action]:
        pk = self.record.pk
        test = Action(_("Send a test"), reverse("webhook-test", args=[pk]), PERMISSION, post=True)
        return [
            *([test] if self.record.is_active else []),
            Action(_("Replace the secret"), reverse("webhook-secret", args=[pk]), PERMISSION),
            Action(_("Edit"), reverse("webhook-edit", args=[pk]), PERMISSION),
        ]

    def blocks(self) -> Sequence[Block]:
        events = "\n".join(str(event.label) for event in Event if event in self.record.events)
        return [Facts("", [*facts_of(self.record, "url"), (_("Send a message when"), events)])]


@method_decorator(never_cache, "dispatch")
class ReplaceSecret(UnderWebhooks, FormPage):
    title = button = _("Replace the secret")
    introduction = _(
        "The current secret stops working immediately. Messages that the receiver rejects before it has the new "
        "secret are sent again."
    )
    form_class = ActionForm
    keeps_draft = False

    @cached_property
    def webhook(self) -> Webhook:
        return self.find(Webhook)

    def trail(self) -> Sequence[Any]:
        return [WEBHOOKS, self.webhook]

    def perform(self) -> HttpResponse:
        return self.secret_page(services.replace_secret(self.user, self.webhook))


class SendTest(UnderWebhooks, ButtonPage):
    def perform(self, record: Webhook) -> Delivery:
        return services.send_test(self.user, record)


class Deliveries(UnderWebhooks, ListPage):
    model = Delivery
    title = _("Delivery log")
    filters = DeliveryFilters
    related = ["webhook"]
    columns = [
        Column(_("Created"), "created_at"),
        Column(_("Event"), "event"),
        Column(_("Subject"), "subject"),
        Column(_("Webhook"), "webhook"),
        Column(_("Status"), delivery_badge),
    ]
    when_empty = _("Nothing has been sent yet. Open a webhook to send a test.")


class DeliveryPage(UnderWebhooks):
    template_name = "certificates/webhooks/delivery.html"

    @cached_property
    def delivery(self) -> Delivery:
        return self.find(Delivery)

    def get_title(self) -> str:
        return str(self.delivery)

    def trail(self) -> Sequence[Any]:
        return [WEBHOOKS, self.delivery.webhook]

    def actions(self) -> Sequence[Action]:
        again = reverse("webhook-redeliver", args=[self.delivery.pk])
        return [Action(_("Send it again"), again, PERMISSION, post=True)]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        delivery = self.delivery
        facts = facts_of(delivery, "message_id", "created_at", "delivered_at")
        return super().get_context_data(
            badges=[delivery_badge(delivery)],
            blocks=[Facts("", [*facts, (gettext("Next attempt"), delivery.next_attempt_at)]), *self._attempts()],
            body=json.dumps(json.loads(delivery.body), indent=2, ensure_ascii=False),
            **context,
        )

    def _attempts(self) -> list[Table]:
        headings = [
            Heading(gettext("When"), numeric=False),
            Heading(gettext("HTTP status")),
            Heading(gettext("Duration"), "ms"),
            Heading(gettext("Response"), numeric=False),
        ]
        rows = [
            [
                plain(one.at).replace(" ", "\N{NO-BREAK SPACE}"),
                str(one.status_code or MISSING),
                str(one.milliseconds),
                one.answer,
            ]
            for one in self.delivery.attempts.all()
        ]
        note = gettext("Only a status from 200 to 299 counts as delivered. Redirects are not followed.")
        return [Table(gettext("Attempts"), headings, rows, [note])] if rows else []


class Redeliver(UnderWebhooks, ButtonPage):
    model = Delivery

    def perform(self, record: Delivery) -> Delivery:
        return services.redeliver(self.user, record)
