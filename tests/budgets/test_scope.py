"""The accredited scope, authorisations, and a standard's adjustment, as runs and certificates feel them."""

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.test.utils import CaptureQueriesContext

from budgets.runs import services as runs
from budgets.runs.status import RunStatus
from budgets.scope import services
from budgets.scope.authorisations import is_authorised
from budgets.scope.capabilities import cmc_rows
from budgets.scope.models import Authorisation, ScopeLine
from certificates.issuing import services as certificates
from instruments.health.services import record_maintenance
from instruments.models import MaintenanceRecord
from labcal.core.attribution import attributed
from labcal.messages import Refused
from tests import builders
from tests.builders import days_ago
from tests.forms import filled


@pytest.fixture
def add_line(quality_manager):
    def make(low, high, cmc, **fields):
        line = ScopeLine(**{"method": "comparison"} | fields, range_low=low, range_high=high, cmc=cmc)
        return services.save_scope_line(quality_manager, line)

    return make


@pytest.fixture
def authorise(quality_manager):
    def make(person, duty, since=30, until=None, method="comparison"):
        dates = {"valid_from": days_ago(since), "valid_until": None if until is None else days_ago(until)}
        return services.grant(quality_manager, [Authorisation(person=person, method=method, duty=duty, **dates)])[0]

    return make


def points_of(run):
    return run.evaluation.results["as_found"]["points"]


def test_without_a_scope_there_is_no_cmc(technician, customer):
    run = builders.pt100_run(technician, customer)
    assert "cmc" not in run.evaluation.documents["as_found"]
    assert "in_scope" not in points_of(run)[0]


def test_u_is_floored_and_points_outside_are_marked(technician, customer, add_line):
    add_line(-10, 10, 0.901, kind="prt"), add_line(40, 60, 0.1), add_line(-50, 200, 5, kind="thermocouple")
    cold, middle, hot = points_of(builders.pt100_run(technician, customer))
    # Rounding 0.901 to the nearest would go below the CMC. 0.61 °C is the published U.
    assert (cold["reported"]["U"], middle["reported"]["U"]) == ("0.91", "0.61")
    assert [point["in_scope"] for point in (cold, middle, hot)] == [True, True, False]


def test_the_page_explains_a_raised_u_and_gathers_the_terms_without_data(technician, customer, add_line, client):
    add_line(40, 60, 0.9)
    client.force_login(technician)
    page = client.get(builders.pt100_run(technician, customer).get_absolute_url()).text
    assert page.count("The calculated U is 0.6") == page.count("lists them as not included") == 1
    assert "Instrument: self-heating; Instrument: stem conduction" in page


def test_a_method_without_a_line_is_wholly_outside(technician, customer, add_line):
    add_line(0, 100, 0.1, method="infrared")
    assert [point["in_scope"] for point in points_of(builders.pt100_run(technician, customer))] == [False] * 3
    assert cmc_rows("survey", "", days_ago(0)) is None
    assert cmc_rows("model", "", days_ago(0)) is None


def test_taking_out_the_last_line(laboratory, quality_manager, add_line):
    line = add_line(0, 100, 0.1, cmc_high=0.2)
    assert cmc_rows("comparison", "prt", days_ago(0)) == [{"from": 0, "to": 100, "U": 0.1, "U_to": 0.2}]
    line.in_use = False
    with attributed(reason="Suspended"):
        services.save_scope_line(quality_manager, line)
    assert cmc_rows("comparison", "prt", days_ago(0)) is None
    laboratory.accreditation_body = "Test Body"
    laboratory.save()
    assert cmc_rows("comparison", "prt", days_ago(0)) == []


def test_a_new_scope_makes_unissued_results_stale(technician, signatory, customer, add_line):
    add_line(-10, 60, 0.1)
    issued, waiting = (certificates.submit(technician, builders.pt100_run(technician, customer)) for _ in range(2))
    certificates.issue(signatory, issued)
    add_line(0, 100, 3, method="infrared")
    assert RunStatus(waiting).result == "current"
    add_line(60, 200, 3)
    issued.refresh_from_db()
    assert (RunStatus(waiting).result, RunStatus(issued).result) == ("stale", "current")
    assert len(RunStatus(issued).documents["as_found"]["cmc"]) == 1
    with pytest.raises(Refused, match="changed"):
        certificates.issue(signatory, waiting)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"range_high": -1}, "range_high"),
        ({"cmc": 0}, "cmc"),
        ({"cmc_high": -1}, "cmc_high"),
        ({"range_high": 0, "cmc_high": 1}, "cmc_high"),
        ({"range_low": -300}, "range_low"),
        ({"kind": "infrared"}, "kind"),
        ({"method": "survey"}, "method"),
    ],
)
def test_bad_lines_are_refused(api, quality_manager, change, field):
    line = {"method": "comparison", "range_low": 0, "range_high": 100, "cmc": 0.1}
    assert list(api(quality_manager).post("/api/v1/scope-lines/", line | change).json()) == [field]


def test_a_change_to_the_scope_keeps_its_reason(pages, quality_manager):
    client = pages(quality_manager)
    typed = {"method": "comparison", "range_low": "0", "range_high": "100", "cmc": "0,05"}
    assert "Dry-block calibrator;" in client.post("/scope/new/", typed, follow=True).text
    url = ScopeLine.objects.get().get_absolute_url()
    typed = filled(client.get(f"{url}edit/")) | {"cmc": "0.04"}
    assert client.post(f"{url}edit/", typed).context["has_errors"]
    client.post(f"{url}edit/", typed | {"reason": "New schedule"})
    history = client.get(url).text
    assert "New schedule" in history
    assert "0.05" in history
    assert "0.04" in history


def test_the_role_suffices_until_the_first_authorisation_begins(technician, signatory, person, authorise):
    colleague = person("colleague", "technician")
    authorise(technician, "perform", since=10, until=5)
    allowed = [is_authorised(technician, "comparison", "perform", days_ago(age)) for age in (11, 10, 5, 4)]
    assert allowed == [True, True, True, False]
    assert [is_authorised(colleague, "comparison", "perform", days_ago(age)) for age in (11, 10)] == [True, False]
    assert is_authorised(colleague, "infrared", "perform")
    assert is_authorised(signatory, "comparison", "sign")


def test_revoking_ends_the_work_at_once(quality_manager, technician, customer, authorise):
    granted = authorise(technician, "perform")
    draft = builders.pt100_draft(technician, customer)
    services.revoke(quality_manager, granted, "Retraining")
    with pytest.raises(PermissionDenied, match="not authorised to perform"):
        runs.save_run(technician, draft)
    with pytest.raises(PermissionDenied):
        builders.pt100_draft(technician, customer)
    assert is_authorised(technician, "comparison", "perform", days_ago(1))


def test_one_revoked_before_it_began_restricts_nothing(quality_manager, technician, authorise):
    services.revoke(quality_manager, authorise(technician, "perform", since=-5), "Wrong person")
    assert is_authorised(technician, "comparison", "perform", days_ago(-10))


def test_the_day_of_measurement_counts(technician, person, customer, authorise):
    authorise(person("colleague", "technician"), "perform"), authorise(technician, "perform", since=0)
    with pytest.raises(Refused, match="not authorised to perform"):
        certificates.submit(technician, builders.pt100_run(technician, customer))


def test_only_an_authorised_signatory_issues(technician, signatory, person, customer, authorise):
    colleague = authorise(person("colleague", "signatory"), "sign").person
    run = certificates.submit(technician, builders.pt100_run(technician, customer))
    with pytest.raises(PermissionDenied, match="not authorised to sign"):
        certificates.issue(signatory, run)
    assert certificates.issue(colleague, run).signatory == colleague


def test_granting_and_revoking_on_the_pages(pages, quality_manager, technician):
    client, url = pages(quality_manager), f"/authorisations/new/?person={technician.pk}"
    typed = filled(client.get(url)) | {"methods": ["comparison", "infrared"], "duties": ["perform", "sign"]}
    assert "not an active signatory" in client.post(url, typed).text
    assert not Authorisation.objects.exists()
    typed["duties"] = ["perform"]
    assert client.post(url, typed, follow=True).text.count(">Authorised<") == 2
    assert "already exists for the whole period" in client.post(url, typed).text
    page = client.post(f"/authorisations/{Authorisation.objects.first().pk}/revoke/", {"reason": "Moved"}, follow=True)
    assert "Moved" in page.text
    assert "granted by Quality manager" in page.text
    assert ">Revoked<" in client.get("/authorisations/").text


def test_authorisations_over_the_api(api, quality_manager, technician):
    client, url = api(quality_manager), "/api/v1/authorisations/"
    body = {"person": technician.pk, "method": "comparison", "duty": "perform"}
    assert "valid_until" in client.post(url, body | {"valid_until": "2000-01-01"}).json()
    granted = client.post(url, body).json()
    assert granted["granted_by"] == quality_manager.pk
    assert client.get(f"{url}?valid_on={days_ago(0)}").json()["count"] == 1
    assert [client.post(f"{url}{granted['id']}/revoke/", {"reason": "Left"}).status_code for _ in "12"] == [200, 409]
    assert client.get(f"{url}?valid_on={days_ago(0)}").json()["count"] == 0


def test_staff_read_and_only_quality_managers_change(pages, api, administrator, customer_user):
    for page, route in (("/scope/", "/api/v1/scope-lines/"), ("/authorisations/", "/api/v1/authorisations/")):
        for client_of, read, write in ((pages, page, f"{page}new/"), (api, route, route)):
            staff, outside = client_of(administrator), client_of(customer_user)
            assert [one.status_code for one in (staff.get(read), staff.post(write), outside.get(read))] == [
                200,
                403,
                403,
            ]


@pytest.mark.parametrize("url", ["/scope/", "/authorisations/", "/authorisations/records/"])
def test_lists_take_a_constant_number_of_queries(pages, quality_manager, person, add_line, authorise, url):
    client, counts = pages(quality_manager), set()
    for name in ("first", "second"):
        add_line(0, 100, 0.1), authorise(person(name, "technician"), "perform")
        with CaptureQueriesContext(connection) as queries:
            client.get(url)
        counts.add(len(queries))
    assert len(counts) == 1


@pytest.mark.parametrize(
    ("role", "age", "stops"),
    [("reference", 1, True), ("reference", 0, False), ("reference", 100, False), ("medium", 1, False)],
)
def test_an_adjustment_ends_a_table_of_errors(technician, customer, role, age, stops):
    # The calibration is 100 days old, and the run was measured yesterday.
    draft = builders.pt100_draft(technician, customer)
    entry = MaintenanceRecord(standard=draft.standards[role], category="adjustment", description="Offset")
    entry.occurred_on = days_ago(age)
    record_maintenance(technician, entry)
    assert ["was adjusted" in str(problem) for problem in RunStatus(draft).evaluation_blockers] == (
        [True] if stops else []
    )
