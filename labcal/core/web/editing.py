"""The bases of pages that change something. They call a service, and show its refusal with all that was typed."""

from typing import Any, ClassVar
from urllib.parse import quote

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from labcal.core.attribution import attributed
from labcal.core.errors import Conflict
from labcal.core.models import AuditEntry, Record
from labcal.core.web.forms import RecordForm
from labcal.core.web.pages import Page
from labcal.core.web.sheet import SectionedForm, Sheet
from labcal.messages import Problem, Refused

# The cookie that tells the next page which draft the browser may forget. In the session, it would make that page a
# write, which has to wait for the database's lock.
SAVED_DRAFT = "saved_draft"


class ButtonPage(Page):
    """What a button posts to: `perform` calls a service and returns the record or address to go to."""

    http_method_names = ["post"]
    model: ClassVar[Any]

    def perform(self, record: Any) -> Any:
        raise NotImplementedError

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        record = self.find(self.model)
        try:
            return redirect(self.perform(record) or record)
        except Refused as refusal:
            self.report(refusal)
            return redirect(self.back(record))

    def back(self, record: Any) -> Any:
        return record


class FormPage(Page):
    """One form, and sheets for JSON values under their names. `perform` returns the record or address to go to."""

    template_name = "generic/form.html"
    form_class: ClassVar[Any]
    introduction: StrOrPromise = ""
    button: StrOrPromise = _("Save")
    done: StrOrPromise = ""
    # Whether the browser keeps what is typed until it is saved. Turn it off where there are secrets.
    keeps_draft = True

    @property
    def posted(self) -> Any:
        return self.request.POST if self.request.method == "POST" else None

    @property
    def draft_key(self) -> str:
        return f"{self.user.pk}:{self.request.get_full_path()}"

    def form_options(self) -> dict[str, Any]:
        return {}

    @cached_property
    def form(self) -> Any:
        return self.form_class(self.posted, self.request.FILES or None, **self.form_options())

    def make_sheets(self) -> dict[str, Sheet]:
        """Give each sheet `self.posted` as its data and its name as its prefix."""
        return {}

    @cached_property
    def sheets(self) -> dict[str, Sheet]:
        return self.make_sheets()

    @property
    def forms(self) -> list[SectionedForm]:
        return [self.form, *self.sheets.values()]

    def perform(self) -> Any:
        raise NotImplementedError

    def cancel_url(self) -> str:
        trail = self.trail()
        return trail[-1].get_absolute_url() if trail else "/"

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        context: dict[str, Any] = {}
        validity = [form.is_valid() for form in self.forms]
        if all(validity):
            try:
                with attributed(reason=self.form.cleaned_data.get("reason", "")):
                    destination = self.perform()
            except Refused as refusal:
                context = self.refused(refusal)
            else:
                if self.done:
                    messages.success(request, self.done)
                response = destination if isinstance(destination, HttpResponseBase) else redirect(destination)
                response.set_cookie(SAVED_DRAFT, quote(self.draft_key, safe=""), samesite="Lax")
                return response
        return self.render_to_response(self.get_context_data(**context))

    def refused(self, refusal: Refused) -> dict[str, Any]:
        """Puts each problem at its field, and returns any further context for the page."""
        for problem in refusal.problems:
            if problem.path and problem.path[0] in self.sheets:
                self.sheets[str(problem.path[0])].show(Problem(problem.path[1:], problem.text))
            else:
                self.form.show(problem)
        return {}

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        has_errors = any(form.errors for form in self.forms)
        return super().get_context_data(form=self.form, sheets=self.sheets, has_errors=has_errors, **context)


class EditPage(FormPage):
    """Creates a record, or edits the one that the address names. Sheets are named after its JSON fields."""

    model: ClassVar[Any]
    form_class: ClassVar[type[RecordForm]]
    new_title: StrOrPromise = ""
    done: StrOrPromise = _("Saved.")

    def new_record(self) -> Any:
        return self.model()

    @cached_property
    def record(self) -> Any:
        return self.find(self.model) if "pk" in self.kwargs else self.new_record()

    def get_title(self) -> StrOrPromise:
        return self.new_title if self.record._state.adding else gettext("Edit %(record)s") % {"record": self.label}

    @cached_property
    def label(self) -> str:
        """The record's name as stored, whatever has been typed over it."""
        return str(self.model.objects.get(pk=self.record.pk))

    def cancel_url(self) -> str:
        return super().cancel_url() if self.record._state.adding else self.record.get_absolute_url()

    def form_options(self) -> dict[str, Any]:
        return {"instance": self.record, "user": self.user, "initial": self.initial()}

    def initial(self) -> dict[str, Any]:
        return {}

    def save(self, record: Any) -> Any:
        """Calls the service."""
        raise NotImplementedError

    def perform(self) -> Any:
        self.record.version = self.form.cleaned_data.get("version", self.record.version)
        for name, sheet in self.sheets.items():
            setattr(self.record, name, sheet.value)
        return self.save(self.record)

    def refused(self, refusal: Refused) -> dict[str, Any]:
        if not isinstance(refusal, Conflict) or self.record._state.adding:
            return super().refused(refusal)
        # The person now sees what the other one changed, so saving again is a decision and not an accident.
        stored: Record = self.model.objects.get(pk=self.record.pk)
        missed = max(stored.version - self.form.cleaned_data["version"], 1)
        self.form.data = self.form.data.copy()
        self.form.data["version"] = str(stored.version)
        entries = AuditEntry.objects.filter(record_type=stored._meta.label_lower, record_id=stored.pk)
        return {"conflict": entries.without_sign_ins()[:missed]}
