from collections.abc import Mapping, Sequence
from typing import Any

from django.http import FileResponse, HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from budgets.validation.reports import make_report, printable
from labcal.core.formats import in_active_language
from labcal.core.web.blocks import Block, Heading, Table
from labcal.core.web.pages import Action, Badge, Page
from labcal.validation import layout

_TONES = {"pass": "good", "explained": "warning", "fail": "bad"}


class ValidationPage(Page):
    template_name = "budgets/validation.html"
    title = _("Software validation")
    menu = "validation"

    def actions(self) -> Sequence[Action]:
        return [Action(_("Download the report"), reverse("validation-report"), self.permission, primary=True)]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        report = make_report(self.user)
        return super().get_context_data(
            passed=report["passed"],
            outcome=in_active_language(layout.outcome(report)),
            introduction=[in_active_language(text) for text in layout.introduction(report)],
            blocks=_tables(report),
            **context,
        )


class ReportDownload(Page):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> FileResponse:  # type: ignore[override]
        return printable(make_report(self.user))


def _tables(report: Mapping[str, Any]) -> list[Block]:
    tables: list[Block] = []
    for section in layout.sections(report):
        last = len(section.columns) - 1
        headings = [
            Heading(in_active_language(label), numeric=0 < index < last) for index, label in enumerate(section.columns)
        ]
        rows: list[Any] = [
            [*map(in_active_language, cells), Badge(in_active_language(layout.VERDICTS[verdict]), _TONES[verdict])]
            for cells, verdict in section.rows
        ]
        tables.append(
            Table(
                in_active_language(section.heading),
                headings,
                rows,
                [in_active_language(note) for note in section.notes],
            )
        )
    return tables
