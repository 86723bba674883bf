from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from django.urls import reverse_lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labcal.core.activity.filters import AuditFilters
from labcal.core.models import AuditEntry
from labcal.core.web import history
from labcal.core.web.blocks import Facts, Heading, Table
from labcal.core.web.pages import Column, Link, ListPage, Page

CHANGE_HEADINGS = [_("Field"), _("Before"), _("After")]


class AuditTrail(ListPage):
    model = AuditEntry
    menu = "audit-trail"
    filters = AuditFilters
    columns = [
        Column(_("When"), "at"),
        Column(_("Who"), lambda entry: entry.user_name or "labcal"),
        Column(_("Action"), "get_action_display"),
        Column(_("Kind of record"), "record_kind"),
        Column(_("Record"), "record_label"),
        Column(_("Fields"), history.changed_fields),
        Column(_("Reason"), "reason"),
    ]
    export_columns = [Column(_("Via"), "get_channel_display"), Column(_("Entry"), "pk"), Column(_("Hash"), "seal")]
    when_empty = _("Every change to a record will be listed here.")

    def export_rows(self) -> Iterator[list[Any]]:
        """A row for each changed value."""
        columns = [column for column in [*self.columns, *self.export_columns] if column.value != history.changed_fields]
        yield [*(column.label for column in columns), *CHANGE_HEADINGS]
        entries = self.filtered.qs.iterator(2000)
        while batch := list(islice(entries, 500)):
            names = history.names_in(batch)
            for entry in batch:
                cells = [column.of(entry) for column in columns]
                for found in history.differences(entry, names) or [history.Difference("", "", "")]:
                    yield [*cells, found.label, found.old, found.new]


class AuditEntryPage(Page):
    template_name = "generic/record.html"
    menu = "audit-trail"

    def get_title(self) -> str:
        return gettext("Entry %(number)s") % {"number": self.kwargs["pk"]}

    def trail(self) -> Sequence[Any]:
        return [Link(_("Audit trail"), reverse_lazy("audit-trail"))]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        entry = self.find(AuditEntry)
        facts = [(column.label, column.of(entry)) for column in [*AuditTrail.columns, *AuditTrail.export_columns]]
        changes = Table(
            _("Values"),
            [Heading(label, numeric=False) for label in CHANGE_HEADINGS],
            [[found.label, found.old, found.new] for found in history.differences(entry)],
        )
        blocks = [Facts("", [*facts, (_("Part of"), history.owner_of(entry))]), changes]
        return super().get_context_data(blocks=blocks, **context)
