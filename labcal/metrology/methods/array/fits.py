"""Fits the chosen curve and both Planck forms to the array's mean signal, and describes them for the result."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from labcal.messages import Message, Refused, message, numeral
from labcal.metrology.context import Context
from labcal.metrology.gum import rounding
from labcal.metrology.methods.array import curves
from labcal.metrology.methods.array.curves import Curve, Floats
from labcal.metrology.methods.array.document import Document

LABELS = {
    "sakuma_hattori": message("Sakuma–Hattori"),
    "rbf": message("RBF"),
    "polynomial": message("Polynomial"),
}
_UNITS = {"sakuma_hattori": {"A": "µm", "B": "µm·K"}, "rbf": {"B": "K"}}
_RESIDUAL_PLACE = -3
_NOTABLE_RESIDUAL = 0.1  # °C


def fit_curves(run: Document, signals: Floats, temperatures: Floats, context: Context) -> dict[str, Curve]:
    """By name. A Planck form that was not chosen and cannot be fitted is left out, with a warning."""
    fitted = {}
    for kind in dict.fromkeys([run.curve, *curves.PLANCK_COEFFICIENTS]):
        found = _fit(run, kind, signals, temperatures)
        if isinstance(found, Curve):
            fitted[kind] = found
        elif kind == run.curve:
            raise Refused(found, "curve")
        else:
            context.warn(
                "curve_not_compared",
                message("The %(curve)s curve is not shown for comparison. %(cause)s", curve=LABELS[kind], cause=found),
            )
    if len(run.nominals) == run.coefficient_count(run.curve):
        context.warn(
            "fit_without_residuals",
            message("The fit has no more points than coefficients, so its residuals cannot show a poor curve."),
        )
    largest = {
        kind: float(np.abs(curve.temperature(signals) - temperatures).max())
        for kind, curve in fitted.items()
        if kind == run.curve or len(run.nominals) > run.coefficient_count(kind)
    }
    best = min(largest, key=largest.__getitem__)
    if largest[run.curve] > max(3 * largest[best], _NOTABLE_RESIDUAL):
        text = message(
            "The chosen curve misses a point by %(chosen)s °C, where the %(curve)s curve stays within %(best)s °C.",
            chosen=numeral(largest[run.curve], ".2f"),
            curve=LABELS[best],
            best=numeral(largest[best], ".3f"),
        )
        context.warn("better_curve_exists", text)
    return fitted


def _fit(run: Document, kind: str, signals: Floats, temperatures: Floats) -> Curve | Message:
    """The curve, or why there is none."""
    count = run.coefficient_count(kind)
    if min(len(run.nominals), len(set(signals.tolist()))) < count:
        return message("It needs at least %(least)s set points whose signals differ.", least=count)
    if kind == "sakuma_hattori" and signals.min() <= 0:
        return message("The Sakuma–Hattori curve needs signals above zero. The rbf curve fits an offset.")
    if kind == "polynomial":
        curve = curves.fit_polynomial(signals, temperatures, count - 1)
    else:
        curve = (curves.fit_rbf if kind == "rbf" else curves.fit_sakuma_hattori)(signals, temperatures)
    if not (np.isfinite(list(curve.coefficients.values())).all() and curve.is_monotonic(signals.min(), signals.max())):
        return message("The fitted curve turns back or breaks off within the calibrated range.")
    return curve


def describe(curve: Curve, run: Document, points: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    signals, expected = (np.array([point[key] for point in points]) for key in ("array_signal", "expected"))
    residuals = curve.temperature(signals) - expected
    printed = curve.printed(signals.min(), signals.max())
    figures = {"max_deviation": float(np.abs(residuals).max()), "rms": float(np.sqrt(np.mean(residuals**2)))}
    ends = [min(points, key=lambda point: point["expected"]), max(points, key=lambda point: point["expected"])]
    return {
        "kind": curve.kind,
        "label": LABELS[curve.kind].to_json(),
        "equation": curves.EQUATIONS[curve.kind],
        "coefficients": [
            {
                "name": name,
                "unit": "°C" if name.startswith("a") else _UNITS.get(curve.kind, {}).get(name, ""),
                "value": value,
                "reported": printed[name],
                "scientific": format(Decimal(printed[name]).normalize(), "e") if value else "0",
            }
            for name, value in curve.coefficients.items()
        ],
        "range": [point["expected"] for point in ends],
        "signal_range": [float(signals.min()), float(signals.max())],
        "dof": len(points) - run.coefficient_count(curve.kind),
        **figures,
        "residuals": [
            {
                "nominal": point["nominal"],
                "expected": point["expected"],
                "signal": point["array_signal"],
                "residual": residual,
                "reported": {
                    "expected": point["reported"]["expected"],
                    "signal": point["reported"]["array_signal"],
                    "residual": rounding.to_place(residual, _RESIDUAL_PLACE),
                },
            }
            for point, residual in zip(points, residuals.tolist(), strict=True)
        ],
        "reported": {key: rounding.to_place(value, _RESIDUAL_PLACE) for key, value in figures.items()}
        | {"range": [point["reported"]["expected"] for point in ends]},
    }


def is_same_curve(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """Whether the printed coefficients of two `describe`d curves give the same temperatures.

    Their minimum is so flat that another processor's last bits move the coefficients in the sixth digit.
    """
    lowest, highest = other["signal_range"]
    signals = np.linspace(lowest, highest, 50)
    first, second = (
        Curve(other["kind"], {each["name"]: float(each["reported"]) for each in fit["coefficients"]}).temperature(
            signals
        )
        for fit in (one, other)
    )
    return bool(np.abs(first - second).max() < 10.0**_RESIDUAL_PLACE / 2)
