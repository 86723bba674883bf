"""The correlations between a free budget's inputs: stated, or taken from simultaneous readings."""

from itertools import combinations

import numpy as np

from labcal.messages import Refused, message
from labcal.metrology.gum.terms import mean
from labcal.metrology.methods.model.document import Document, EstimatedInput, Input, MeasuredInput

Pairs = dict[tuple[str, str], float]


def groups(run: Document) -> dict[str, str]:
    """For each input that was read together with others, a name for its group."""
    found: dict[str, str] = {}
    for index, names in enumerate(run.simultaneous):
        counts = []
        for position, name in enumerate(names):
            path = ("simultaneous", index, position)
            given = _input(run, name, *path)
            if not isinstance(given, MeasuredInput) or len(given.readings) < 2:
                raise Refused(message("%(name)s needs two readings or more to be simultaneous.", name=name), *path)
            if name in found:
                raise Refused(message("%(name)s is listed as simultaneous more than once.", name=name), *path)
            counts.append(len(given.readings))
            if counts[-1] != counts[0]:
                text = message(
                    "Simultaneous inputs must have the same number of readings, but %(first)s has %(expected)s and "
                    "%(name)s has %(count)s.",
                    first=names[0],
                    expected=counts[0],
                    name=name,
                    count=counts[-1],
                )
                raise Refused(text, *path)
            found[name] = names[0]
    return found


def observed(run: Document) -> Pairs:
    """The correlations of the means of simultaneous readings (JCGM 100, 5.2.3), whose `groups` have been checked."""
    pairs: Pairs = {}
    for names in run.simultaneous:
        series = [given.readings for name in names if isinstance(given := run.inputs[name], MeasuredInput)]
        deviations = np.array([np.subtract(readings, mean(readings)) for readings in series])
        lengths = np.hypot.reduce(deviations, axis=1)
        directions = deviations / np.where(lengths > 0, lengths, 1)[:, None]
        matrix = (directions @ directions.T).clip(-1, 1)
        pairs |= {(names[i], names[j]): float(matrix[i, j]) for i, j in combinations(range(len(names)), 2)}
    return pairs


def stated(run: Document) -> Pairs:
    pairs: Pairs = {}
    for index, (one, other, coefficient) in enumerate(run.correlations):
        path = ("correlations", index)
        inputs = {name: _input(run, name, *path, position) for position, name in enumerate((one, other))}
        if one == other:
            raise Refused(message("A correlation must be between two different inputs."), *path)
        if (one, other) in pairs or (other, one) in pairs:
            text = message("The correlation of %(one)s and %(other)s is given twice.", one=one, other=other)
            raise Refused(text, *path)
        for name, given in inputs.items():
            if coefficient and (isinstance(given, MeasuredInput) or (isinstance(given, EstimatedInput) and given.dof)):
                text = message(
                    "%(name)s has finite degrees of freedom, and the Welch–Satterthwaite formula does not apply to "
                    "such an input with a stated correlation. List inputs that were read together under simultaneous.",
                    name=name,
                )
                raise Refused(text, *path)
        if any(one in names and other in names for names in run.simultaneous):
            raise Refused(message("Simultaneous inputs take their correlation from their readings."), *path)
        pairs[one, other] = coefficient
    _check_possible(pairs)
    return pairs


def _input(run: Document, name: str, *path: str | int) -> Input:
    if name not in run.inputs:
        raise Refused(message("%(name)s is not one of the inputs.", name=name), *path)
    return run.inputs[name]


def _check_possible(pairs: Pairs) -> None:
    position = {name: index for index, name in enumerate(dict.fromkeys(name for pair in pairs for name in pair))}
    matrix = np.eye(len(position))
    for (one, other), coefficient in pairs.items():
        matrix[position[one], position[other]] = matrix[position[other], position[one]] = coefficient
    if pairs and np.linalg.eigvalsh(matrix)[0] < -1e-10:
        text = message(
            "These correlations are not possible together: their matrix is not positive semi-definite. A pair that is "
            "not listed counts as 0."
        )
        raise Refused(text, "correlations")
