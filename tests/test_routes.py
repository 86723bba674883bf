"""Walks every route with every method, as a stranger to the records. routes.txt says what each may answer."""

import io
import re
import zipfile
from dataclasses import dataclass
from string import Formatter

import pytest
from django.apps import apps
from django.db import transaction
from django.test import Client
from pypdf import PdfReader
from rest_framework.test import APIClient

from certificates.deliverables.files import deliverables_of
from certificates.portal.filters import ChosenCertificates, IdsFilter
from certificates.portal.views.certificates import Bundle
from instruments.jobs.moving import move_job
from instruments.models import Job
from labcal.core.models import AuditEntry
from labcal.core.people import services
from labcal.core.web.filters import IdFilter, Sorting
from tests.routes import CUSTOMER, PUBLIC, SIGNED_IN, STAFF, TABLE, all_routes, classes
from tests.whole_laboratory import STAFF_ONLY, whole_laboratory  # noqa: F401

pytestmark = [pytest.mark.slow, pytest.mark.django_db]

READING = ("GET", "HEAD", "OPTIONS")
METHODS = (*READING, "POST", "PUT", "PATCH", "DELETE", "TRACE")
MISSING = 987654321
# What an id stands for, by the part of the path before it.
KINDS = {
    "affected-certificates": "certificates.AffectedCertificate",
    "audit-entries": "core.AuditEntry",
    "audit-trail": "core.AuditEntry",
    "authorisations": "budgets.Authorisation",
    "calibrations": "instruments.Calibration",
    "certificates": "certificates.Certificate",
    "channel-mappings": "budgets.ChannelMap",
    "check-plans": "instruments.CheckPlan",
    "customers": "core.Customer",
    "impacts": "certificates.Impact",
    "instruments": "instruments.Instrument",
    "intermediate-checks": "instruments.IntermediateCheck",
    "invitations": "certificates.Invitation",
    "item": "instruments.JobItem",
    "job-items": "instruments.JobItem",
    "jobs": "instruments.Job",
    "keys": "certificates.SigningKey",
    "logged-readings": "budgets.LoggedReadings",
    "logs": "budgets.LogImport",
    "maintenance-records": "instruments.MaintenanceRecord",
    "mappings": "budgets.ChannelMap",
    "nonconformities": "certificates.Nonconformity",
    "people": "core.User",
    "procedures": "budgets.Procedure",
    "run-files": "budgets.RunFile",
    "runs": "budgets.Run",
    "scope": "budgets.ScopeLine",
    "scope-lines": "budgets.ScopeLine",
    "signing-keys": "certificates.SigningKey",
    "standards": "instruments.Standard",
    "tasks": "core.Task",
    "tokens": "core.ApiToken",
    "webhook-deliveries": "certificates.Delivery",
    "webhooks": "certificates.Webhook",
}
# Parts of a path that are no id.
OTHER_PARTS = {"index": 0, "point": 0, "number": 0, "method": "comparison", "form": "csv", "key": "x", "uidb36": "1"}
# The ids in filters and in related fields.
RELATIONS = {
    "customer": "customers",
    "instrument": "instruments",
    "job": "jobs",
    "item": "job-items",
    "id": "certificates",
    "certificate": "certificates",
    "user": "tokens",
}


@dataclass(frozen=True)
class Answer:
    status: int
    location: str
    text: str


class Visitor:
    """Each request is undone, so that none depends on another."""

    def __init__(self, person=None):
        self.pages, self.api = Client(), APIClient()
        if person:
            self.pages.force_login(person)
            self.api.credentials(HTTP_AUTHORIZATION=f"Token {services.create_token(person, 'walk')[1]}")
        self.cookies = self.pages.cookies.output(header="", attrs=[])

    def ask(self, method, path, data=None):
        client = self.api if path.startswith("/api/v1/") else self.pages
        client.cookies.clear()
        client.cookies.load(self.cookies)
        with transaction.atomic():
            entries = AuditEntry.objects.count() if data is not None else None
            response = getattr(client, method.lower())(path, **({} if data is None else {"data": data}))
            content = b"".join(response.streaming_content) if response.streaming else response.content
            self.changed_something = entries is not None and AuditEntry.objects.count() != entries
            transaction.set_rollback(True)
        text = re.sub(r'name="csrfmiddlewaretoken" value="\w+"', "", readable(content))
        return Answer(response.status_code, response.get("Location", ""), text)


def readable(content):
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        # A workbook's properties hold the time.
        members = [name for name in archive.namelist() if not name.startswith("docProps")]
        return "\n".join(name + readable(archive.read(name)) for name in members)
    if content.startswith(b"%PDF-"):
        return "\n".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)
    return content.decode(errors="replace")


class Side:
    """One customer's records, and the words that give them away."""

    def __init__(self, customer):
        self.customer, self.person = customer, customer.people.order_by("id").first()
        valid = list(customer.certificates.filter(status="valid"))
        self.certificate = next((one for one in valid if deliverables_of(one)), valid[0])
        self.records = {
            "customers": customer,
            "certificates": self.certificate,
            "instruments": self.certificate.instrument,
            "jobs": self.certificate.job,
            "job-items": self.certificate.run.item,
            "runs": self.certificate.run,
            "notices": customer.notices.first(),
            "people": self.person,
            "tokens": self.person.tokens.first(),
        }
        self.words = {
            *(customer.name, self.person.email),
            *customer.instruments.values_list("serial_number", flat=True),
            *customer.jobs.values_list("number", flat=True),
            *(word for pair in customer.certificates.values_list("number", "token") for word in pair),
        }

    def id_of(self, kind):
        if kind not in self.records:
            assert kind in KINDS, f"Say in KINDS which model an id after /{kind}/ stands for."
            self.records[kind] = apps.get_model(KINDS[kind]).objects.first()
            assert self.records[kind], f"Add a record of {KINDS[kind]} to tests/whole_laboratory.py."
        return self.records[kind].pk

    def related_id(self, name):
        return self.person.pk if name == "user" else self.id_of(RELATIONS[name])

    def path(self, route, every_id=None):
        file = next(iter(deliverables_of(self.certificate)), None) if "/files/{stage}" in route.path else None
        parts = {
            **OTHER_PARTS,
            "token": self.certificate.token,
            "stage": "as_found",
            "name": file.name if file else "x",
        }
        for before, name, *_ in Formatter().parse(route.path):
            if name and name not in parts:
                parts[name] = every_id or self.id_of(before.split("/")[-2])
        return route.path.format(**parts)

    def given_away_by(self, answer):
        return [word for word in self.words if word in answer.text or word in answer.location]


@pytest.fixture(scope="module")
def sides(whole_laboratory, django_db_blocker):  # noqa: F811
    """The owner of the records, which include a certificate with files, and another customer."""
    with django_db_blocker.unblock():
        return sorted(map(Side, whole_laboratory.customers), key=lambda side: not deliverables_of(side.certificate))


def routes(*kinds):
    table = classes()
    return [route for route in all_routes() if table.get(route.path) in kinds]


def test_every_route_is_classified():
    found, table = {route.path for route in all_routes()}, classes()
    assert not found - table.keys(), f"Say in {TABLE.name} who may reach these routes."
    assert not table.keys() - found, f"These lines of {TABLE.name} name no route."
    assert set(table.values()) == {PUBLIC, SIGNED_IN, CUSTOMER, STAFF}


def test_an_anonymous_visitor_is_sent_to_sign_in(sides):
    owner, visitor, faults = sides[0], Visitor(), []
    for route in routes(SIGNED_IN, CUSTOMER, STAFF):
        path = owner.path(route)
        for method in METHODS:
            answer = visitor.ask(method, path)
            if not (answer.status == 401 if route.is_api else answer.location.startswith("/sign-in/?next=")):
                faults.append((method, path, answer.status))
    assert not faults


def test_public_routes_tell_nothing_but_the_number_of_the_certificate_asked_about(sides):
    (owner, other), faults = sides, []
    for visitor in (Visitor(), Visitor(other.person)):
        for route in routes(PUBLIC):
            asked_about = {owner.certificate.number} if "{token}" in route.path else set()
            # Drawing up the schema takes long, and HEAD would do it again.
            for method in set(METHODS) - ({"HEAD"} if route.path == "/api/schema/" else set()):
                answer = visitor.ask(method, owner.path(route))
                if answer.status >= 500 or set(owner.given_away_by(answer)) - asked_about:
                    faults.append((method, route.path, answer.status, owner.given_away_by(answer)))
    assert not faults


def test_a_customer_is_refused_every_staff_route(sides):
    (owner, other), faults = sides, []
    visitor = Visitor(other.person)
    for route in routes(STAFF):
        path = owner.path(route)
        for method in METHODS:
            answer = visitor.ask(method, path)
            # Where a route has only POST, the API says so, and OPTIONS describes it.
            only_describes = route.is_api and method in READING and "get" not in getattr(route.view, "actions", ["get"])
            if (answer.status != 403 and not only_describes) or owner.given_away_by(answer):
                faults.append((method, path, answer.status))
    assert not faults


def test_another_customers_id_is_answered_as_a_missing_one(sides):
    (owner, other), faults = sides, []
    visitor = Visitor(other.person)
    bodies = [{name: owner.related_id(name) for name in RELATIONS}, dict.fromkeys(RELATIONS, MISSING)]
    for route in routes(SIGNED_IN, CUSTOMER):
        if "/signing/" in route.path:
            # The laboratory's public keys are no customer's.
            paths = [owner.path(route)] * 2
        else:
            paths = [owner.path(route), owner.path(route, every_id=MISSING)]
        for method in METHODS:
            sent = bodies if method in ("POST", "PUT", "PATCH") else [None, None]
            real = visitor.ask(method, paths[0], sent[0])
            if real.status >= 500 or owner.given_away_by(real) or visitor.changed_something:
                faults.append((method, paths[0], real.status, owner.given_away_by(real)))
            names_an_id = paths[0] != paths[1] or (sent[0] and route.is_api)
            if names_an_id and real != visitor.ask(method, paths[1], sent[1]):
                faults.append((method, paths[0], "differs from a missing id"))
    assert not faults


def test_a_customer_reads_their_own_but_nothing_of_the_staffs_and_changes_nothing(sides):
    (owner, other), faults = sides, []
    visitor = Visitor(owner.person)
    for route in routes(CUSTOMER):
        path = owner.path(route)
        answer = visitor.ask("GET", path)
        if answer.status != 200 or STAFF_ONLY in answer.text or other.given_away_by(answer):
            faults.append((path, answer.status, other.given_away_by(answer)))
        for method in ("POST", "PUT", "PATCH", "DELETE"):
            if visitor.ask(method, path, {}).status not in (403, 405):
                faults.append((method, path))
    assert not faults
    # The search for such words finds them where they are.
    for path in ("/certificates/archive/", "/certificates/labels/", "/instruments/?export=xlsx"):
        assert owner.given_away_by(visitor.ask("GET", path))


def test_filters_search_ordering_and_exports_leak_nothing(sides):
    (owner, other), faults, tried = sides, [], set()
    visitor = Visitor(other.person)
    for route in (route for route in routes(SIGNED_IN, CUSTOMER) if "{" not in route.path):
        is_bundle = issubclass(getattr(route.view, "view_class", object), Bundle)
        filters = ChosenCertificates.base_filters if is_bundle else route.filters
        pairs = [
            (name, owner.related_id(name), MISSING)
            for name, one in filters.items()
            if isinstance(one, IdFilter | IdsFilter)
        ]
        if "q" in filters or route.path == "/search/":
            words = [owner.customer.name, owner.certificate.number, owner.certificate.serial_number, STAFF_ONLY]
            pairs += [("q", word.replace(" ", "+"), "nothing-of-the-kind") for word in words]
        for name, real, missing in pairs:
            tried.add(name)
            answers = [visitor.ask("GET", f"{route.path}?{name}={value}") for value in (real, missing)]
            if without(real, missing, answers[0]) != without(real, missing, answers[1]):
                faults.append((route.path, name, real))
        for query in listing_queries(route, filters):
            answer = visitor.ask("GET", f"{route.path}?{query}")
            if answer.status != 200 or owner.given_away_by(answer) or STAFF_ONLY in answer.text:
                faults.append((route.path, query, answer.status))
    assert not faults
    assert tried >= {"q", "customer", "instrument", "job", "id", "user"}


def listing_queries(route, filters):
    """A file of many certificates is slow to make, and is sorted by the filters that their list has."""
    if not filters or route.path.endswith(("/archive/", "/labels/")):
        return []
    orders = [name for one in filters.values() if isinstance(one, Sorting) for name in one.param_map]
    exports = ["export=csv", "export=xlsx"] if not route.is_api or route.path.endswith("/results/") else []
    return [*exports, *(f"ordering=-{name}" for name in orders)]


def without(real, missing, answer):
    """A page repeats what it was asked, in its fields and its links."""
    typed = [re.escape(text) for value in (real, missing) for text in (str(value), str(value).replace("+", " "))]
    echo = re.compile(rf"(?<!\w)({'|'.join(typed)})(?!\w)")
    return answer.status, echo.sub("", answer.location), echo.sub("", answer.text)


def test_the_wrong_customer_sees_nothing_of_a_moved_job(sides):
    (wrong, right), faults = sides, []
    job, visitors = wrong.certificate.job, [Visitor(wrong.person), Visitor(right.person)]
    words = {job.number, *(word for pair in job.certificates.values_list("number", "token") for word in pair)}
    only_here = [item.instrument for item in job.items.all() if item.instrument.job_items.count() == 1]
    assert wrong.certificate.instrument in only_here
    paths = {route: wrong.path(route) for route in routes(SIGNED_IN, CUSTOMER)}
    move_job(wrong.certificate.signatory, job, right.customer, STAFF_ONLY)
    hidden = [words | {one.serial_number for one in only_here}, {job.number, wrong.customer.name, STAFF_ONLY}]
    for route, path in paths.items():
        is_of_job = re.search(r"/(jobs|job-items|certificates|instruments)/\{pk\}", route.path)
        queries = ["", *listing_queries(route, route.filters)[:1]] if "{" not in route.path else [""]
        for visitor, secrets in zip(visitors, hidden, strict=True):
            for query in queries:
                answer = visitor.ask("GET", f"{path}?{query}")
                found = [word for word in secrets if word in answer.text]
                if found or answer.status >= 500 or (is_of_job and answer.status != 404):
                    faults.append((path, query, answer.status, found))
    for word in (job.number, wrong.certificate.number, wrong.certificate.serial_number):
        for path in ("/search/", "/jobs/", "/certificates/", "/instruments/"):
            answers = [visitors[0].ask("GET", f"{path}?q={value}") for value in (word, "nothing-of-the-kind")]
            if without(word, "nothing-of-the-kind", answers[0]) != without(word, "nothing-of-the-kind", answers[1]):
                faults.append((path, word))
    assert not faults


def test_the_staffs_pages_still_open_after_every_job_is_moved(sides):
    (first, second), signatory = sides, sides[0].certificate.signatory
    moves = [(job, to.customer) for side, to in (sides, (second, first)) for job in side.customer.jobs.all()]
    for job, customer in moves:
        move_job(signatory, job, customer, "Wrong customer")
    visitor = Visitor(first.certificate.run.technician)
    paths = [first.path(route) for route in routes(CUSTOMER, STAFF) if re.search(r"/(jobs|logs)/\{pk\}", route.path)]
    paths += [record.get_absolute_url() for record in Job.objects.all()]
    assert [path for path in paths if visitor.ask("GET", path).status >= 500] == []
