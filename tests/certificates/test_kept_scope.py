"""The scope by its dates, and what a replacement keeps. At 50 °C the published U is 0.61 °C."""

import copy
import random

import pytest
from django.core.exceptions import PermissionDenied

from budgets.runs.status import RunStatus
from budgets.scope.capabilities import common_scope
from budgets.scope.models import ScopeLine
from certificates.content.frozen import certified_in
from certificates.dcc import to_xml
from certificates.issuing import services
from certificates.issuing.review import Review
from certificates.models import Replacement
from certificates.printing import render_html
from labcal.core import tasks
from labcal.core.errors import Conflict
from labcal.core.models import AuditEntry
from labcal.messages import Refused
from labcal.metrology.scope import Capability, capability_at
from tests import builders
from tests.builders import days_ago
from tests.certificates.steps import copy_of, edit, issued, recomputed

pytestmark = pytest.mark.usefixtures("quick_pdfs")
BODY = {"body": "Body", "number": "T-1", "mark": ""}


def line(low, high, cmc, **dates):
    return ScopeLine.objects.create(method="comparison", range_low=low, range_high=high, cmc=cmc, **dates)


def accredit(laboratory, **dates):
    edit(laboratory, accreditation_body="Body", accreditation_number="T-1", **dates)


def stated(content):
    """The accreditation, which points are in the scope, and U at 50 °C."""
    rows = certified_in(content)["as_found"].rows
    return content["laboratory"]["accreditation"], [row.in_scope for row in rows], rows[1].uncertainty.U_text


def drafted(run):
    return stated(Review.of_stored(run).content)


@pytest.fixture
def accredited(laboratory, run, signatory):
    """Measured yesterday, with a CMC of 0.8 °C up to 60 °C."""
    accredit(laboratory)
    line(-10, 60, 0.8)
    return issued(builders.computed(run), signatory)


AS_ACCREDITED = (BODY, [True, True, False], "0.80")
AS_UNACCREDITED = (None, [None] * 3, "0.61")


@pytest.mark.parametrize(
    ("age", "expected"),
    [
        (3, AS_UNACCREDITED),
        (2, AS_ACCREDITED),
        (1, (BODY, [True] * 3, "0.70")),
        (0, (None, [False] * 3, "0.61")),
    ],
)
def test_a_run_takes_the_scope_of_its_date(laboratory, technician, run, age, expected):
    accredit(laboratory, accredited_from=days_ago(2))
    line(-10, 60, 0.8, valid_until=days_ago(2))
    line(-10, 110, 0.7, valid_from=days_ago(1), valid_until=days_ago(1))
    assert drafted(recomputed(run, technician, measured_on=days_ago(age))) == expected


def test_dates_that_cover_a_run_leave_its_result_current(laboratory, run):
    entry, run = line(-10, 60, 0.8), builders.computed(run)
    accredit(laboratory, accredited_from=days_ago(1), accredited_until=days_ago(0))
    edit(entry, valid_from=days_ago(1))
    assert drafted(run) == AS_ACCREDITED
    edit(entry, valid_from=days_ago(0))
    assert RunStatus(run).result == "stale"


def test_work_from_before_the_accreditation_does_not_come_back_accredited(
    laboratory, technician, signatory, certificate
):
    accredit(laboratory)
    line(-10, 110, 0.8)
    first = issued(copy_of(certificate, signatory), signatory)
    assert (stated(first.content), first.content["replaces"]["changes"]) == (AS_UNACCREDITED, [])
    second = copy_of(first, signatory)
    assert drafted(second) == AS_UNACCREDITED
    assert drafted(recomputed(second, technician, measured_on=days_ago(0))) == AS_UNACCREDITED


def test_a_replacement_keeps_the_cmc_and_judges_a_new_point_by_it(laboratory, technician, signatory, accredited):
    edit(ScopeLine.objects.get(), range_high=200, cmc=0.1)
    edit(laboratory, accreditation_number="T-2")
    run = copy_of(accredited, signatory)
    assert drafted(run) == AS_ACCREDITED
    assert accredited.number in Review(run).warnings[0]
    readings = copy.deepcopy(run.as_found)
    readings["points"] += readings["points"][1:]
    assert drafted(recomputed(run, technician, as_found=readings))[1] == [True, True, False, True, False]


def test_another_date_can_only_narrow_the_scope(technician, signatory, accredited):
    edit(ScopeLine.objects.get(), valid_until=days_ago(1))
    line(40, 110, 0.9, valid_from=days_ago(0))
    run = recomputed(copy_of(accredited, signatory), technician, measured_on=days_ago(0))
    assert drafted(run) == (BODY, [False, True, False], "0.90")


def test_an_original_with_no_scope_entries_is_limited_by_those_of_another_date(laboratory, technician, signatory, run):
    accredit(laboratory)
    original = issued(run, signatory)
    line(-10, 60, 0.8, valid_from=days_ago(0))
    run = copy_of(original, signatory)
    assert drafted(run) == (BODY, [None] * 3, "0.61")
    assert drafted(recomputed(run, technician, measured_on=days_ago(0))) == AS_ACCREDITED


def test_the_common_scope_has_the_larger_cmc_where_both_apply():
    draw = random.Random(13)

    def scope():
        ends = [sorted(draw.choices(range(0, 101, 10), k=2)) for _row in range(draw.randrange(4))]
        return [{"from": low, "to": high, "U": draw.uniform(1, 2), "U_to": draw.uniform(1, 2)} for low, high in ends]

    for _case in range(100):
        scopes = [scope(), scope()]
        one, other, common = ([*map(Capability.model_validate, rows)] for rows in [*scopes, common_scope(*scopes)])
        for at in range(0, 101, 5):
            both = [capability_at(one, at), capability_at(other, at)]
            assert capability_at(common, at) == (None if None in both else pytest.approx(max(both)))


@pytest.mark.parametrize("ending", ["by its date", "by clearing it"])
def test_an_accreditation_that_has_ended_is_not_claimed(laboratory, signatory, accredited, ending):
    edit(laboratory, **{"accredited_until": days_ago(1)} if ending == "by its date" else {"accreditation_body": ""})
    first = issued(copy_of(accredited, signatory), signatory)
    for content in (first.content, issued(copy_of(first, signatory), signatory).content):
        assert stated(content) == (None, *AS_ACCREDITED[1:])
        for document in (render_html(content), to_xml(content).decode()):
            assert "the laboratory was accredited by Body (T-1). That accreditation has ended" in document
            assert "is accredited" not in document


def test_dates_that_show_the_original_was_wrong_remove_its_claim(laboratory, signatory, accredited):
    edit(laboratory, accredited_from=days_ago(0))
    run = copy_of(accredited, signatory)
    assert "outside the dates" in Review(run).warnings[0]
    content = issued(run, signatory).content
    assert "accredited by" not in render_html(content)
    assert content["replaces"]["changes"] == [{"what": "Accreditation", "before": "Body\nT-1", "after": "—"}]


def test_an_entry_that_began_later_is_not_claimed_either(signatory, accredited):
    edit(ScopeLine.objects.get(), valid_from=days_ago(0))
    run = copy_of(accredited, signatory)
    assert drafted(run) == AS_ACCREDITED
    assert "differs from the scope on record" in Review(run).warnings[0]


def test_a_signatory_chooses_otherwise_with_a_reason(laboratory, technician, signatory, certificate, api, pages):
    accredit(laboratory)
    line(-10, 60, 0.8)
    run = services.submit(technician, copy_of(certificate, signatory))
    with pytest.raises(PermissionDenied):
        services.choose_scope(technician, run, keeps_scope=False, reason="Mine")
    with pytest.raises(Refused, match="reason"):
        services.choose_scope(signatory, run, keeps_scope=False, reason=" ")
    client = pages(signatory)
    assert "CMC 0.8" in client.get(f"/runs/{run.pk}/scope/").text
    client.post(f"/runs/{run.pk}/scope/", {"scope": "recorded", "reason": "Entered <late>"})
    tasks.run_waiting()
    run.refresh_from_db()
    assert (run.state, drafted(run)) == ("draft", AS_ACCREDITED)
    entry = AuditEntry.objects.get(record_type=Replacement._meta.label_lower, action="changed")
    assert (entry.user, entry.reason, entry.changes["keeps_scope"]) == (signatory, "Entered <late>", [True, False])

    program, route = api(signatory), f"/api/v1/runs/{run.pk}/"
    for keeps_scope, expected in [(True, AS_UNACCREDITED), (False, AS_ACCREDITED)]:
        assert (
            program.post(route + "scope/", {"keeps_scope": keeps_scope, "reason": "Entered <late>"}).status_code == 200
        )
        tasks.run_waiting()
        assert (program.get(route + "review/").json()["keeps_scope"], drafted(run)) == (keeps_scope, expected)

    replacement = issued(run, signatory)
    assert "Entered &lt;late&gt;" in render_html(replacement.content)
    assert {tuple(change.values()) for change in replacement.content["replaces"]["changes"]} >= {
        ("Results · 50\xa0°C · U", "0.61\xa0°C", "0.80\xa0°C"),
        ("Results · 100\xa0°C · Accredited scope", "—", "Outside the scope"),
        ("Accreditation", "—", "Body\nT-1"),
    }
    with pytest.raises(Conflict):
        services.choose_scope(signatory, run, keeps_scope=True, reason="Too late")
    following = Review(copy_of(replacement, signatory)).content
    assert (stated(following), "scope_reason" in following["replaces"]) == (AS_ACCREDITED, False)


def test_dates_through_the_api_and_on_the_list(administrator, quality_manager, api, pages):
    dates = {"accredited_from": "2020-01-02", "accredited_until": "2020-01-01"}
    assert api(administrator).patch("/api/v1/laboratory/", dates).status_code == 400
    dates["accredited_until"] = "2020-12-31"
    assert dates.items() <= api(administrator).patch("/api/v1/laboratory/", dates).json().items()

    program, route = api(quality_manager), "/api/v1/scope-lines/"
    entry = {"method": "comparison", "range_low": 0, "range_high": 1, "cmc": 0.1, "valid_from": "2020-03-01"}
    assert program.post(route, entry | {"valid_until": "2020-02-29"}).status_code == 400
    assert program.post(route, entry | {"valid_until": "2020-03-31"}).status_code == 201
    days = ["2020-02-29", "2020-03-01", "2020-03-31", "2020-04-01"]
    assert [len(program.get(f"{route}?valid_on={day}").json()["results"]) for day in days] == [0, 1, 1, 0]
    page = pages(quality_manager).get("/scope/").text
    assert "No longer in force" in page
    assert "Today is outside the dates" in page
