"""From a run's entries to the run documents that are evaluated, and from a refusal back to the entry at fault."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext

from budgets.methods.base import Entries
from budgets.sheets import terms
from budgets.sheets.spreads import extra_term
from labcal.core.formats import in_active_language
from labcal.core.web.paths import lookup, nest
from labcal.messages import Message, Problem, message

FORMAT = "labcal-run/1"
# Any seed would do; a fixed one makes a run's Monte Carlo result repeatable.
SEED = 1


def documents_of(entries: Entries) -> dict[str, dict[str, Any]]:
    return {stage: _document(entries, readings) for stage, readings in entries.stages.items()}


def _document(entries: Entries, readings: dict[str, Any]) -> dict[str, Any]:
    method = entries.method
    document = {"format": FORMAT, "method": method.name, **method.document(entries, readings)}
    if entries.cmc is not None:
        document["cmc"] = entries.cmc
    if not method.has_budget:
        return document
    for point in document.get("points", ()):
        own = [row for row in entries.budget.get("extra_terms", ()) if row.get("at") == point["nominal"]]
        if own:
            point["extra_terms"] = [*point.get("extra_terms", ()), *map(extra_term, own)]
    return document | nest(_shared_keys(entries, document))


def _shared_keys(entries: Entries, document: Mapping[str, Any]) -> dict[str, Any]:
    defaults = entries.defaults
    everywhere = [row for row in entries.budget.get("extra_terms", ()) if "at" not in row]
    extra_terms = map(extra_term, [*defaults.get("extra_terms", ()), *everywhere])
    percent = lookup(defaults, "coverage.percent")
    trials = entries.budget.get("trials") or defaults.get("trials")
    keys = {
        "coverage": nest({"k": lookup(defaults, "coverage.k"), "probability": percent and round(percent / 100, 12)}),
        "digits": defaults.get("digits"),
        "terms": {row["term"]: {"divisor": row["divisor"]} for row in defaults.get("divisors", ())},
        "term_defaults": terms.half_widths(defaults),
        "conformity": entries.conformity,
        "monte_carlo": trials and {"trials": trials, "seed": SEED, "report": bool(defaults.get("report_monte_carlo"))},
    }
    # What a method has set itself, such as a free budget's own coverage, stands.
    shared = {key: value for key, value in keys.items() if key not in document}
    return shared | {"extra_terms": [*document.get("extra_terms", ()), *extra_terms]}


def located(problem: Problem, stage: str, entries: Entries) -> Problem:
    """A problem with a run document, moved to where its cause was entered."""
    path, text = entries.method.entry_path(problem.path, stage, entries), _reworded(problem, entries)
    if path[:1] == ("standards",) and path[1] in entries.standards:
        text = f"{entries.standards[str(path[1])]['code']}: {text}"
    elif problem.path[:1] == ("conformity",):
        text = gettext("The statement of conformity agreed for the job: %(problem)s") % {"problem": text}
    elif not path and problem.path:
        text = f"{problem.key}: {text}"
    return Problem(path, text)


def _reworded(problem: Problem, entries: Entries) -> str:
    """The commonest refusals at the bench, in the form's words and not the run document's."""
    if isinstance(text := problem.text, Message):
        is_empty_series = text.code == "too_few_entries" and text.params["limit"] == 1
        if is_empty_series and problem.path[:1] == ("points",) and len(problem.path) > 2:
            return gettext("This point has no readings here. Enter them, or remove the point.")
        standard = entries.standards.get(str(text.params.get("role")).replace(".", "_"))
        if standard and text.code == "outside_calibration":
            text = message(
                "%(reading)s %(unit)s is outside the calibrated range of %(code)s, from %(low)s to %(high)s %(unit)s.",
                code=standard["code"],
                **text.params,
            )
    return in_active_language(text)
