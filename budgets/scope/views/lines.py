from collections.abc import Sequence
from datetime import date
from typing import Any

from django.urls import reverse, reverse_lazy
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from budgets.methods import method_choices, method_named
from budgets.scope import services
from budgets.scope.capabilities import has_scope
from budgets.scope.filters import ScopeFilters
from budgets.scope.forms import ScopeLineForm
from budgets.scope.models import ScopeLine
from labcal.core.models import Laboratory
from labcal.core.web.blocks import Block, Facts
from labcal.core.web.editing import EditPage
from labcal.core.web.pages import Action, Badge, Column, Link, ListPage, RecordPage, facts_of

SCOPE = Link(_("Accredited scope"), reverse_lazy("scope"))


def _kind(line: ScopeLine) -> Any:
    return line.get_kind_display() or _("All kinds")


def _status(line: ScopeLine, today: date) -> Badge:
    if line.in_use and today < (line.valid_from or date.min):
        return Badge(_("Not yet in force"))
    if line.in_use and today > (line.valid_until or date.max):
        return Badge(_("No longer in force"))
    return Badge(_("In force"), "good") if line.in_use else Badge(_("Removed"))


class ScopeList(ListPage):
    template_name = "budgets/scope/lines.html"
    title = SCOPE.text
    menu = "scope"
    model = ScopeLine
    filters = ScopeFilters
    line_columns = [
        Column(_("Method"), "get_method_display"),
        Column(_("Kind of item"), _kind),
        Column(_("Range"), "range_text"),
        Column(_("CMC"), "cmc_text"),
        Column(_("Valid from"), "valid_from"),
        Column(_("Valid until"), "valid_until"),
        Column(_("Note"), "note"),
    ]
    when_empty = _(
        "If you are accredited, a quality manager enters each service of your scope here, with its calibration and "
        "measurement capability (CMC). Until then, no uncertainty is increased to a CMC, and no point is marked as "
        "outside the scope."
    )

    @property
    def laboratory(self) -> Laboratory:
        return self.request.laboratory  # type: ignore[attr-defined]

    @cached_property
    def columns(self) -> list[Column]:  # type: ignore[override]
        return [*self.line_columns, Column(_("Status"), lambda line: _status(line, self.laboratory.today()))]

    def actions(self) -> Sequence[Action]:
        return [Action(_("New entry"), reverse("scope-line-new"), "quality.manage", primary=True)]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        today = self.laboratory.today()
        covered = set(self.records().filter(ScopeLine.in_force_on(today)).values_list("method", flat=True))
        outside = [str(label) for name, label in method_choices() if method_named(name).kinds and name not in covered]
        context["is_outside_dates"] = not self.laboratory.accreditation_covers(today)
        return super().get_context_data(has_scope=has_scope(), outside="; ".join(outside), **context)


class ScopeLinePage(RecordPage):
    menu = "scope"
    model = ScopeLine

    def trail(self) -> Sequence[Any]:
        return [SCOPE]

    def badges(self) -> Sequence[Badge]:
        return [_status(self.record, Laboratory.current().today())]

    def actions(self) -> Sequence[Action]:
        return [Action(_("Edit"), reverse("scope-line-edit", args=[self.record.pk]), "quality.manage")]

    def blocks(self) -> Sequence[Block]:
        line = self.record
        facts = [(_("Kind of item"), _kind(line)), (_("Range"), line.range_text), (_("CMC"), line.cmc_text)]
        return [Facts("", [*facts, *facts_of(line, "valid_from", "valid_until", "note")])]


class ScopeLineEdit(EditPage):
    permission = "quality.manage"
    menu = "scope"
    model = ScopeLine
    form_class = ScopeLineForm
    new_title = _("New scope entry")
    introduction = _(
        "Where ranges meet or overlap, the larger CMC applies. After a change, runs that are not yet issued must be "
        "computed again. Issued certificates do not change."
    )

    def trail(self) -> Sequence[Any]:
        return [SCOPE]

    def save(self, record: Any) -> Any:
        services.save_scope_line(self.user, record)
        return SCOPE.get_absolute_url()
