"""Where features add to shared pages without a lower layer importing them. Each registers from its `hooks`."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from django.db.models import Model
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from labcal.core.models import User

F = TypeVar("F", bound=Callable[..., Any])

# A group with a heading is folded under it.
MENU_GROUPS = {"work": "", "laboratory": "", "quality": _("Quality"), "settings": _("Settings")}


@dataclass(frozen=True)
class MenuItem:
    group: str
    order: int
    label: StrOrPromise
    url_name: str
    permission: str = "records.view"


@dataclass(frozen=True)
class Line:
    """A line in a list of work or of search results."""

    url: str
    title: StrOrPromise
    detail: StrOrPromise = ""
    badge: StrOrPromise = ""
    tone: str = "neutral"


@dataclass(frozen=True)
class Listing:
    """The first few lines of something, and where the rest are."""

    title: StrOrPromise
    lines: Sequence[Line]
    total: int
    url: str = ""
    # Counting stopped at `total`, and there are more.
    is_capped: bool = False


@dataclass(frozen=True)
class FirstStep:
    """A step on a new laboratory's way to its first certificate."""

    order: int
    title: StrOrPromise
    advice: StrOrPromise
    url_name: str
    permission: str
    is_done: Callable[[], bool]


@dataclass(frozen=True)
class Panel:
    """Part of a record's page. `context(user, record)` gives the template's context, or None to leave it out."""

    order: int
    template: str
    context: Callable[[User, Any], dict[str, Any] | None]
    permission: str


@dataclass(frozen=True)
class Searched:
    """A kind of record that the search box looks through, by its `search_fields`."""

    order: int
    model: Any
    list_url_name: str
    line: Callable[[Any], Line]
    related: Sequence[str] = ()
    permission: str = "records.view"
    # Bulky fields that `line` does not read.
    deferred: Sequence[str] = ()


menu: list[MenuItem] = []
first_steps: list[FirstStep] = []
worklists: list[tuple[int, str, Callable[[User], Listing]]] = []
panels: dict[type[Model], list[Panel]] = defaultdict(list)
# Above the home page's lists. Their `context` gets no record.
home_panels: list[Panel] = []
searched: list[Searched] = []


def worklist(order: int, permission: str) -> Callable[[F], F]:
    """Registers `function(user) -> Listing` for the home page of people with the permission."""

    def register(function: F) -> F:
        worklists.append((order, permission, function))
        return function

    return register


def panel(model: type[Model], template: str, order: int = 50, permission: str = "records.view") -> Callable[[F], F]:
    """Registers a Panel. An order below zero puts it above the record's own facts."""

    def register(context: F) -> F:
        panels[model].append(Panel(order, template, context, permission))
        return context

    return register


def listing(title: StrOrPromise, records: Any, line: Callable[[Any], Line], url: str = "", most: int = 8) -> Listing:
    first: Iterable[Any] = records[:most]
    lines = [line(record) for record in first]
    return Listing(title, lines, len(lines) if len(lines) < most else records.count(), url)


def joined(*parts: Any) -> str:
    """A line's detail, from those parts that are not empty."""
    return " · ".join(str(part) for part in parts if part)
