import pytest
from playwright.sync_api import expect

from certificates.models import Certificate
from tests import PASSWORD
from tests.browser.actions import choose_files
from tests.logs.bench import WITHIN, Pt100s, edited, simulated, true_errors


def drag(page, target, by):
    target.scroll_into_view_if_needed()
    box = target.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + by, y, steps=3)
    page.mouse.up()


def test_one_log_of_five_pt100s_becomes_five_certificates(sign_in, screenshot, technician, signatory, customer):
    def spike(row, cells):
        cells[4] = "120.5" if row == 170 else cells[4]

    bench = Pt100s(technician, customer, count=5)
    page = sign_in(technician)
    page.goto(bench.job.get_absolute_url())
    screenshot(page, "job")
    page.get_by_role("link", name="Fill the runs from a log").click()
    content = edited(simulated(5), spike).encode()
    choose_files(page.locator("[name=file]"), {"name": "bath.csv", "mimeType": "text/csv", "buffer": content})
    page.get_by_role("button", name="Upload").click()
    expect(page.locator(".plot .line")).to_have_count(5)
    screenshot(page, "preview")
    page.get_by_role("button", name="Continue").click()

    for label, role in (
        ("Reference thermometer", "reference"),
        ("Bath or block", "medium"),
        ("Readout of the item", "readout"),
    ):
        page.get_by_label(label, exact=True).select_option(str(bench.standards[role].pk))
    for index, item in enumerate(bench.items):
        page.get_by_label(f"Channel of {item.instrument}").select_option(str(101 + index))
    page.get_by_label("Save this mapping as").fill("Scanner")
    screenshot(page, "channels")
    page.get_by_role("button", name="Continue").click()

    typed = {
        "Lowest temperature": "22,6",
        "Highest temperature": "23.4",
        "Lowest humidity": "52",
        "Highest humidity": "56",
    }
    typed |= {"Insulation resistance": "500", "Settling time": "45", "Immersion depth": "150", "Measuring current": "1"}
    for label, value in typed.items():
        page.get_by_label(label).first.fill(value)
    screenshot(page, "setup")
    page.get_by_role("button", name="Continue").click()

    expect(page.locator(".plot .window")).to_have_count(3)
    starts, ends = (page.locator(f"[name='grid-windows:{end}']") for end in ("start", "end"))
    starts.nth(1).fill("0:55:00")
    ends.nth(1).fill("1:05:00")
    page.get_by_label("Reason to exclude 103 on line 172").fill("A lead was touched")
    at_fifty = page.locator("[data-part=figures] section").nth(1)
    expect(at_fifty.locator("tbody td:nth-child(3)")).to_have_text(["31", "31", "31", "30", "31", "31"])
    ends.nth(2).fill("1:44:00")
    starts.nth(2).fill("1:38:00")
    page.locator("[data-plot-windows]").get_by_role("button", name="100 °C").click()
    expect(page.locator(".plot text", has_text="1:36:00")).to_be_visible()
    drag(page, page.locator(".plot .edge").first, -100)
    assert "1:35:00" < starts.nth(2).input_value() < "1:37:30"
    expect(page.locator("[data-figures][aria-busy]")).to_have_count(0)
    screenshot(page, "windows")
    page.get_by_role("button", name="Fill the runs and compute").click()

    expect(page.locator("[name=runs][value^=submit]")).to_have_count(5)
    screenshot(page, "computed")
    page.get_by_role("button", name="Submit for review").click()
    expect(page.get_by_text("5 runs were submitted.")).to_be_visible()

    desk = sign_in(signatory)
    desk.goto(bench.job.get_absolute_url())
    desk.get_by_role("link", name="Compute, submit or issue").click()
    desk.get_by_label("Your password").fill(PASSWORD)
    screenshot(desk, "review")
    desk.get_by_label("Your password").press("Enter")
    expect(desk.get_by_text("5 certificates were issued.")).to_be_visible()

    certificates = Certificate.objects.order_by("number")
    assert [one.instrument for one in certificates] == [item.instrument for item in bench.items]
    for index, certificate in enumerate(certificates):
        points = certificate.content["results"]["as_found"]["points"]
        assert [point["error"] for point in points] == pytest.approx(true_errors(index), abs=WITHIN)
    page.goto(certificates[2].run.get_absolute_url())
    expect(page.get_by_text("Item: channel 103, in Ω.")).to_be_visible()
