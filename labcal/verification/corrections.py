"""What labcal's corrections would change in a result that an earlier version made."""

import json
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from labcal.messages import Refused
from labcal.metrology import corrections, evaluation
from labcal.metrology.context import Context
from labcal.verification.comparison import Figure, figures

Files = Callable[[str], Path] | None
Result = dict[str, Any]


@dataclass(frozen=True)
class Effect:
    """Of one correction by itself: the figures that it changes, or why the run is now refused."""

    correction: corrections.Correction
    differences: list[Figure]
    refusal: Refused | None = None


@dataclass(frozen=True)
class Reevaluation:
    as_then: Result
    effects: list[Effect]


def evaluate_as_then(document: Mapping[str, Any], result: Mapping[str, Any], files: Files = None) -> Reevaluation:
    """The document evaluated as when `result` was made, and each later correction that would change a figure."""
    later = corrections.lacking_in(result)
    context = Context(files, uncorrected=later)
    then = _as_stored(document, context)
    effects = [_effect(code, document, then, files, later - {code}) for code in sorted(context.faults_met)]
    return Reevaluation(then, [effect for effect in effects if effect.differences or effect.refusal])


def _effect(code: str, document: Mapping[str, Any], then: Result, files: Files, others: Collection[str]) -> Effect:
    correction = corrections.CORRECTIONS[code]
    try:
        now = _as_stored(document, Context(files, uncorrected=others))
    except Refused as refusal:
        return Effect(correction, [], refusal)
    return Effect(correction, [figure for figure in figures(then, now) if figure.certified != figure.found])


def _as_stored(document: Mapping[str, Any], context: Context) -> Result:
    """Tuples become lists."""
    return dict(json.loads(json.dumps(evaluation.evaluate(document, context))))
