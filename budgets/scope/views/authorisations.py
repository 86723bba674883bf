from collections.abc import Sequence
from typing import Any

from django.urls import reverse, reverse_lazy
from django.utils.translation import gettext_lazy as _

from budgets.methods import method_choices
from budgets.scope import services
from budgets.scope.filters import AuthorisationFilters
from budgets.scope.forms import GrantForm
from budgets.scope.matrix import matrix, people_for
from budgets.scope.models import Authorisation, Duty
from instruments.equipment.views import ReasonPage, named_in_query
from labcal.core.models import Laboratory, User
from labcal.core.web.editing import FormPage
from labcal.core.web.pages import Action, Column, Link, ListPage, Page

MATRIX = Link(_("Authorisations"), reverse_lazy("authorisations"))


class Matrix(Page):
    template_name = "budgets/scope/matrix.html"
    title = MATRIX.text
    menu = "authorisations"

    def actions(self) -> Sequence[Action]:
        return [
            Action(_("All records"), reverse("authorisation-records"), self.permission),
            Action(_("Authorise someone"), reverse("authorisation-new"), "quality.manage", primary=True),
        ]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        today = Laboratory.current().today()
        duties = [
            (_("Who may perform"), matrix(Duty.PERFORM, today), _("No one has the technician role yet.")),
            (_("Who may sign"), matrix(Duty.SIGN, today), _("No one has the signatory role yet.")),
        ]
        return super().get_context_data(methods=[label for _name, label in method_choices()], duties=duties, **context)


class AuthorisationList(ListPage):
    title = _("Authorisation records")
    menu = "authorisations"
    model = Authorisation
    filters = AuthorisationFilters
    related = ["person", "granted_by"]
    columns = [
        Column(_("Person"), lambda record: str(record.person), "person"),
        Column(_("Activity"), "get_duty_display"),
        Column(_("Method"), "get_method_display"),
        Column(_("Valid from"), "valid_from", "valid_from"),
        Column(_("Valid until"), "valid_until", "valid_until"),
        Column(_("Granted by"), "granted_by"),
        Column(_("Revoked on"), "revoked_on"),
    ]
    export_columns = [Column(_("Evidence of competence"), "basis"), Column(_("Reason for revoking"), "revoked_reason")]
    when_empty = _("No one has been authorised yet, so anyone with the role may perform or sign any method.")

    def trail(self) -> Sequence[Any]:
        return [MATRIX]


class Grant(FormPage):
    permission = "quality.manage"
    menu = "authorisations"
    form_class = GrantForm
    title = _("Authorise someone")
    button = _("Authorise")
    done = _("Saved.")
    introduction = _(
        "Once the first authorisation to perform a method starts, everyone who performs it needs one. The same "
        "applies to signing. So enter everyone who does that work."
    )

    def trail(self) -> Sequence[Any]:
        return [MATRIX]

    def form_options(self) -> dict[str, Any]:
        initial = {"person": named_in_query(self.request, User, "person"), "valid_from": Laboratory.current().today()}
        return {"people": people_for(*Duty), "initial": initial}

    def perform(self) -> Any:
        asked = dict(self.form.cleaned_data)
        duties, methods = asked.pop("duties"), asked.pop("methods")
        services.grant(self.user, [Authorisation(method=m, duty=duty, **asked) for m in methods for duty in duties])
        return MATRIX.get_absolute_url()


class Revoke(ReasonPage):
    permission = "quality.manage"
    menu = "authorisations"
    model = Authorisation
    title = _("Revoke the authorisation")
    button = _("Revoke")
    introduction = _("The authorisation ends immediately, and stays on record. Issued certificates do not change.")

    def perform(self) -> Any:
        return services.revoke(self.user, self.record, self.reason)
