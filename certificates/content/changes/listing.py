"""The lists of changes and of changed verdicts that a replacement's content freezes."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from django.utils import translation
from django.utils.translation import gettext

from budgets.presentation.results import VERDICTS
from certificates.content.changes.matching import Pair, Statement, paired
from certificates.content.changes.printed import printed_statements
from certificates.content.changes.results import VerdictKey, curve_statements, point_statements, stage_names
from certificates.content.changes.rewording import worded_like
from certificates.content.frozen import Content
from certificates.models import Certificate
from labcal.core.formats import MISSING

Change = dict[str, str]
# A table with more changes than this, such as a fitted table, is named once instead. The points never are.
MOST_CHANGES = 40


def with_changes(content: Content) -> Content:
    """The content; that of a replacement also with `replaces.changes`, which are slow to find."""
    if not (replaces := content["replaces"]):
        return content
    original = Certificate.objects.get(pk=replaces["id"]).content
    return content | {"replaces": replaces | {"changes": changes_between(original, content)}}


def changes_between(old: Content, new: Content) -> list[Change]:
    """`what`, `before` and `after` of each difference, in the new content's language."""
    with translation.override(new["language"]):
        contents, names = (worded_like(old, new), new), stage_names(old, new)
        # A stage that only one of them has is listed by its points and its curve.
        stages = old["results"].keys() & new["results"].keys()
        results = [chain(point_statements(one, names), curve_statements(one, names)) for one in contents]
        printed = [printed_statements(one, names, stages) for one in contents]
        if not (new.get("replaces") or {}).get("was_moved"):
            return list(_listed(paired(chain(results[0], printed[0]), chain(results[1], printed[1]))))
        # Apart from its results, anything in the original may be about the wrong customer.
        concealed = [change | {"before": gettext("Not shown")} for change in _listed(paired(*printed))]
        return [*_listed(paired(*results)), *concealed]


def changed_verdicts(old: Content, new: Content) -> list[dict[str, Any]]:
    """Also those of points that were added or removed. They are in no language, so each reader gets their own."""
    codes = {str(label): code for code, label in VERDICTS.items()}
    names, found = stage_names(old, new), []
    for pair in paired(point_statements(old, names), point_statements(new, names)):
        point = _latest(pair)
        assert isinstance(point.key, tuple)
        stage, _quantity, nominal, unit = point.key
        where = {"stage": stage, "nominal": nominal, "unit": unit, "repeat": point.repeat}
        for key in dict.fromkeys(key for one in pair if one for key in one.values if isinstance(key, VerdictKey)):
            before, after = (codes.get(one.text(key) or "") if one else None for one in pair)
            if before != after:
                against = {"against": key.against.to_json()} if key.against else {}
                found.append(where | against | {"before": before, "after": after})
    return found


def _latest(pair: Pair) -> Statement:
    statement = pair[1] or pair[0]
    assert statement
    return statement


def _listed(pairs: Iterable[Pair]) -> Iterator[Change]:
    found = [(tuple(_latest(pair).table), change) for pair in pairs for change in _changes(pair)]
    counts, named = Counter(table for table, _change in found), set()
    for table, change in found:
        if not table or counts[table] <= MOST_CHANGES:
            yield change
        elif table not in named:
            named.add(table)
            many = gettext("%(count)d changes: compare this table with the original.") % {"count": counts[table]}
            yield {"what": _joined(table), "before": MISSING, "after": many}


def _changes(pair: Pair) -> Iterator[Change]:
    (old, new), latest = pair, _latest(pair)
    *name, last = [part for part in latest.name if part]
    # Paragraphs and notes share a key, but are no repeats.
    name.append(f"{last} ({latest.repeat})" if latest.repeat and "" not in latest.values else last)
    if old is None or new is None:
        yield {"what": _joined(name), "before": _summary(old), "after": _summary(new)}
        return
    for key in new.differing(old):
        label = (new.values.get(key) or old.values[key]).label
        yield {"what": _joined([*name, label]), "before": old.text(key) or MISSING, "after": new.text(key) or MISSING}


def _summary(statement: Statement | None) -> str:
    if statement is None:
        return MISSING
    return "; ".join(f"{one.label}: {one.text}" if one.label else one.text for one in statement.values.values())


def _joined(parts: Sequence[str]) -> str:
    return " · ".join(dict.fromkeys(filter(None, parts)))
