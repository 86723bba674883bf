"""Whether a result that an earlier labcal computed is one that has since been corrected."""

from collections.abc import Iterator
from contextlib import suppress

from django.core.cache import caches

from budgets.methods import method_named
from budgets.models import Evaluation
from labcal.messages import Message, Refused, message
from labcal.metrology import corrections, slips
from labcal.metrology.certified import certified
from labcal.verification.corrections import evaluate_as_then


def corrected_faults(evaluation: Evaluation) -> list[Message]:
    if not any(map(corrections.lacking_in, evaluation.results.values())):
        return []
    key = f"corrected-faults:{evaluation.pk}:{evaluation.fingerprint}"
    faults: list[Message] = caches["local"].get_or_set(key, lambda: list(dict.fromkeys(_faults(evaluation)))) or []
    return faults


def _faults(evaluation: Evaluation) -> Iterator[Message]:
    for stage, result in evaluation.results.items():
        document = {key: value for key, value in evaluation.documents[stage].items() if key != "monte_carlo"}
        suspected = corrections.suspected_in(document, result)
        # Where finding out would take long, computing again is the way to find out.
        if suspected and method_named(result["method"]).is_quick:
            with suppress(Refused):
                suspected = [effect.correction for effect in evaluate_as_then(document, result).effects]
        yield from (one.fault for one in suspected)
        if "corrected_to" not in result and any(map(slips.is_gross, certified(result).errors)):
            yield message("A very large error was accepted without a warning.")
