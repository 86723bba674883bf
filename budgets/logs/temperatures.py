"""Logged signals as temperatures: the reference's for finding plateaus, and an item's ice points."""

import numpy as np

from budgets.methods.base import Entries
from budgets.methods.parts.reference import reference_blocks
from labcal.metrology.channel import Channel
from labcal.metrology.sensors import Direct
from labcal.metrology.standards import Reference


def reference_celsius(entries: Entries, signals: np.ndarray) -> np.ndarray:
    """What the reference shows, after its readout's error and its cold junction. No result is taken from this."""
    reference = Reference.model_validate(reference_blocks(entries)["reference"])
    if isinstance(reference.sensor, Direct):
        return signals
    known = np.isfinite(signals)
    corrected = signals[known]
    if reference.readout:
        table = reference.readout.calibration
        corrected = corrected - np.interp(corrected, [row.at for row in table], [row.error for row in table])
    junction = Channel(reference.sensor, None, reference.cold_junction).compensated(0.0)
    celsius = np.full(len(signals), np.nan)
    with np.errstate(all="ignore"):
        celsius[known] = reference.sensor.curve.temperature(corrected + junction)
    return celsius
