import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from certificates.issuing import services
from certificates.portal import history
from labcal.core.web import charts
from tests import builders
from tests.certificates.steps import issued

pytestmark = pytest.mark.usefixtures("quick_pdfs")


def listed(client, name, key="id"):
    return [one[key] for one in client.get(f"/api/v1/overview/{name}/").json()["results"]]


def test_an_instrument_falls_due_by_its_newest_valid_certificate(certify, api, pages, customer_user, signatory):
    client, old = api(customer_user), certify(age=80, months=1)
    certify(age=70)
    assert listed(client, "due") == [old.pk]
    assert "Overdue" in pages(customer_user).get("/certificates/due/").text
    new = certify(old.instrument, months=12)
    assert listed(client, "due") == [new.pk]
    services.withdraw(signatory, new, "Wrong item")
    assert listed(client, "due") == [old.pk]
    builders.item(old.instrument)
    assert "Overdue" not in pages(customer_user).get("/certificates/due/").text


def test_the_home_page_shows_how_far_the_work_is(certify, technician, customer, customer_user, pages, api):
    client = pages(customer_user)
    assert "Once the laboratory has received" in client.get("/").text
    done = certify(months=1)
    services.submit(technician, builders.pt100_run(technician, customer))
    with CaptureQueriesContext(connection) as few:
        home = client.get("/").text
    assert '<li aria-current="step">In review</li>' in home
    assert done.number in home
    assert "Due soon" in home
    certify(months=2)
    builders.item(builders.instrument(customer))
    with CaptureQueriesContext(connection) as more:
        client.get("/")
    assert len(more) == len(few)
    assert listed(api(customer_user), "in-laboratory", "state") == ["in_review", "received"]
    assert len(listed(api(customer_user), "new")) == 2


def test_the_history_has_both_stages_of_valid_certificates_only(certify, api, pages, customer_user, signatory):
    first = certify(age=60, adjusted=True)
    instrument = first.instrument
    services.withdraw(signatory, certify(instrument, age=30), "Wrong item")
    last = issued(builders.computed(services.replace(signatory, certify(instrument), "Wrong tag")), signatory)
    points = api(customer_user).get(f"/api/v1/instruments/{instrument.pk}/error-history/").json()
    at_50 = [(one["number"], one["stage"], one["error"], one["U"]) for one in points if one["nominal"] == 50]
    # 0.2 Ω more is 0.2 / 0.385 = 0.52 °C more.
    assert at_50 == [
        (first.number, "as_found", "-0.95", "0.61"),
        (first.number, "as_left", "-0.43", "0.61"),
        (last.number, "as_found", "-0.95", "0.61"),
    ]
    page = pages(customer_user).get(instrument.get_absolute_url()).text
    assert all(text in page for text in ("Error over time", "Hollow markers are as left", "−0.43"))


def test_the_chart_draws_the_certified_figures(certify, customer_user, monkeypatch):
    from matplotlib.figure import Figure

    first = certify(age=60, adjusted=True)
    certify(first.instrument)
    figures = []
    monkeypatch.setattr(charts, "draw", lambda paint, *size: figures.append(Figure()) or paint(figures[-1]))
    history.history_charts(history.history_of(customer_user, first.instrument))
    for figure in figures:
        marks = [bars.lines[0] for bars in figure.axes[0].containers]
        filled, hollow = (
            [
                error
                for line in marks
                if (line.get_markerfacecolor() == "white") == is_hollow
                for error in line.get_ydata()
            ]
            for is_hollow in (False, True)
        )
        assert (filled.count(-0.95), hollow.count(-0.43), len(filled), len(hollow)) == (2, 1, 6, 3)
    assert len(figures) == 2
