"""Plots by mouse and touch, and with no room or no span.

The browser's console reports any length that is negative or not a number.
"""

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
    """The margins take 86 px."""
    for width in (87, 86, 85, 0):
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


@pytest.fixture
def survey_plot(sign_in, technician, run):  # noqa: F811
    """The log lasts 180 min."""

    def open_plot(**options):
        log = surveys.attach_log(technician, run, "log.csv", CAVITY)
        index = surveys.add_measurement(technician, run, log, 97.4)
        page = sign_in(technician, **options)
        page.goto(f"/runs/{run.pk}/measurements/{index}/")
        expect(page.locator(".plot .window")).to_be_visible()
        return page

    return open_plot


def place(page, position, whole):
    """The point on the screen, halfway up a plot that shows 0 to `whole`. Its margins are 70 px and 16 px."""
    plot = page.locator("[data-plot] > svg")
    plot.scroll_into_view_if_needed()
    box = plot.bounding_box()
    return box["x"] + 70 + (box["width"] - 86) * position / whole, box["y"] + box["height"] / 2


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()


def swipe(page, start, end):
    session = page.context.new_cdp_session(page)
    for step in range(5):
        x, y = (a + (b - a) * step / 4 for a, b in zip(start, end, strict=True))
        kind = "touchMove" if step else "touchStart"
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_a_logs_plot_zooms_and_its_windows_move_within_the_log(sign_in, technician, customer):
    record = Pt100s(technician, customer, count=1).described()
    page = sign_in(technician)
    whole = page.request.get(f"/logs/{record.pk}/plot/?show=celsius").json()["whole"][1]
    page.goto(f"/logs/{record.pk}/windows/")
    expect(page.locator(".plot .window")).to_have_count(3)
    start, end = (page.locator(f"[name='grid-windows:{key}']").first for key in ("start", "end"))
    start.fill("0:10:00")
    end.fill("0:20:00")
    drag(page, place(page, 900, whole), place(page, 100, whole))
    assert (start.input_value(), end.input_value()) == ("0:00:00", "0:10:00")

    late_tick = page.locator(".plot text", has_text="1:30:00")
    expect(late_tick).to_be_attached()
    drag(page, place(page, 1000, whole), place(page, 2000, whole))
    expect(late_tick).not_to_be_attached()
    page.get_by_role("button", name="Whole log").click()
    expect(late_tick).to_be_attached()
    expect(page.locator("[data-figures][aria-busy]")).to_have_count(0)


def test_a_surveys_window_and_plateau_follow_the_mouse_and_keep_the_focus(survey_plot):
    page = survey_plot()
    start, end = (page.locator(f"[name={name}_minutes]") for name in ("window_start", "plateau_end"))
    page.mouse.click(*place(page, 60, 180))
    expect(start).to_have_value("60")
    end.fill("170")
    drag(page, place(page, 170, 180), place(page, 150, 180))
    expect(end).to_have_value("150")

    window = page.get_by_role("slider", name="Start of the window")
    window.press("End")
    expect(start).to_have_value("135")  # the window lasts 15 min
    expect(page.locator("[data-figures][aria-busy]")).to_have_count(0)
    expect(window).to_be_focused()
    page.keyboard.press("Tab")
    expect(page.get_by_role("slider", name="End of the plateau")).to_be_focused()


def test_a_finger_moves_a_surveys_window_sideways_and_scrolls_the_page_upwards(survey_plot):
    page = survey_plot(has_touch=True)
    start = page.locator("[name=window_start_minutes]")
    page.touchscreen.tap(*place(page, 60, 180))
    expect(start).to_have_value("60")
    swipe(page, place(page, 65, 180), place(page, 95, 180))
    expect(start).to_have_value("90")
    expect(page.locator("[data-figures][aria-busy]")).to_have_count(0)

    x, y = place(page, 20, 180)
    scrolled = page.evaluate("scrollY")
    swipe(page, (x, y), (x, y - 200))
    page.wait_for_function("(before) => scrollY > before", arg=scrolled)
    expect(start).to_have_value("90")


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


def test_a_surveys_plot_takes_any_width_and_any_window(survey_plot):
    page = survey_plot()
    check_every_width(page.locator("[data-plot]"))
    for start, length, end in (("100", "0", "100"), ("1e308", "1e308", "1e308"), ("-1e308", "1", "1e308")):
        page.get_by_label("Zoom in on the plateau").uncheck()
        for name, typed in (("window_start", start), ("window", length), ("plateau_end", end)):
            page.locator(f"[name={name}_minutes]").fill(typed)
        page.get_by_label("Zoom in on the plateau").check()
        assert 2 < page.locator("[data-axes] line").count() < 40
        expect(page.locator("[data-figures][aria-busy]")).to_have_count(0)
