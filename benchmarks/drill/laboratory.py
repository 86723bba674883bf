"""The laboratory that the drill works in, and what must be true of it afterwards. Its readings are simulated."""

import hashlib
import random
from collections.abc import Iterator
from typing import Any

from benchmarks.drill.clients import Clients
from benchmarks.drill.deployment import Deployment
from budgets.models import Evaluation, Run
from certificates.models import Certificate
from instruments.models import Instrument
from labcal.core import tasks
from labcal.core.models import AuditEntry, Customer, Task
from labcal.core.transactions import write_transaction
from labcal.metrology import examples
from labcal.sample import accounts, records


def set_up(count: int) -> list[dict[str, Any]]:
    """Receives that many thermometers, and returns for each what a client posts to start its run."""
    published, chance = examples.load("comparison-pt100"), random.Random(1)
    with write_transaction():
        sample = accounts.create()
        reference = records.standard(sample, "REF-01", "thermometer", "Reference", published["reference"])
        medium = records.standard(sample, "BLK-01", "block", "Dry block", published["medium"])
        procedure = records.procedure(sample, "P-01", "Thermometers by comparison", "comparison")
        alike = {"customer": sample.customers[0], "kind": "direct", "details": {"resolution": 0.1}}
        items = [
            records.received(sample, Instrument(description="Thermometer", serial_number=f"D-{n}", **alike), 1)
            for n in range(count)
        ]

    def point(nominal: int) -> dict[str, Any]:
        return {
            "nominal": nominal,
            "reference": [round(chance.gauss(nominal + 0.1, 0.01), 2) for _ in range(3)],
            "indication": [round(chance.gauss(nominal + 0.3, 0.05), 1) for _ in range(3)],
        }

    return [
        {
            "item": item.pk,
            "procedure": procedure.pk,
            "standards": {"reference": reference.pk, "medium": medium.pk},
            "conditions": {"room": records.ROOM, "checks": {"settling_time_at_each_point": 45}},
            "setup": {"immersion": 120},
            "as_found": {"points": [*map(point, (0, 50, 100))], "ice_point": {"before": 0.2, "after": 0.2}},
            "remarks": "The readings are simulated.",
        }
        for item in items
    ]


def add_lengthy_task() -> None:
    """Any task will do to show that the arrays' worker takes the lengthy ones."""
    tasks.enqueue("certificates.render", lengthy=True, **Task.objects.filter(name="certificates.render")[0].arguments)


def saved_once(customers: list[str]) -> int:
    return sum(Customer.objects.filter(name=name).count() == 1 for name in customers)


def _times_written(model: Any, field: str) -> dict[int, int]:
    """By the audit trail, which would also show a value that a second one has replaced."""
    counts = dict.fromkeys(model.objects.values_list("pk", flat=True), 0)
    for entry in AuditEntry.objects.filter(record_type=model._meta.label_lower):
        counts[entry.record_id] += bool(entry.changes.get(field, [None])[-1])
    return counts


def findings(deployment: Deployment, clients: Clients, count: int) -> Iterator[tuple[str, int, int]]:
    """What must hold, with how many it holds of, and of how many it should."""
    written = _times_written(Evaluation, "results")
    results = [[written[each.pk] for each in Evaluation.objects.filter(run=run)] for run in set(clients.runs)]
    yield "Acknowledged runs with exactly one result", results.count([1]), max(count, Run.objects.count())

    certificates, written = list(Certificate.objects.select_related("pdf")), _times_written(Certificate, "pdf")

    def has_its_pdf(certificate: Certificate) -> bool:
        if written[certificate.pk] != 1:
            return False
        pdf = clients.send("technician", "GET", f"certificates/{certificate.pk}/pdf/")
        return pdf.startswith(b"%PDF") and hashlib.sha256(pdf).hexdigest() == certificate.pdf.sha256

    total = max(count, len(certificates))
    yield "Certificates with exactly one PDF, downloaded intact", sum(map(has_its_pdf, certificates)), total
    numbers = {certificate.run_id: certificate.number for certificate in certificates}
    kept = sum(numbers.get(run) == number for run, number in clients.numbers.items())
    yield "Acknowledged certificates that have kept their number", kept, len(clients.numbers)
    serials = sorted(int(certificate.number.rpartition("-")[2]) for certificate in certificates)
    yield "Numbers in their place, with no gap or duplicate", sum(n == at for at, n in enumerate(serials, 1)), total
    yield "`labcal audit` passes", int(deployment.labcal("audit").returncode == 0), 1
