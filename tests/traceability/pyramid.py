"""Standards that calibrate one another, made through the services. All readings are simulated."""

from types import SimpleNamespace

from budgets.runs import services as runs
from certificates.issuing import services as certificates
from certificates.models import Certificate
from certificates.models.recall import Nonconformity
from certificates.recall import services as recall
from certificates.traceability import services as traceability
from instruments.jobs import services
from instruments.models import Job, JobItem, Standard
from instruments.standards import services as service_standards
from labcal.core import files, tasks
from tests import builders
from tests.builders import days_ago

NOMINALS = (0, 50, 100)
SURVEY = {"survey": [{"at": at, "stability": 0.004, "radial": 0.004, "axial": 0.004} for at in (-10, 200)]}


def table(*errors, at=(-10, 200), expanded=0.01):
    errors = errors or [0] * len(at)
    return {"calibration": [{"at": t, "error": e, "U": expanded, "k": 2} for t, e in zip(at, errors, strict=True)]}


class Bench:
    def __init__(self, technician, signatory, manager, customer):
        self.technician, self.signatory, self.manager, self.customer = technician, signatory, manager, customer
        self.procedure = builders.procedure(checks=[], ice_point="optional", readings_per_point=2)
        self.bath = self.outside("BATH", SURVEY, "bath")

    def standard(self, code, kind="thermometer", **fields):
        names = {"code": code, "description": f"Test {kind}", "serial_number": f"SN-{code}"}
        if kind in ("thermometer", "readout"):
            # A display must have one. This one is too fine to change any expected value.
            fields.setdefault("resolution", 1e-9)
        return service_standards.save_standard(self.manager, Standard(kind=kind, **names | fields))

    def outside(self, code, figures=None, kind="thermometer", **fields):
        """Calibrated 1000 days ago by a national institute, with all its evidence."""
        standard = self.standard(code, kind, **fields)
        file = files.store(f"{code}.pdf", f"%PDF {code}".encode())
        calibration = builders.calibration(standard, figures or table(), calibrated_on=days_ago(1000), file=file)
        traceability.save_provenance(self.manager, calibration, {"issuer_is_institute": True})
        return standard

    def item(self, age, customer=None, **asked):
        instrument = builders.instrument(customer or self.customer, "direct", details={"resolution": 0.01})
        item = JobItem(instrument=instrument, condition="Good", **asked)
        services.receive_job(self.manager, Job(customer=instrument.customer, received_on=days_ago(age)), [item])
        return item

    def own_item(self, standard, age, **options):
        return traceability.receive_standard(self.technician, standard, "Good", days_ago(age), **options)

    def draft(self, item, reference, age, read=NOMINALS, shown=NOMINALS, standards=None, setup=None, **entered):
        """`read` are the reference's readings and `shown` the item's."""
        return runs.start_run(
            self.technician,
            entered.pop("procedure", self.procedure),
            item,
            {"reference": reference, "medium": self.bath} | (standards or {}),
            days_ago(age),
            conditions={"room": builders.CONDITIONS["room"]},
            setup={"immersion": 100} | (setup or {}),
            as_found=readings(read, shown, entered.pop("nominals", NOMINALS)),
            **entered,
        )

    def run(self, *args, **options):
        return builders.computed(self.draft(*args, **options))

    def issue(self, run):
        certificates.submit(self.technician, run)
        certificate = certificates.issue(self.signatory, run)
        tasks.run_waiting()
        return Certificate.objects.get(pk=certificate.pk)

    def certify(self, reference, age, customer=None, asked=None, **options):
        return self.issue(self.run(self.item(age, customer, **asked or {}), reference, age, **options))

    def calibrate(self, standard, reference, age, details=None, **options):
        """Calibrates one of our standards here, and adopts the certificate for two years."""
        certificate = self.issue(self.run(self.own_item(standard, age, details=details), reference, age, **options))
        traceability.adopt(self.manager, certificate, days_ago(age - 730))
        return certificate

    def pyramid(self):
        """TOP (from the institute) -> MID -> LOW -> a customer's thermometer, with a tolerance of 0.25 °C."""
        top, mid, low = self.outside("TOP"), self.standard("MID"), self.standard("LOW")
        of_mid = self.calibrate(mid, top, 300, shown=(0.1, 50.1, 100.1))
        of_low = self.calibrate(low, mid, 200, read=(0.1, 50.1, 100.1), shown=(-0.3, 49.7, 99.7))
        asked = {"conformity": {"tolerance": 0.25, "rule": "simple"}}
        sold = self.certify(low, 100, asked=asked, read=(-0.3, 49.7, 99.7), shown=(0.0, 50.1, 99.7))
        return SimpleNamespace(top=top, mid=mid, low=low, of_mid=of_mid, of_low=of_low, sold=sold)

    def recall(self, standard, **fields):
        fields = {"finding": "out_of_tolerance", "description": "It read high.", "doubt_from": days_ago(400)} | fields
        opened = recall.open_nonconformity(self.manager, Nonconformity(standard=standard, **fields))
        tasks.run_waiting()
        return Nonconformity.objects.get(pk=opened.pk)

    def decide(self, nonconformity, remedy, *works):
        listed = [impact_of(nonconformity, work) for work in works]
        return recall.decide(self.manager, nonconformity, listed, remedy, "Judged by its shift.")


def readings(read, shown, nominals=NOMINALS):
    rows = zip(nominals, read, shown, strict=True)
    return {"points": [{"nominal": at, "reference": [one] * 2, "indication": [other] * 2} for at, one, other in rows]}


def impact_of(nonconformity, work):
    return nonconformity.impacts.get(run=getattr(work, "run", work))


def errors_of(certificate, stage="as_found"):
    return [point["error"] for point in certificate.content["results"][stage]["points"]]
