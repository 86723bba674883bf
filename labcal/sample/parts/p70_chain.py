"""A chain of four levels over three years, whose top has just come back out of tolerance. All of it is simulated.

SPRT -> Pt100 -> working thermometer -> type T thermocouple -> a customer's infrared thermometer, before a blackbody.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from budgets.models import Procedure
from budgets.runs.services import start_run
from certificates.models import Certificate
from certificates.models.recall import Remedy
from certificates.recall import fault_notices
from certificates.recall import services as recall
from certificates.traceability import services as traceability
from instruments.models import Calibration, Instrument, JobItem, Standard
from instruments.standards import services as equipment
from labcal.core import files, tasks
from labcal.core.models import StoredFile
from labcal.metrology.sensors import Platinum, StandardPlatinum, Thermocouple
from labcal.sample import records
from labcal.sample.accounts import Sample
from labcal.sample.parts.p30_infrared import CONDITIONS, SETUP

INSTITUTE = "Example National Metrology Institute"
SIMULATED = "The readings are simulated."
POINTS = (0, 50, 100, 150)
SPRT: dict[str, Any] = {"kind": "sprt", "rtp": 25.4812, "a": -1.2e-4, "range": [-5, 232]}
# By the age of its calibration in days, the SPRT's error. The last is out of tolerance.
SPRT_ERRORS = {1090: 0.0, 730: 0.001, 370: 0.002, 10: 0.042}
NO_HYSTERESIS = {"term": "instrument.hysteresis", "negligible": "None was seen over this narrow range."}
ICE_BATH = {"value": 0, "half_width": 0.01}


def populate(sample: Sample) -> None:
    bench = _equipped(sample)
    sprt = _standard(sample, "SPRT-07", "Standard platinum resistance thermometer", unit="Ω", acceptance_limit=0.005)
    *earlier, (last_age, last_error) = SPRT_ERRORS.items()
    for age, error in earlier:
        _outside(sample, sprt, _sprt_figures(error), age, 365)
    pt100 = _standard(sample, "PT-07", "Transfer Pt100", unit="Ω")
    working = _standard(sample, "WRK-07", "Working digital thermometer", resolution=0.001)
    thermocouple = _standard(sample, "TC-07", "Type T thermocouple of the blackbody", unit="mV")

    on_sprt = _signals(StandardPlatinum(**SPRT), 5)
    for age, r0 in ((1050, 100.011), (350, 100.013)):
        on_pt100 = _signals(Platinum(kind="prt", r0=r0), 4)
        roles = {"reference": sprt, "reference_readout": bench.bridge, "readout": bench.bridge}
        bench.calibrate(pt100, age, roles, on_sprt, on_pt100, {"current": 1, "fit": True}, drift=0.005)
    shown = [at + 0.02 for at in POINTS]
    bench.calibrate(working, 300, {"reference": pt100, "reference_readout": bench.bridge}, on_pt100, shown, drift=0.01)
    emfs = _signals(Thermocouple(kind="thermocouple", type="T", deviation=[0, 8e-5]), 5)
    roles = {"reference": working, "readout": bench.voltmeter}
    bench.calibrate(thermocouple, 200, roles, shown, emfs, {"cold_junction": ICE_BATH}, drift=0.05)

    probe = Instrument(customer=sample.customers[1], kind="direct", description="Laboratory thermometer", model="LT-3")
    probe.serial_number, probe.details = "LT-7001", {"resolution": 0.01}
    item = records.received(sample, probe, 122, conformity={"tolerance": 0.1, "rule": "simple"})
    bench.compare(item, 120, {"reference": working}, shown, [0.02, 50.04, 100.07, 150.08])
    infrared = _infrared(bench, thermocouple, emfs)

    found = fault_notices.draft_for(sprt, _outside(sample, sprt, _sprt_figures(last_error), last_age, 365))
    found.description += " Its resistance has risen by the equivalent of 0.04 °C, as after a knock."
    nonconformity = recall.open_nonconformity(sample.quality_manager, found)
    tasks.run_waiting()
    small = nonconformity.impacts.filter(run=infrared.run)
    recall.decide(sample.quality_manager, nonconformity, small, Remedy.STANDS, "The shift is a small part of U.")


@dataclass(frozen=True)
class Bench:
    sample: Sample
    procedure: Procedure
    bath: Standard
    bridge: Standard
    voltmeter: Standard

    def compare(
        self,
        item: JobItem,
        age: int,
        roles: Mapping[str, Standard],
        read: Sequence[float],
        shown: Sequence[float],
        setup: Mapping[str, Any] | None = None,
    ) -> Certificate:
        rows = zip(POINTS, read, shown, strict=True)
        run = start_run(
            self.sample.technician,
            self.procedure,
            item,
            {"medium": self.bath, **roles},
            records.days_ago(age),
            conditions={"room": records.ROOM},
            setup={"immersion": 200, **(setup or {})},
            as_found={"points": [{"nominal": at, "reference": [r] * 3, "indication": [s] * 3} for at, r, s in rows]},
            remarks=SIMULATED,
        )
        return records.issued(self.sample, run)

    def calibrate(self, standard: Standard, age: int, *measured: Any, drift: float) -> None:
        details = {"Ω": {"sensor": {"r0": 100}, "wires": 4}, "mV": {"sensor": {"type": "T"}}}.get(standard.unit)
        item = traceability.receive_standard(self.sample.technician, standard, "Good", records.days_ago(age), details)
        certificate = self.compare(item, age, *measured)
        traceability.adopt(self.sample.quality_manager, certificate, records.days_ago(age - 730), drift=drift)


def _equipped(sample: Sample) -> Bench:
    bath = _standard(sample, "BTH-07", "Stirred oil bath", kind="bath")
    survey = [{"at": at, "stability": 0.002, "radial": 0.002, "axial": 0.003} for at in (-10, 200)]
    records.calibration(sample, bath, {"survey": survey}, 1100, valid_until=records.days_ago(-300))
    bridge = _standard(sample, "BRG-07", "Thermometry bridge", kind="readout", unit="Ω", resolution=0.00001)
    voltmeter = _standard(sample, "DVM-07", "Nanovoltmeter", kind="readout", unit="mV", resolution=0.00001)
    upstream = [{"standard": "Electrical reference set", "certificate_number": "ENMI-E-77", "issuer": INSTITUTE}]
    for readout, readings, expanded in ((bridge, (20, 200), 0.0001), (voltmeter, (-1, 10), 0.0005)):
        figures = {"calibration": _rows(readings, 0, expanded), "drift": expanded}
        issuer = {"issuer": "Example Electrical Laboratory", "accreditation": "Example Accreditation 0042"}
        _outside(sample, readout, figures, 1100, 1400, {"institute": INSTITUTE, "upstream": upstream}, **issuer)
    title = "The laboratory's own thermometers"
    relaxed = {"checks": [], "ice_point": "optional", "missing_terms": [*records.CONTACT_TERMS, NO_HYSTERESIS]}
    procedure = records.procedure(sample, "P-07", title, "comparison", **relaxed)
    return Bench(sample, procedure, bath, bridge, voltmeter)


def _standard(sample: Sample, code: str, description: str, kind: str = "thermometer", **fields: Any) -> Standard:
    usual = {"maker": "Example Instruments", "serial_number": f"EX-{code}", "location": "Bench 3"}
    standard = Standard(code=code, kind=kind, description=description, **usual | fields)
    return equipment.save_standard(sample.quality_manager, standard)


def _outside(
    sample: Sample, standard: Standard, figures: Any, age: int, days: int, stated: Any = None, **fields: Any
) -> Calibration:
    file, until = stand_in_file(standard), records.days_ago(age - days)
    calibration = records.calibration(sample, standard, figures, age, valid_until=until, file=file, **fields)
    traceability.save_provenance(sample.quality_manager, calibration, stated or {"issuer_is_institute": True})
    return calibration


def stand_in_file(standard: Standard) -> StoredFile:
    return files.store(f"{standard.code}.txt", f"Stands in for a certificate of {standard.code}.\n".encode())


def _rows(readings: Sequence[float], error: float, expanded: float) -> list[dict[str, float]]:
    return [{"at": at, "error": error, "U": expanded, "k": 2} for at in readings]


def _sprt_figures(error: float) -> dict[str, Any]:
    return {"sensor": SPRT, "calibration": _rows((0, 157, 232), error, 0.002), "drift": 0.002}


def _signals(sensor: Any, decimals: int) -> list[float]:
    return [round(float(sensor.curve.signal(at)), decimals) for at in POINTS]


def _infrared(bench: Bench, thermocouple: Standard, emfs: Sequence[float]) -> Certificate:
    sample = bench.sample
    source = _standard(sample, "BB-07", "Blackbody with a thermocouple", kind="blackbody")
    survey = [{"at": at, "uniformity": 0.1, "stability": 0.05, "heat_exchange": 0.05} for at in (30, 160)]
    figures = {"kind": "cavity", "aperture": 60, "emissivity": {"value": 0.995, "half_width": 0.003}, "survey": survey}
    _outside(sample, source, figures, 400, 730)
    details = {"band": [8, 14], "resolution": 0.1, "distance_to_spot": 12, "emissivity": 1, "adjustable": True}
    instrument = Instrument(customer=sample.customers[0], kind="infrared", model="IR-70", details=details)
    instrument.description, instrument.serial_number = "Line infrared thermometer", "IR-7002"
    points = [
        {"nominal": at, "reference": [emf] * 3, "indication": [at + 0.2, at + 0.3, at + 0.2]}
        for at, emf in zip(POINTS[1:], emfs[1:], strict=True)
    ]
    relaxed = {"ice_point": "optional", "readings_per_point": 3, "missing_terms": [NO_HYSTERESIS]}
    run = start_run(
        sample.technician,
        records.procedure(sample, "P-IR7", "Infrared thermometers, without ice", "infrared", **relaxed),
        records.received(sample, instrument, 62),
        {"reference": thermocouple, "reference_readout": bench.voltmeter, "source": source},
        records.days_ago(60),
        conditions=CONDITIONS,
        setup={key: SETUP[key] for key in SETUP if key != "ice"}
        | {"emissivity_setting": 1, "reference_junction": ICE_BATH},
        as_found={"points": points},
        remarks=SIMULATED,
    )
    return records.issued(sample, run)
