"""Plots with no room or no span. The browser's console reports any length that is negative or not a number."""

import pytest
from playwright.sync_api import expect

from budgets.methods.survey import services as surveys
from tests.budgets.test_survey import CAVITY, bath, run  # noqa: F401
from tests.logs.bench import Pt100s

SQUEEZE = """async (element, width) => {
  element.style.width = `${width}px`;
  for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
  return element.querySelectorAll("line").length;
}"""


def check_every_width(holder):
    """The margins take 86 px of a log's plot and 80 px of a survey's."""
    for width in (87, 86, 85, 81, 80, 79, 0):
        assert holder.evaluate(SQUEEZE, width) < 20, width
    assert holder.evaluate(SQUEEZE, 900) > 8


@pytest.fixture
def log_plot(sign_in, technician, customer):
    def open_plot(*readings):
        # Seconds long, so that even a tick for each millisecond does no harm.
        rows = "".join(f"{second},{reading}\n" for second, reading in enumerate(readings))
        record = Pt100s(technician, customer, count=1).upload(f"Time (s),R (Ω)\n{rows}")
        page = sign_in(technician)
        page.goto(f"/logs/{record.pk}/procedure/")
        expect(page.locator(".plot .line")).to_be_attached()
        return page

    return open_plot


def test_a_logs_plot_has_few_ticks_at_any_width(log_plot):
    check_every_width(log_plot(100.1, 100.2, 100.3).locator("[data-plot]"))


def test_a_logs_plot_takes_readings_one_rounding_apart_and_a_zoom_on_nothing(log_plot):
    page = log_plot("8000000000.000001", "8000000000.000002", "8000000000.000001")
    plot = page.locator("[data-plot] > svg")
    plot.hover(position={"x": 10, "y": 100})
    page.mouse.down()
    plot.hover(position={"x": 50, "y": 100})  # still in the margin
    page.mouse.up()
    expect(plot.locator("text", has_text="0:00:00.001")).to_be_attached(timeout=10_000)
    assert plot.locator("line").count() < 20


def test_a_surveys_plot_takes_any_width_and_any_window(sign_in, technician, run):  # noqa: F811
    index = surveys.add_measurement(technician, run, surveys.attach_log(technician, run, "log.csv", CAVITY), 97.4)
    page = sign_in(technician)
    page.goto(f"/runs/{run.pk}/measurements/{index}/")
    check_every_width(page.locator("[data-plot]"))
    for start, length, end in (("100", "0", "100"), ("1e308", "1e308", "1e308"), ("-1e308", "1", "1e308")):
        page.get_by_label("Magnify the plateau").uncheck()
        for name, typed in (("window_start", start), ("window", length), ("plateau_end", end)):
            page.locator(f"[name={name}_minutes]").fill(typed)
        page.get_by_label("Magnify the plateau").check()
        assert 2 < page.locator("[data-axes] line").count() < 40
        expect(page.locator("[data-figures][aria-busy]")).to_have_count(0)
