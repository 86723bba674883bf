"""Results that are not in °C keep their unit wherever they are shown. The rows are made by hand."""

import pytest
from django.urls import reverse
from lxml import etree, html

from budgets.presentation import results
from budgets.runs.status import outcomes_of
from certificates.dcc.writing import results as dcc
from certificates.portal import history
from certificates.portal.results import result_rows
from certificates.recall import presentation
from labcal.messages import message
from labcal.metrology.certified import Certified, FigureRole, Judgement, Reported, Row, Uncertainty
from labcal.metrology.methods import comparison


def made_row(unit):
    beside = {
        FigureRole.REFERENCE: Reported(message("Reference"), 40.0, "40.00", unit),
        FigureRole.INDICATION: Reported(message("Indication"), 40.25, "40.25", unit),
    }
    error = Reported(message("Error"), 0.25, "0.25", unit, is_difference=True)
    uncertainty, judgement = Uncertainty(0.12, 2, "0.12", "2.00", "∞"), Judgement("pass", 1, 1, "1.00", "8.3", "100.0")
    return Row(0, "error", error, 40.0, unit, beside, uncertainty, judgement)


@pytest.fixture
def certify_in(monkeypatch):
    def certify(*symbols):
        monkeypatch.setattr(comparison, "certified", lambda result: Certified(list(map(made_row, symbols))))

    return certify


def table_on(page, name):
    (table,) = html.fromstring(page.text).xpath(f"//table[@class='{name}']")
    return table.text_content()


def text_of(table):
    return " ".join(map(str, [*(f"{one.label} {one.unit}" for one in table.headings), *table.rows, *table.notes]))


@pytest.mark.parametrize(("unit", "in_dcc"), [("mV", r"\milli\volt"), ("°F", "|°F")])
def test_nothing_calls_them_celsius_or_emf(bench, pyramid, pages, api, certify_in, unit, in_dcc):
    certify_in(unit)
    sold, client = pyramid.sold, pages(bench.manager)
    nonconformity = bench.recall(pyramid.top, offset=0.2)
    impact = nonconformity.impacts.get(run=sold.run)
    (outcome,) = outcomes_of(sold.run.evaluation).values()
    outcome.document["conformity"] = {"rule": "simple", "tolerance": {"constant": 0.6, "percent": 1}}
    shown = {
        "batch": table_on(client.get(reverse("job-batch", args=[sold.run.item.job_id])), "points"),
        "portal": str(result_rows([sold])),
        "history": text_of(history.history_table(history.history_of(bench.manager, sold.instrument))),
        "recall": table_on(client.get(nonconformity.get_absolute_url()), "impacts"),
        "recall's points": " ".join(map(text_of, presentation.points_tables(impact))),
        "recall's export": str(next(presentation.impact_rows(nonconformity.impacts.all()))),
        "conformity": text_of(*results.conformity(outcome)),
    }
    for place, text in shown.items():
        assert (unit in text, "°C" in text, "Emf" in text) == (True, False, False), place

    table = dcc.points_table(outcome)
    assert set(table.xpath("//*[local-name()='unitXMLList']/text()")) == {in_dcc}
    assert not any(word in etree.tostring(table, encoding="unicode") for word in ("°C", "Emf"))

    (point,) = api(bench.manager).get(f"/api/v1/instruments/{sold.instrument_id}/error-history/").json()
    assert (point["unit"], point["nominal_unit"]) == (unit, unit)


def test_rows_in_several_units_each_give_their_own(bench, pyramid, certify_in):
    certify_in("°C", "mV")
    heading, *rows = result_rows([pyramid.sold])
    assert not any("°C" in label for label in heading)
    assert [row[heading.index("Error (Unit)")] for row in rows] == ["°C", "mV"]

    found = history.history_of(bench.manager, pyramid.sold.instrument)
    assert [row[4].split() for row in history.history_table(found).rows] == [["0.25", "°C"], ["0.25", "mV"]]
    assert [chart.title for chart in history.history_charts(found)] == [
        "Error against temperature",
        "Error at each point",
    ]


def test_a_recall_over_several_units_gives_each_shift_its_own(bench, pyramid):
    impacts = bench.recall(pyramid.top, offset=0.2).impacts.all()
    last = impacts.last()
    last.points = [point | {"unit": "mV"} for point in last.points]
    last.save()
    assert [row["shift"].split()[1] for row in presentation.rows_of(impacts)] == ["°C", "°C", "mV"]
    heading, *rows = presentation.impact_rows(impacts)
    assert [row[heading.index("Largest shift") + 1] for row in rows] == ["°C", "°C", "mV"]


def test_the_api_adds_no_unit_to_figures_in_celsius(bench, pyramid, api):
    points = api(bench.manager).get(f"/api/v1/instruments/{pyramid.sold.instrument_id}/error-history/").json()
    assert points
    assert not any({"unit", "nominal_unit"} & point.keys() for point in points)
