from collections.abc import Sequence
from typing import Any

from django.http import Http404, HttpRequest
from django.urls import reverse, reverse_lazy
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods import all_methods, method_choices, method_named
from budgets.models import Procedure, Revision
from budgets.procedures.filters import ProcedureFilters
from budgets.procedures.forms import ProcedureForm
from budgets.procedures.services import save_procedure, starting_defaults
from budgets.procedures.sheets import DefaultsSheet
from labcal.core.web.blocks import Block, Facts, Heading, Table
from labcal.core.web.editing import EditPage
from labcal.core.web.extensions import Line, Listing
from labcal.core.web.pages import Action, Badge, Column, Link, ListPage, Page, RecordPage, facts_of
from labcal.core.web.sheet import Sheet

PROCEDURES = Link(_("Procedures"), reverse_lazy("procedures"))


class ProcedureList(ListPage):
    model = Procedure
    menu = "procedures"
    filters = ProcedureFilters
    columns = [
        Column(_("Code"), "code", "code"),
        Column(_("Title"), "title", "title"),
        Column(_("Method"), "get_method_display", "method"),
        Column(_("Revision"), "revision_number"),
        Column(_("In use"), "in_use"),
    ]
    when_empty = _(
        "A procedure contains your laboratory's defaults for a method: points, checks and budget. A quality manager "
        "or an administrator adds one, starting from the published standard or guide."
    )

    def actions(self) -> Sequence[Action]:
        return [Action(_("New procedure"), reverse("procedure-new"), "procedures.edit", primary=True)]


class ProcedurePage(RecordPage):
    model = Procedure
    menu = "procedures"

    @cached_property
    def revision(self) -> Revision:
        wanted = self.request.GET.get("revision", str(self.record.revision_number))
        for revision in self.record.revisions.all():
            if str(revision.number) == wanted:
                return revision
        raise Http404

    def trail(self) -> Sequence[Any]:
        return [PROCEDURES]

    def badges(self) -> Sequence[Badge]:
        names = {"number": self.revision.number}
        if self.revision.number == self.record.revision_number:
            revision = Badge(gettext("Revision %(number)d") % names, "info")
        else:
            revision = Badge(gettext("Revision %(number)d, superseded") % names, "warning")
        return [revision] if self.record.in_use else [revision, Badge(_("Not in use"))]

    def actions(self) -> Sequence[Action]:
        return [
            Action(_("Runs"), f"{reverse('runs')}?procedure={self.record.pk}", "records.view"),
            Action(_("Revise"), reverse("procedure-edit", args=[self.record.pk]), "procedures.edit"),
        ]

    def blocks(self) -> Sequence[Block]:
        headings = [
            Heading(label, numeric=False) for label in (_("Revision"), _("Date"), _("Author"), _("What changed"))
        ]
        revisions: list[Any] = [
            [revision, revision.created_at, str(revision.author), revision.note]
            for revision in self.record.revisions.select_related("author")
        ]
        return [
            Facts("", facts_of(self.record, "code", "title", "method")),
            *DefaultsSheet(method=self.record.definition, stored=self.revision.defaults).blocks(),
            Table(_("Revisions"), headings, revisions),
        ]


class ChooseMethod(Page):
    permission = "procedures.edit"
    template_name = "budgets/choices.html"
    title = _("New procedure")
    menu = "procedures"

    def trail(self) -> Sequence[Any]:
        return [PROCEDURES]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        lines = [
            Line(reverse("procedure-new", args=[name]), label, method_named(name).summary)
            for name, label in method_choices()
        ]
        return super().get_context_data(listings=[Listing(_("Methods"), lines, len(lines))], **context)


class EditProcedure(EditPage):
    permission = "procedures.edit"
    model = Procedure
    form_class = ProcedureForm
    menu = "procedures"
    new_title = _("New procedure")

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if self.record._state.adding:
            self.introduction = _(
                "The form is filled in from the published standard or guide. Change anything that your laboratory "
                "does differently."
            )
        return super().get(request, *args, **kwargs)

    def trail(self) -> Sequence[Any]:
        return [PROCEDURES]

    def new_record(self) -> Procedure:
        if self.kwargs["method"] not in all_methods():
            raise Http404
        return Procedure(method=self.kwargs["method"], title=str(method_named(self.kwargs["method"]).label))

    def make_sheets(self) -> dict[str, Sheet]:
        method = self.record.definition
        stored = starting_defaults(method) if self.record._state.adding else self.record.current.defaults
        return {"defaults": DefaultsSheet(self.posted, method=method, stored=stored, prefix="defaults")}

    def save(self, record: Procedure) -> Procedure:
        return save_procedure(self.user, record, self.sheets["defaults"].value)
