"""A replacement's frozen lists, for reading. Nothing is compared again, so an issued list never changes."""

from collections import defaultdict
from typing import Any

from django.utils.translation import gettext

from budgets.models import Stage
from budgets.presentation.results import VERDICTS
from certificates.content import sections
from certificates.content.frozen import Content
from labcal.core.formats import number, stored_message
from labcal.core.web.blocks import Block, Facts, Table, Text


def changes_section(replaces: dict[str, Any]) -> sections.Section:
    reasons = [
        (gettext("Reason"), replaces["reason"]),
        (gettext("Why the original's scope and accreditation were not kept"), replaces.get("scope_reason")),
    ]
    title = gettext("Changes from %(number)s") % replaces
    return sections.Section(title, [Facts("", reasons), _table(replaces["changes"])])


def _table(changes: list[dict[str, str]]) -> Block:
    if not changes:
        return Text("", [gettext("Nothing stated in the original has changed.")])
    headings = sections.words(gettext("What changed"), gettext("Before"), gettext("Now"))
    return Table("", headings, [[change["what"], change["before"], change["after"]] for change in changes])


def verdict_lines(content: Content) -> list[str]:
    """A line for each kind of change, so that many points still fit on the first page."""
    changed = (content["replaces"] or {}).get("verdicts", ())
    has_stages = Stage.AS_LEFT in {*content["results"], *(one["stage"] for one in changed)}
    points = defaultdict(list)
    for one in changed:
        repeat = f" ({one['repeat']})" if one["repeat"] else ""
        stage = str(Stage(one["stage"]).label) if has_stages else ""
        against = stored_message(one["against"]) if "against" in one else ""
        points[stage, against, one["before"], one["after"]].append(number(one["nominal"], one["unit"]) + repeat)
    lines = []
    for (stage, against, *verdicts), at in points.items():
        before, after = (VERDICTS.get(verdict) or gettext("no verdict") for verdict in verdicts)
        names = {"points": "; ".join(at), "before": before, "after": after}
        line = gettext("At %(points)s: was %(before)s, is now %(after)s.") % names
        lines.append(" · ".join(filter(None, (stage, against, line))))
    return lines
