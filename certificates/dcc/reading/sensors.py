"""The equation of a thermometer that is read in Ω or mV, from a DCC's coefficients or else a standard curve."""

import re
from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext

from certificates.dcc.reading import quantities
from certificates.dcc.reading.administration import ITEMS
from certificates.dcc.reading.parsing import at_line, brief, found, ref_types, text_at, wording
from certificates.dcc.reading.tables import Table
from certificates.dcc.writing.elements import Element
from labcal import units
from labcal.messages import Refused
from labcal.metrology.sensors import Platinum, StandardPlatinum, Thermocouple, Transducer
from labcal.metrology.validation import validate

_MODELS: dict[str, type[Transducer]] = {"prt": Platinum, "sprt": StandardPlatinum, "thermocouple": Thermocouple}
# By the key of a sensor, the unit in which it is kept.
_CALLENDAR_VAN_DUSEN = {"r0": units.OHM, "a": "K⁻¹", "b": "K⁻²", "c": "K⁻⁴"}
_ITS_90 = {"rtp": units.OHM, "a": "1", "b": "1", "c": "1"}
_DEVIATION = {f"d{power}": f"mV/K^{power}" if power else units.MILLIVOLT for power in range(8)}
_OTHER_NAMES = {"rtpw": "rtp", "r001": "rtp"}
_NOMINAL_RESISTANCES = (10, 25, 50, 100, 200, 500, 1000)

Coefficients = dict[str, Element]


def coefficient_results(table: Table) -> list[Element]:
    results = found(table.measurement, "dcc:results/dcc:result")
    return [result for result in results if any("coefficients" in term for term in ref_types(result))]


def coefficients_of(table: Table) -> Coefficients:
    named: Coefficients = {}
    for result in coefficient_results(table):
        for one in found(result, "dcc:data/dcc:quantity") + found(result, "dcc:data/dcc:list/dcc:quantity"):
            label = text_at(one, ".//si:label", "dcc:description/dcc:formula/dcc:latex") or wording(one)
            key = re.sub(r"[^a-z0-9]", "", label.lower().replace("₀", "0"))
            key = _OTHER_NAMES.get(key, key)
            if key in named:
                text = gettext("The coefficient “%(name)s” is given twice, and labcal cannot tell which is correct.")
                raise at_line(one, text % {"name": brief(label)})
            named[key] = one
    return named


def _converted(named: Coefficients, expected: dict[str, str], *required: str) -> dict[str, float]:
    if named.keys() - expected.keys() or set(required) - named.keys():
        text = gettext(
            "labcal does not know an equation with the coefficients %(names)s. It reads R0, A, B and C; Rtp, a, b and "
            "c; or a thermocouple's d0, d1 and so on. Enter this calibration by hand."
        )
        raise Refused(text % {"names": brief(", ".join(name or "?" for name in named))})
    converted = {}
    for key, quantity in named.items():
        first, *others = quantities.values(quantity, expected[key])
        if others:
            raise at_line(quantity, gettext("A coefficient has one value, not a list."))
        converted[key] = float(first.value)
    return converted


def platinum(named: Coefficients, points: Sequence[tuple[float, float]], warnings: list[str]) -> dict[str, Any]:
    """`points` are pairs of temperature and resistance."""
    if "rtp" in named:
        return {"kind": "sprt", **_converted(named, _ITS_90, "rtp", "a")}
    if named:
        given = _converted(named, _CALLENDAR_VAN_DUSEN, "r0", "a", "b")
        if "c" not in given and min(points)[0] < -1:
            warnings.append(gettext("The DCC goes below 0 °C but has no coefficient C. C is set to 0."))
        return {"kind": "prt", "c": 0.0, **given}
    temperature, resistance = min(points, key=lambda point: abs(point[0]))
    r0 = resistance / float(Platinum(kind="prt", r0=1).curve.signal(temperature))
    if nominal := next((one for one in _NOMINAL_RESISTANCES if abs(r0 / one - 1) < 0.03), None):
        return {"kind": "prt", "r0": nominal}
    raise Refused(gettext("The DCC has no coefficients, and its resistances do not match a platinum thermometer."))


def thermocouple(named: Coefficients, letter: str) -> dict[str, Any]:
    if not letter:
        raise Refused(gettext("The DCC does not state the thermocouple's type. Choose it."), "thermocouple_type")
    powers = list(_DEVIATION)[: len(named)]
    given = _converted(named, _DEVIATION, *powers)
    return {"kind": "thermocouple", "type": letter} | ({"deviation": [given[key] for key in powers]} if given else {})


def stated_type(root: Element) -> str:
    classes = [one for one in found(root, f"{ITEMS}/dcc:equipmentClass") if "60584" in text_at(one, "dcc:reference")]
    letters = {text_at(one, "dcc:classID") for one in classes}.intersection("BEJKNRST")
    return letters.pop() if len(letters) == 1 else ""


def transducer(sensor: dict[str, Any]) -> Transducer:
    return validate(_MODELS[sensor["kind"]], sensor)
