"""Two free budgets: a guide's example with simultaneous readings, and one that Monte Carlo disagrees with."""

from budgets.runs import services
from labcal.metrology import examples
from labcal.sample import records
from labcal.sample.accounts import Sample

_QUANTITIES = {"V": ("V", "Voltage amplitude"), "I": ("A", "Current amplitude"), "phi": ("rad", "Phase angle")}
_SELF_HEATING = [
    ("I", 1, "mA", 0.01, "Measuring current"),
    ("R", 138.5, "Ω", 0.1, "Resistance at 100 °C"),
    ("h", 4, "mW/K", 2, "Dissipation constant"),
]


def populate(sample: Sample) -> None:
    procedure = records.procedure(sample, "GUM", "Free uncertainty budget", "model")
    series = [
        {"name": name, "unit": _QUANTITIES[name][0], "description": _QUANTITIES[name][1], "group": "A", **given}
        for name, given in examples.load("model-gum-h2")["inputs"].items()
    ]
    resistance = services.start_run(
        sample.technician,
        procedure,
        title="Resistance from simultaneous readings (JCGM 100, H.2)",
        as_found={"equation": "R = V / I * cos(phi)", "unit": "Ω", "series": series},
    )
    records.computed(sample, resistance)
    inputs = [
        dict(zip(("name", "value", "unit", "figure", "description"), row, strict=True), distribution="rectangular")
        for row in _SELF_HEATING
    ]
    self_heating = services.start_run(
        sample.technician,
        procedure,
        title="Self-heating of a Pt100 in air",
        as_found={"equation": "dT = I^2 * R / h", "unit": "mK", "inputs": inputs},
        budget={"trials": 1_000_000},
        remarks="The values of this sample budget are simulated.",
    )
    records.computed(sample, self_heating)
