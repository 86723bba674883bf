"""The home page, with the work that waits for this person, and the search."""

from operator import attrgetter, itemgetter
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from labcal.core.permissions import may
from labcal.core.web import extensions
from labcal.core.web.pages import Page

MOST_SHOWN, MOST_COUNTED = 8, 1000


class Home(Page):
    permission = "own.view"
    template_name = "core/home.html"
    title = _("Home")
    menu = "home"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        listings = [
            worklist(self.user)
            for _order, permission, worklist in sorted(extensions.worklists, key=itemgetter(0))
            if may(self.user, permission)
        ]
        panels = sorted(extensions.home_panels, key=attrgetter("order"))
        filled = [(one.template, one.context(self.user, None)) for one in panels if may(self.user, one.permission)]
        return super().get_context_data(
            panels=[(template, values) for template, values in filled if values is not None],
            listings=[listing for listing in listings if listing.lines],
            steps=self._first_steps(),
            **context,
        )

    def _first_steps(self) -> list[dict[str, Any]]:
        """The way to a first certificate, until its last step has been taken."""
        steps = sorted(extensions.first_steps, key=attrgetter("order"))
        if not self.user.is_staff or steps[-1].is_done():
            return []
        return [{"step": step, "done": step.is_done(), "allowed": may(self.user, step.permission)} for step in steps]


class SearchForm(forms.Form):
    q = forms.CharField(max_length=200)


class Search(Page):
    permission = "own.view"
    template_name = "core/search.html"
    title = _("Search")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        form = SearchForm(self.request.GET)
        words = form.cleaned_data["q"] if form.is_valid() else ""
        searched = sorted(extensions.searched, key=attrgetter("order")) if words else []
        listings = [self._search(kind, words) for kind in searched if may(self.user, kind.permission)]
        return super().get_context_data(words=words, listings=[found for found in listings if found.lines], **context)

    def _search(self, kind: extensions.Searched, words: str) -> extensions.Listing:
        found = kind.model.objects.for_user(self.user).matching(words)
        shown = (found.select_related(*kind.related) if kind.related else found).defer(*kind.deferred)
        lines = [kind.line(record) for record in shown[:MOST_SHOWN]]
        total = len(lines) if len(lines) < MOST_SHOWN else found.order_by().values("pk")[: MOST_COUNTED + 1].count()
        title = capfirst(kind.model._meta.verbose_name_plural)
        url = f"{reverse(kind.list_url_name)}?{urlencode({'q': words})}"
        return extensions.Listing(title, lines, min(total, MOST_COUNTED), url, is_capped=total > MOST_COUNTED)
