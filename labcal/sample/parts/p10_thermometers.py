"""Contact thermometers at every stage of the work. The first is the Pt100 of Farias et al. 2024."""

from collections.abc import Sequence
from typing import Any

from budgets.models import Procedure, Run
from budgets.runs.services import start_run
from instruments.models import Instrument, JobItem, Standard
from labcal.metrology import examples
from labcal.sample import records
from labcal.sample.accounts import Sample

SETTLED = {"settling_time_at_each_point": 45}
INSULATED = {**SETTLED, "insulation_resistance_at_100_v": 500}


def populate(sample: Sample) -> None:
    published = examples.load("comparison-pt100")
    standards = {
        "reference": records.standard(
            sample, "REF-01", "thermometer", "Digital reference thermometer", published["reference"]
        ),
        "readout": records.standard(sample, "DMM-01", "readout", "Multimeter", published["readout"], unit="Ω"),
        "medium": records.standard(sample, "BLK-01", "block", "Dry block", published["medium"]),
    }
    title = "Contact thermometers by comparison"
    procedure = records.procedure(sample, "P-01", title, "comparison", missing_terms=records.CONTACT_TERMS)
    dairy, foundry = sample.customers

    def pt100(customer: Any, serial_number: str, tag: str) -> Instrument:
        details = {"sensor": {"r0": 100}, "wires": 4}
        names = {"description": "Pt100 probe", "model": "PT-6", "serial_number": serial_number, "tag": tag}
        return Instrument(customer=customer, kind="prt", details=details, **names)

    item = records.received(sample, pt100(dairy, "PT-1001", "Pasteuriser outlet"), 12, points=[0, 50, 100])
    first = start_run(
        sample.technician,
        procedure,
        item,
        standards,
        records.days_ago(10),
        conditions={"room": records.ROOM, "checks": INSULATED},
        setup={"immersion": 140, "current": 1},
        as_found={key: published[key] for key in ("points", "ice_point")},
    )
    records.issued(sample, first)
    records.issued(sample, _adjusted_thermometer(sample, procedure, standards))

    asked = {"points": [0, 25, 50, 75, 100], "conformity": {"class": "C", "rule": "non_binary"}}
    item = records.received(sample, pt100(foundry, "PT-2001", "Quench tank"), 5, **asked)
    records.submitted(sample, _fitted_pt100(sample, procedure, item, standards))
    records.received(sample, pt100(dairy, "PT-1002", "Cold store"), 1)


def _points(rows: Sequence[tuple[float, list[float], list[float]]]) -> list[dict[str, Any]]:
    return [{"nominal": nominal, "reference": reference, "indication": read} for nominal, reference, read in rows]


def _adjusted_thermometer(sample: Sample, procedure: Procedure, standards: dict[str, Standard]) -> Run:
    instrument = Instrument(
        customer=sample.customers[1],
        kind="direct",
        description="Hand-held digital thermometer",
        model="HT-2",
        serial_number="HT-2044",
        details={"resolution": 0.1},
    )
    asked = {"conformity": {"tolerance": 1.0, "rule": "guard_band"}, "agreed_interval_months": 12}
    found = [
        (0, [0.16, 0.15, 0.16], [0.9, 0.9, 0.9]),
        (50, [50.11, 50.12, 50.12], [51.1, 51.0, 51.1]),
        (100, [100.08, 100.09, 100.07], [101.2, 101.2, 101.3]),
    ]
    left = [
        (0, [0.15, 0.15, 0.16], [0.0, 0.0, 0.1]),
        (50, [50.13, 50.12, 50.12], [50.1, 50.1, 50.1]),
        (100, [100.06, 100.08, 100.07], [100.2, 100.3, 100.2]),
    ]
    return start_run(
        sample.technician,
        procedure,
        records.received(sample, instrument, 9, **asked),
        {role: standards[role] for role in ("reference", "medium")},
        records.days_ago(8),
        conditions={"room": records.ROOM, "checks": SETTLED},
        setup={"immersion": 120},
        as_found={"points": _points(found), "ice_point": {"before": 0.9, "after": 0.9}},
        as_left={"points": _points(left), "ice_point": {"before": 0.0, "after": 0.1}},
        adjustment="The offset was changed by −0.9 °C in the thermometer's own menu.",
        remarks="The readings are simulated.",
    )


def _fitted_pt100(sample: Sample, procedure: Procedure, item: JobItem, standards: dict[str, Standard]) -> Run:
    found = [
        (0, [0.14, 0.15, 0.14], [100.28, 100.28, 100.29]),
        (25, [25.16, 25.17, 25.16], [110.03, 110.04, 110.03]),
        (50, [50.12, 50.13, 50.12], [119.69, 119.68, 119.69]),
        (75, [75.18, 75.17, 75.17], [129.31, 129.30, 129.31]),
        (100, [100.11, 100.12, 100.10], [138.81, 138.82, 138.81]),
    ]
    return start_run(
        sample.technician,
        procedure,
        item,
        standards,
        records.days_ago(2),
        conditions={"room": records.ROOM, "checks": INSULATED | {"settling_time_at_each_point": 30}},
        setup={"immersion": 140, "current": 1, "fit": True, "table_step": 10},
        as_found={"points": _points(found), "ice_point": {"before": 100.03, "after": 100.04}},
        deviation="Each point settled for 30 min. The reference changed by less than 0.02 °C in the last 10 min.",
        remarks="The readings are simulated.",
    )
