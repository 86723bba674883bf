"""The bases of list and detail pages. Each names a permission, and finds records only through for_user()."""

import base64
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, ClassVar

from django.contrib import messages
from django.db.models import Model
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.functional import cached_property
from django.utils.text import capfirst, slugify
from django.views.generic import TemplateView
from django_stubs_ext import StrOrPromise

from labcal.core.errors import explain
from labcal.core.models import AuditEntry, User
from labcal.core.permissions import may, require
from labcal.core.web import charts, extensions, spreadsheets
from labcal.core.web.blocks import Block
from labcal.core.web.counting import Paginator
from labcal.core.web.history import names_in
from labcal.messages import Refused

PAGE_SIZE = 50
HISTORY_SHOWN = 20
CHART_HEADERS = {
    "Content-Type": "image/svg+xml",
    "Cache-Control": "no-store",
    # Matplotlib's SVG is made of style attributes.
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; sandbox",
}


@dataclass(frozen=True)
class Badge:
    text: StrOrPromise
    # neutral, good, warning, bad or info
    tone: str = "neutral"

    def __str__(self) -> str:
        return str(self.text)


@dataclass(frozen=True)
class Action:
    """A button at the top of a page, shown to those who have the permission."""

    label: StrOrPromise
    url: str
    permission: str
    primary: bool = False
    post: bool = False


@dataclass(frozen=True)
class Column:
    label: StrOrPromise
    # A dotted attribute path, or a function of the record. Records become links; dates and numbers are localised.
    value: str | Callable[[Any], Any]
    # Its name in the filters' Sorting.
    sort: str = ""

    def of(self, record: Any) -> Any:
        value = attrgetter(self.value)(record) if isinstance(self.value, str) else self.value(record)
        return value() if callable(value) else value


class Page(TemplateView):
    permission: ClassVar[str] = "records.view"
    title: StrOrPromise = ""
    # The url name of the menu item to highlight.
    menu: ClassVar[str] = ""

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        require(request.user, self.permission)
        return super().dispatch(request, *args, **kwargs)

    @property
    def user(self) -> User:
        return self.request.user  # type: ignore[return-value]

    def find(self, model: Any, key: str = "pk") -> Any:
        """The record that the address names. One that the person may not see does not exist."""
        return get_object_or_404(model.objects.for_user(self.user), pk=self.kwargs[key])

    def get_title(self) -> StrOrPromise:
        return self.title

    def trail(self) -> Sequence[Any]:
        """Records or Links that lead to this page."""
        return ()

    def actions(self) -> Sequence[Action]:
        return ()

    def report(self, refusal: Refused) -> None:
        for problem in refusal.problems:
            messages.error(self.request, explain(problem))

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        actions = [action for action in self.actions() if may(self.user, action.permission)]
        return super().get_context_data(title=self.get_title(), trail=self.trail(), actions=actions, **context)


@dataclass(frozen=True)
class Link:
    text: StrOrPromise
    url: StrOrPromise

    def __str__(self) -> str:
        return str(self.text)

    def get_absolute_url(self) -> str:
        return str(self.url)


class ListPage(Page):
    """A list that filters, sorts, pages and exports. The first column links to the record."""

    template_name = "generic/list.html"
    model: ClassVar[Any]
    filters: ClassVar[Any]
    columns: ClassVar[Sequence[Column]]
    # Further columns, in exports only.
    export_columns: ClassVar[Sequence[Column]] = ()
    related: ClassVar[Sequence[str]] = ()
    # What an empty list says: what these records are, and what to do next.
    when_empty: StrOrPromise = ""

    def get_title(self) -> StrOrPromise:
        return self.title or capfirst(self.model._meta.verbose_name_plural)

    def records(self) -> Any:
        records = self.model.objects.for_user(self.user)
        return records.select_related(*self.related) if self.related else records

    @cached_property
    def filtered(self) -> Any:
        return self.filters(self.request.GET, self.records(), request=self.request)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if "export" not in request.GET or not self.filtered.is_valid():
            return super().get(request, *args, **kwargs)
        try:
            return spreadsheets.export(self.export_rows(), slugify(str(self.get_title())), request.GET["export"])
        except Refused as refusal:
            self.report(refusal)
            return redirect(request.path)

    def export_rows(self) -> Iterator[list[Any]]:
        columns = [*self.columns, *self.export_columns]
        yield [column.label for column in columns]
        for record in self.filtered.qs.iterator(2000):
            yield [column.of(record) for column in columns]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        found = self.filtered.qs if self.filtered.is_valid() else self.records().none()
        page = Paginator(found, PAGE_SIZE).get_page(self.request.GET.get("page"))
        narrowing = {name: value for name, value in self.request.GET.items() if name not in ("page", "ordering")}
        return super().get_context_data(
            form=self.filtered.form,
            page=page,
            columns=self.columns,
            rows=[(record, [(column.label, column.of(record)) for column in self.columns]) for record in page],
            is_filtered=any(value not in ("", "unknown") for value in narrowing.values()),
            **context,
        )


class RecordPage(Page):
    """A record's facts, the panels that other apps add, and its history."""

    template_name = "generic/record.html"
    model: ClassVar[Any]

    @cached_property
    def record(self) -> Any:
        return self.find(self.model)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        """With `chart=N` it answers with one of the page's charts, which so passes the page's own checks."""
        with charts.postponed(self._chart_address) as drawings:
            page = super().get(request, *args, **kwargs)
        if "chart" not in request.GET:
            return page
        for index, drawing in enumerate(drawings):
            if request.GET["chart"] == str(index):
                return HttpResponse(base64.b64decode(drawing().partition(",")[2]), headers=CHART_HEADERS)
        raise Http404

    def _chart_address(self, index: int) -> str:
        query = self.request.GET.copy()
        query["chart"] = str(index)
        return f"{self.request.path}?{query.urlencode()}"

    def get_title(self) -> StrOrPromise:
        return str(self.record)

    def badges(self) -> Sequence[Badge]:
        return ()

    def blocks(self) -> Sequence[Block]:
        return ()

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        history = list(AuditEntry.objects.for_user(self.user).about(self.record)[:HISTORY_SHOWN])
        panels = self._panels(self.record)
        return super().get_context_data(
            record=self.record,
            record_type=self.record._meta.label_lower,
            badges=self.badges(),
            blocks=self.blocks(),
            panels_above=[(panel.template, filled) for panel, filled in panels if panel.order < 0],
            panels=[(panel.template, filled) for panel, filled in panels if panel.order >= 0],
            history=history,
            history_names=names_in(entry for entry in history if entry.action != AuditEntry.Action.CREATED),
            **context,
        )

    def _panels(self, record: Model) -> list[tuple[extensions.Panel, dict[str, Any]]]:
        allowed = [panel for panel in extensions.panels[type(record)] if may(self.user, panel.permission)]
        filled = [(panel, panel.context(self.user, record)) for panel in sorted(allowed, key=attrgetter("order"))]
        return [(panel, context) for panel, context in filled if context is not None]


def facts_of(record: Model, *names: str) -> list[tuple[StrOrPromise, Any]]:
    """Rows for Facts: these fields' labels and values."""
    return [
        (
            capfirst(record._meta.get_field(name).verbose_name),  # type: ignore[union-attr]
            getattr(record, f"get_{name}_display", lambda name=name: getattr(record, name))(),
        )
        for name in names
    ]
