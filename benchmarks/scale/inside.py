"""The steps that need Django. Each runs in a process of its own, with a deployment's environment, and prints JSON."""

import gc
import json
import secrets
import sys
import time
from collections import defaultdict
from statistics import median
from typing import Any

import django


def seed() -> dict[str, Any]:
    """Sets the sample laboratory up, and names the calibration that the generated ones copy."""
    from django.core.management import call_command

    from certificates.models import Certificate
    from labcal import sample

    call_command("migrate", verbosity=0)
    if not Certificate.objects.exists():
        sample.set_up()
    plain = Certificate.objects.filter(run__method="comparison", instrument__kind="direct", replaces=None)
    model = plain.filter(status="valid", customer__people__username="customer").earliest("id")
    ids = {name: getattr(model, f"{name}_id") for name in ("run", "job", "customer", "instrument", "task")}
    evaluation = model.run.evaluations.latest("id")
    ids |= {"id": model.pk, "item": model.run.item_id, "evaluation": evaluation.pk}
    return {
        "model": ids | {"evaluation_task": evaluation.task_id},
        "people": {person["username"]: person for person in sample.sign_ins()},
        "longest_chain": Certificate.objects.filter(run__method="infrared").latest("id").pk,
    }


def give_all_roles(username: str) -> None:
    from labcal.core.models import User
    from labcal.core.permissions import Role

    person = User.objects.get(username=username)
    person.roles = [role.value for role in Role if role is not Role.CUSTOMER]
    person.save()


def add_technicians(count: str) -> dict[str, dict[str, str]]:
    from labcal.core.models import User

    people = {f"technician{number}": {"password": secrets.token_urlsafe()} for number in range(int(count))}
    for username, person in people.items():
        User.objects.create_user(username, person["password"], roles=["technician"], full_name=username)
    return people


def _unrendered() -> Any:
    from certificates.models import Certificate

    return Certificate.objects.filter(pdf=None).order_by("id")


def rendering() -> dict[str, float]:
    """The whole task that draws, renders, signs and stores a certificate, beside WeasyPrint alone on its HTML."""
    from django.conf import settings
    from weasyprint import CSS, HTML

    from certificates.issuing.services.pdfs import render_stored
    from certificates.printing import render_html

    rounds = 11
    waiting = list(_unrendered()[:rounds])
    html, style = render_html(waiting[0].content), (settings.ASSET_DIR / "static" / "certificate.css").read_text()
    sides = {
        "signed": lambda: render_stored(lambda share: None, waiting.pop().pk),
        "bare": lambda: HTML(string=html).write_pdf(stylesheets=[CSS(string=style)]),
    }
    times = defaultdict(list)
    for _ in range(rounds):
        for name, side in sides.items():
            # Neither side pays for the other's garbage.
            gc.collect()
            started = time.perf_counter()
            side()
            times[name].append(time.perf_counter() - started)
    return {name: median(seconds) for name, seconds in times.items()}


def behind(standard: str) -> tuple[int, float]:
    """How many certificates rest on the standard, and the seconds that it takes to list them all."""
    from certificates.chain.dependents import runs_using
    from certificates.models import Certificate
    from instruments.models import Standard

    def listed() -> list[Certificate]:
        runs = runs_using(Standard.objects.get(pk=standard))
        return list(Certificate.objects.filter(run__in=runs).defer("content"))

    started = time.perf_counter()
    return len(listed()), time.perf_counter() - started


def batch(count: str) -> list[int]:
    """Asks for that many PDFs at once, and returns the tasks' ids."""
    from certificates.issuing.services.pdfs import request_pdf
    from labcal.core.transactions import write_transaction

    with write_transaction():
        certificates = list(_unrendered()[: int(count)])
        for certificate in certificates:
            request_pdf(certificate)
    return [certificate.task_id for certificate in certificates]


if __name__ == "__main__":
    django.setup()
    step, *arguments = sys.argv[1:]
    steps = {
        function.__name__: function for function in (seed, give_all_roles, add_technicians, rendering, behind, batch)
    }
    print(json.dumps(steps[step](*arguments)))
