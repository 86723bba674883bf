"""A result's notices, sorted into those that block the run, those that need a confirmation, and notes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from django.urls import reverse
from django.utils.translation import gettext

from budgets.methods.base import Level, Outcome
from budgets.models import Confirmation, Run, Stage
from budgets.runs import missing_terms
from budgets.runs.notices import notices_of
from budgets.sheets.terms import is_resolution
from labcal.core.formats import in_active_language
from labcal.core.models.fields import json_digest
from labcal.messages import Message, Problem

# The first part of the path of a problem that a finding causes.
PATH = "findings"
# A method adds its own codes in `Method.notice_levels`.
SHARED_LEVELS = dict.fromkeys(
    ("gross_error", "far_from_set_point", "references_differ", "extrapolated", "zero_uncertainty"), Level.CONFIRM
)


@dataclass(frozen=True)
class Finding:
    level: Level
    code: str
    # In the active language.
    text: str
    # Empty if it is the same in every stage.
    stage: str = ""
    # Of one that needs a confirmation. It changes with the notice, and with the stage's readings and results.
    key: str = ""
    confirmation: Confirmation | None = None
    # Of one that blocks: the page on which it is corrected.
    url: str = ""

    def __str__(self) -> str:
        return f"{Stage(self.stage).label}: {self.text}" if self.stage else self.text

    @property
    def is_unconfirmed(self) -> bool:
        return self.level == Level.CONFIRM and self.confirmation is None


class Findings(list[Finding]):
    """The most serious first."""

    @property
    def blocking(self) -> list[Finding]:
        return [one for one in self if one.level == Level.BLOCKS]

    @property
    def unconfirmed(self) -> list[Finding]:
        return [one for one in self if one.is_unconfirmed]

    @property
    def confirmed(self) -> list[Finding]:
        return [one for one in self if one.confirmation]

    @property
    def notes(self) -> list[Finding]:
        return [one for one in self if one.level == Level.NOTE]

    def blockers(self, *, needs_confirmations: bool) -> list[Problem]:
        problems = [Problem((PATH,), str(one)) for one in self.blocking]
        for one in self.unconfirmed if needs_confirmations else ():
            text = gettext("The technician must correct this or confirm it: %(finding)s")
            problems.append(Problem((PATH, one.key), text % {"finding": one}))
        return problems


def findings_of(run: Run, outcomes: Mapping[str, Outcome]) -> Findings:
    by_stage = {stage: list(dict.fromkeys(_of_stage(run, outcome))) for stage, outcome in outcomes.items()}
    found = dict.fromkeys(
        one if all(one in others for others in by_stage.values()) else replace(one, stage=stage)
        for stage, own in by_stage.items()
        for one in own
    )
    keys = [one.key for one in found if one.key]
    given = {one.key: one for one in run.confirmations.filter(key__in=keys).select_related("person")} if keys else {}
    in_order = sorted(found, key=lambda one: list(Level).index(one.level))
    return Findings(replace(one, confirmation=given.get(one.key)) for one in in_order)


def _of_stage(run: Run, outcome: Outcome) -> Iterator[Finding]:
    levels = {**SHARED_LEVELS, **outcome.entries.method.notice_levels}
    for notice in notices_of(outcome):
        if notice.code not in missing_terms.CODES:
            level = levels.get(notice.code, Level.NOTE)
            key = _key(notice, outcome) if level == Level.CONFIRM else ""
            yield Finding(level, notice.code, in_active_language(notice), key=key)
    missing = missing_terms.not_included(outcome)
    yield from (_no_resolution(run, term, outcome) for term in missing if is_resolution(term.name))
    if others := [str(term) for term in missing if not is_resolution(term.name)]:
        text = gettext("These terms have no value, so the certificate lists them as not included: %(terms)s.")
        yield Finding(Level.NOTE, "terms_not_included", text % {"terms": "; ".join(others)})


def _key(notice: Message, outcome: Outcome) -> str:
    # Rounded, so that the last bits of another computer's arithmetic do not undo a confirmation.
    results = [row.result.value and round(row.result.value, 7) for row in outcome.certified.rows]
    values = [str(value) for value in notice.params.values()]
    return json_digest([outcome.stage, notice.code, values, outcome.entries.stages[outcome.stage], results])


def _no_resolution(run: Run, term: missing_terms.MissingTerm, outcome: Outcome) -> Finding:
    """The term reference.readout.resolution belongs to the standard in the role reference_readout."""
    role = term.name.removesuffix(".resolution").replace(".", "_")
    if role in outcome.entries.standards:
        name, standard = outcome.entries.standards[role]["code"], run.standards.get(role)
        url = reverse("standard-edit", args=[standard.pk]) if standard else ""
    else:
        name, url = run.subject, reverse("instrument-edit", args=[run.item.instrument_id]) if run.item else ""
    text = gettext(
        "%(name)s has no resolution, so the uncertainty is too small. Enter the resolution in its record, and compute "
        "the run again."
    )
    return Finding(Level.BLOCKS, "no_resolution", text % {"name": name}, url=url)
