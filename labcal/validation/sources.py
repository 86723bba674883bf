"""What the validation compares with: each source's printed values, and where labcal departs from them on purpose."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from labcal.messages import Message, message, numeral
from labcal.metrology.thermometry import its90, platinum
from labcal.metrology.thermometry.thermocouples import Emf


@dataclass(frozen=True)
class Value:
    """A printed value, and how to get ours: a function, or an example's name and the path in its result.

    For a misprint, `right` is the value that ours must match in its place.
    """

    quantity: Message
    printed: str
    ours: Callable[[], float] | tuple[str, str]
    tolerance: float
    right: str | None = None


@dataclass(frozen=True)
class Source:
    """Every `published` value of the `examples`, each of which has a title, is compared along with the `values`."""

    citation: str
    examples: dict[str, Message] = field(default_factory=dict)
    values: tuple[Value, ...] = ()
    notes: tuple[Message, ...] = ()


def _at(quantity: Message, temperature: float, printed: str, function: Callable[[float], float]) -> Value:
    """A value from a table, which holds to half of its last digit."""
    label = message("%(quantity)s at %(temperature)s °C", quantity=quantity, temperature=numeral(temperature, ".10g"))
    return Value(label, printed, partial(function, temperature), 0.5 / 10 ** len(printed.partition(".")[2]))


_SPRT = its90.Sprt(25.319871, a=-1.2134e-4, b=-9.9190e-6)
_RATIOS = {
    -189.3442: "0.21585975",
    -38.8344: "0.84414211",
    231.928: "1.89279768",
    419.527: "2.56891730",
    660.323: "3.37600860",
}
_PT100 = platinum.CallendarVanDusen(100.0)
_RESISTANCES = {-200: "18.52", -100: "60.26", 100: "138.51", 400: "247.09", 850: "390.48"}
_EMFS = (
    ("B", 1000, "4.834"),
    ("E", 500, "37.005"),
    ("J", 500, "27.393"),
    ("K", -100, "-3.554"),
    ("K", 100, "4.096"),
    ("K", 1000, "41.276"),
    ("N", 1000, "36.256"),
    ("R", 1000, "10.506"),
    ("S", 1000, "9.587"),
    ("T", -100, "-3.379"),
    ("T", 100, "4.279"),
)
_DERIVED = message(
    "These values were calculated separately from the reference function's coefficients and rounded as tables print"
    " them. They were not read from the standard itself."
)

SOURCES = (
    Source(
        "Farias, Pepe and Ackermann (2024), Calibração de sensores tipo PT100 com fornos tipo bloco seco",
        {
            "comparison-pt100": message("Tables 1 to 3"),
            "comparison-pt100-own-divisors": message("Table 5"),
        },
        (Value(message("Coefficient B, in units of 1e-7"), "-577.5", lambda: platinum.B / 1e-7, 5e-4, right="-5.775"),),
        (
            message("B is printed as -5.775e-5. IEC 60751 has -5.775e-7."),
            message("The paper sums the hysteresis in ohms, not in °C, so it prints u = 0.30 °C for 0.308 °C."),
            message("Its percentage shares are of the plain sum of contributions. labcal's are of the variance."),
        ),
    ),
    Source(
        "EURAMET cg-13, version 3.0 (2015)",
        {"dry-block-annex-a": message("Annex A"), "dry-block-interpolation": message("Section 4.2.2")},
        notes=(
            message("Section 4.2.2 would divide the stability by √3. Annex A uses √12, and so does labcal."),
            message("In annex A one rectangular term dominates, so the 95.45 % interval is 1.69·u, not 2·u."),
        ),
    ),
    Source(
        "Rodrigues (2018), Projeto e desenvolvimento de método para calibrar termômetro de radiação infravermelha",
        {
            "infrared-cavity": message("Tables 4.6 to 4.14"),
            "infrared-cavity-as-reported": message("With its detector term"),
        },
        (
            Value(
                message("The cavity's emissivity from its geometry"),
                "0.995",
                ("infrared-fixed-emissivity", "points.0.emissivity"),
                5e-6,
                right="0.99886",
            ),
            *(
                Value(
                    message("By the model alone, point %(point)s: U", point=index + 1),
                    printed,
                    ("infrared-cavity", f"points.{index}.U"),
                    0.005,
                    right,
                )
                for index, (printed, right) in enumerate([("6", "1.02"), ("3", "0.96")])
            ),
        ),
        (
            message(
                "It puts the cavity's diameter in place of its radius, and gets an emissivity of 0.995 for 0.99886."
                " The examples use its 0.995, so as to reproduce its tables."
            ),
            message(
                "Its U of 6 and 3 °C follow only if the gap between the detector's and the room's temperatures enters "
                "at a sensitivity of 1, where the model gives about 0.006. labcal adds no such term automatically."
            ),
            message("Its Welch–Satterthwaite formula raises ν to the fourth power. labcal follows JCGM 100."),
        ),
    ),
    Source(
        "Paes (2021), Resultados de incerteza de calibração para sensores infravermelho do tipo MEMS termopilha",
        {"comparison-pt100-fit": message("Appendix B")},
        (
            Value(message("Table 5 at 30 °C: u"), "0.589", ("model-array-budget", "points.0.u"), 5e-4, right="0.548"),
            Value(message("Table 5 at 30 °C: k"), "2", ("model-array-budget", "points.0.k"), 5e-3, right="2.09"),
        ),
        (
            message("The rows of its tables do not combine to the printed totals."),
            message(
                "Its band-fraction series has 6ζ²/m² for 6ζ/m² and stops at three terms, and its sensitivities misplace"
                " a bracket. Its raw frames are not published, so the array examples below are simulated."
            ),
        ),
    ),
    Source(
        "JCGM 100:2008, Guide to the expression of uncertainty in measurement",
        {"model-gum-h1": message("Example H.1"), "model-gum-h2": message("Example H.2")},
        notes=(message("In H.1, 93 nm is 2.92 times the rounded u of 32 nm. labcal rounds only at the end."),),
    ),
    Source(
        "ITS-90",
        values=(
            *(_at(message("Reference function Wr"), *row, its90.REFERENCE.signal) for row in _RATIOS.items()),
            Value(
                message("An SPRT's resistance in Ω at 231.928 °C"), "47.922451", partial(_SPRT.signal, 231.928), 1.6e-6
            ),
            Value(
                message("That SPRT's temperature at 47.922451 Ω"),
                "231.928",
                partial(_SPRT.temperature, 47.922451),
                1.7e-5,
            ),
        ),
        notes=(
            message(
                "The SPRT has R(0.01 °C) = 25.319871 Ω, a = -1.2134e-4 and b = -9.9190e-6. Its tolerances are what "
                "the rounding of these values and of the printed resistance allows."
            ),
        ),
    ),
    Source(
        "IEC 60751",
        values=(
            *(_at(message("Resistance in Ω of a Pt100"), *row, _PT100.signal) for row in _RESISTANCES.items()),
            Value(message("A Pt100's temperature at 60.26 Ω"), "-100", partial(_PT100.temperature, 60.26), 0.013),
        ),
        notes=(_DERIVED,),
    ),
    Source(
        "IEC 60584-1",
        values=(
            *(
                _at(message("Emf in mV of type %(type)s", type=kind), temperature, printed, Emf(kind).signal)
                for kind, temperature, printed in _EMFS
            ),
            Value(message("Type K's temperature at 41.276 mV"), "1000", partial(Emf("K").temperature, 41.276), 0.013),
        ),
        notes=(_DERIVED, message("The coefficients are those of NIST's ITS-90 thermocouple reference functions.")),
    ),
)
