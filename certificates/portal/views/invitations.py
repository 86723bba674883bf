from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import translation
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from certificates.portal import invitations
from certificates.portal.forms import AcceptanceForm, InvitationForm
from certificates.portal.models import Invitation, InvitationStatus
from labcal.core import address, mail
from labcal.core.models import Customer
from labcal.core.web.blocks import Block, Facts
from labcal.core.web.editing import ButtonPage, EditPage
from labcal.core.web.pages import Action, Badge, RecordPage, facts_of
from labcal.messages import Refused

TONES = {
    InvitationStatus.OPEN: "info",
    InvitationStatus.UNDELIVERED: "bad",
    InvitationStatus.EXPIRED: "warning",
    InvitationStatus.ACCEPTED: "good",
}


def invitation_badge(invitation: Invitation) -> Badge:
    status = invitation.status
    return Badge(status.label, TONES.get(status, "neutral"))


class Invite(EditPage):
    permission = invitations.PERMISSION
    menu = "customers"
    model = Invitation
    form_class = InvitationForm
    new_title = _("Invite someone")
    button = _("Invite")
    done = ""

    @cached_property
    def customer(self) -> Customer:
        return self.find(Customer, "customer")

    def trail(self) -> Sequence[Any]:
        return [self.customer]

    def new_record(self) -> Invitation:
        return Invitation(customer=self.customer, language=self.customer.language)

    def save(self, record: Invitation) -> Invitation:
        return invitations.invite(self.user, record)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        text = gettext("They will see the instruments, jobs and certificates of %(customer)s, and nothing else.")
        self.introduction = text % {"customer": self.customer}
        if not mail.is_available():
            self.introduction += " " + gettext("E-mail is not set up, so you will get a link to send yourself.")
        return super().get_context_data(**context)


class InvitationPage(RecordPage):
    permission = invitations.PERMISSION
    menu = "customers"
    model = Invitation
    template_name = "certificates/portal/invitation.html"

    def get_title(self) -> str:
        return gettext("Invitation for %(address)s") % {"address": self.record.email}

    def trail(self) -> Sequence[Any]:
        return [self.record.customer]

    def badges(self) -> Sequence[Badge]:
        return [invitation_badge(self.record)]

    def actions(self) -> Sequence[Action]:
        again = _("Send it again") if mail.is_available() else _("Create a new link")
        offered = [] if self.record.is_settled else [(again, "invitation-resend"), (_("Revoke"), "invitation-revoke")]
        return [
            Action(label, reverse(name, args=[self.record.pk]), self.permission, post=True) for label, name in offered
        ]

    def blocks(self) -> Sequence[Block]:
        outcome = ("person", "revoked_at") if self.record.is_settled else ("expires_at",)
        return [Facts("", facts_of(self.record, "customer", "full_name", "language", *outcome))]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        link = invitations.link_to_pass_on(self.record)
        return super().get_context_data(link=link, address_advice=address.advice(), **context)


class Resend(ButtonPage):
    permission = invitations.PERMISSION
    model = Invitation

    def perform(self, record: Invitation) -> None:
        invitations.resend(self.user, record)
        messages.success(self.request, gettext("The invitation has a new link. The earlier one no longer works."))


class Revoke(ButtonPage):
    permission = invitations.PERMISSION
    model = Invitation

    def perform(self, record: Invitation) -> None:
        invitations.revoke(self.user, record)


@login_not_required
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def accept(request: HttpRequest, key: str) -> HttpResponseBase:
    """Opening the link uses nothing up, because mail scanners open links."""
    invitation = invitations.opened_by(key)
    if invitation is None:
        return render(request, "certificates/portal/lapsed.html", status=404)
    translation.activate(invitation.language)
    initial = {"full_name": invitation.full_name, "username": invitation.email}
    form = AcceptanceForm(request.POST if request.method == "POST" else None, initial=initial)
    if form.is_valid():
        try:
            typed = {name: form.cleaned_data[name] for name in ("username", "full_name", "password")}
            login(request, invitations.accept(key, **typed))
            return redirect("home")
        except Refused as refusal:
            for problem in refusal.problems:
                form.show(problem)
    context = {"title": gettext("Welcome"), "form": form, "customer": invitation.customer}
    return render(request, "certificates/portal/accept.html", context)
