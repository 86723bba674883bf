from collections.abc import Sequence
from typing import Any

from django.urls import reverse, reverse_lazy
from django.utils.translation import gettext_lazy as _

from budgets.methods import method_choices, method_named
from budgets.scope import services
from budgets.scope.capabilities import has_scope
from budgets.scope.filters import ScopeFilters
from budgets.scope.forms import ScopeLineForm
from budgets.scope.models import ScopeLine
from labcal.core.web.blocks import Block, Facts
from labcal.core.web.editing import EditPage
from labcal.core.web.pages import Action, Badge, Column, Link, ListPage, RecordPage, facts_of

SCOPE = Link(_("Accredited scope"), reverse_lazy("scope"))


def _kind(line: ScopeLine) -> Any:
    return line.get_kind_display() or _("Every kind")


def _status(line: ScopeLine) -> Badge:
    return Badge(_("In force"), "good") if line.in_use else Badge(_("Taken out"))


class ScopeList(ListPage):
    template_name = "budgets/scope/lines.html"
    title = SCOPE.text
    menu = "scope"
    model = ScopeLine
    filters = ScopeFilters
    columns = [
        Column(_("Method"), "get_method_display"),
        Column(_("Kind of item"), _kind),
        Column(_("Range"), "range_text"),
        Column(_("CMC"), "cmc_text"),
        Column(_("Note"), "note"),
        Column(_("Status"), _status),
    ]
    when_empty = _(
        "If you are accredited, a quality manager enters each line of your schedule here, with its calibration and "
        "measurement capability (CMC). Until then no uncertainty is raised, and no point is marked."
    )

    def actions(self) -> Sequence[Action]:
        return [Action(_("New line"), reverse("scope-line-new"), "quality.manage", primary=True)]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        covered = set(self.records().filter(in_use=True).values_list("method", flat=True))
        outside = [str(label) for name, label in method_choices() if method_named(name).kinds and name not in covered]
        return super().get_context_data(has_scope=has_scope(), outside="; ".join(outside), **context)


class ScopeLinePage(RecordPage):
    menu = "scope"
    model = ScopeLine

    def trail(self) -> Sequence[Any]:
        return [SCOPE]

    def badges(self) -> Sequence[Badge]:
        return [_status(self.record)]

    def actions(self) -> Sequence[Action]:
        return [Action(_("Edit"), reverse("scope-line-edit", args=[self.record.pk]), "quality.manage")]

    def blocks(self) -> Sequence[Block]:
        line = self.record
        facts = [(_("Kind of item"), _kind(line)), (_("Range"), line.range_text), (_("CMC"), line.cmc_text)]
        return [Facts("", [*facts, *facts_of(line, "note")])]


class ScopeLineEdit(EditPage):
    permission = "quality.manage"
    menu = "scope"
    model = ScopeLine
    form_class = ScopeLineForm
    new_title = _("New line of the scope")
    introduction = _(
        "Where lines meet or overlap, the larger CMC holds. Runs that are not yet issued must be computed again after "
        "a change; issued certificates stay as they are."
    )

    def trail(self) -> Sequence[Any]:
        return [SCOPE]

    def save(self, record: Any) -> Any:
        services.save_scope_line(self.user, record)
        return SCOPE.get_absolute_url()
