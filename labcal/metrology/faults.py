"""The term for a standard's fault whose size on the day is not known. docs/recall.md derives it."""

import numpy as np

from labcal.metrology.budget import Budget
from labcal.metrology.gum.terms import Model
from labcal.metrology.standards import Standard


def fault_at(standard: Standard | None, reading: float) -> float | None:
    """The signed half-width there. None if the table has no `fault`."""
    if standard is None or all(row.fault is None for row in standard.calibration):
        return None
    at, faults = zip(*((row.at, row.fault or 0.0) for row in standard.calibration), strict=True)
    return float(np.interp(reading, at, faults))


def add_fault(budget: Budget, role: str, standard: Standard | None, reading: float, unit: str) -> Model:
    """Adds the term, and returns what it adds to the corrected reading.

    One unknown number from -1 to 1 multiplies the whole column, in every role that has this same table.
    """
    if standard is None or (fault := fault_at(standard, reading)) is None:
        return _scaled("", 0.0)
    for table, name, figure in budget.faults:
        if figure and table == standard.calibration:
            return _scaled(name, -fault / figure)
    name = f"{role}.fault"
    budget.add(name, abs(fault), unit)
    budget.faults.append((standard.calibration, name, abs(fault)))
    return _scaled(name, 1.0 if fault < 0 else -1.0)


def _scaled(name: str, scale: float) -> Model:
    return lambda inputs: scale * inputs[name]
