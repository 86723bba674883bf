"""What several pages of this app share."""

from collections.abc import Sequence
from typing import Any, ClassVar

from django.http import HttpRequest
from django.template.response import TemplateResponse
from django.urls import reverse_lazy
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from instruments.equipment.forms import ReasonForm
from labcal.core.models import Customer, User
from labcal.core.web.editing import EditPage, FormPage
from labcal.core.web.pages import Link, ListPage

INSTRUMENTS = Link(_("Instruments"), reverse_lazy("instruments"))
STANDARDS = Link(_("Standards"), reverse_lazy("standards"))
JOBS = Link(_("Jobs"), reverse_lazy("jobs"))


def named_in_query(request: HttpRequest, model: Any, key: str) -> Any:
    """The record whose id the address gives as `?key=`, if the person may see it."""
    given = request.GET.get(key, "")
    is_id = given.isascii() and given.isdigit() and len(given) <= 18
    return model.objects.for_user(request.user).filter(pk=given).first() if is_id else None


def customer_fact(user: User, customer: Customer) -> tuple[Any, Any]:
    """A link for staff only, since the customer's page is theirs."""
    return _("Customer"), customer if user.is_staff else customer.name


class OwnListPage(ListPage):
    """A list that customers see too, with their own records."""

    permission = "own.view"
    when_empty_for_customers: ClassVar[Any]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        if not self.user.is_staff:
            self.when_empty = self.when_empty_for_customers
        return super().get_context_data(**context)


class KindFirstPage(EditPage):
    """Asks for a new record's kind first, because the rest of its form depends on that."""

    @property
    def kinds(self) -> dict[str, tuple[Any, Any]]:
        """By kind, its label and a line that helps to choose."""
        raise NotImplementedError

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return super().get(request, *args, **kwargs) if self.record.kind else self._ask()

    def post(self, request: HttpRequest, **kwargs: Any) -> Any:
        return super().post(request, **kwargs) if self.record.kind else self._ask()

    def new_record(self) -> Any:
        kind = self.request.GET.get("kind", "")
        return self.model(kind=kind if kind in self.kinds else "")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        self.introduction = self.record.get_kind_display()
        return super().get_context_data(**context)

    def _ask(self) -> TemplateResponse:
        context = {"view": self, "title": self.new_title, "trail": self.trail(), "kinds": self.kinds.items()}
        return TemplateResponse(self.request, "instruments/kinds.html", context)


class ReasonPage(FormPage):
    """Asks why, before a step that the history must explain."""

    model: ClassVar[Any]
    form_class = ReasonForm

    @cached_property
    def record(self) -> Any:
        return self.find(self.model)

    @property
    def reason(self) -> str:
        return self.form.cleaned_data["reason"]

    def trail(self) -> Sequence[Any]:
        return [self.record]
