import re

from playwright.sync_api import expect

from budgets.models import Run
from labcal.metrology import examples
from tests import builders
from tests.browser.actions import certified, choose_files, fill, paste_rows, press

EXAMPLE = examples.load("dry-block-interpolation")


def test_a_dry_block_from_receipt_to_pdf(sign_in, technician, signatory, customer, screenshot):
    builders.procedure("dry_block", points=[], checks=[])
    reference = builders.standard("REF-1", "thermometer", EXAMPLE["reference"])

    page = sign_in(technician)
    page.goto(f"/jobs/new/?customer={customer.pk}&kind=dry_block")
    fill(page, {"Description": "Dry-block calibrator", "Condition on receipt": "Good", "Resolution": "0,01"})
    page.locator("[name$=':serial_number']").first.fill("DB-77")
    press(page, "Receive the job")
    press(page, "Start a run")
    page.get_by_label("Reference thermometer").select_option(str(reference.pk))
    press(page, "Start the run")

    fill(page, {"Lowest temperature": "19", "Highest temperature": "21", "Length of the zone": "40"})
    fill(page, {"Boring diameter": "6,5", "Thermometer diameter": "7", "Length of the sensor": "5"})
    page.get_by_label("Insert", exact=True).fill("INS-4")
    page.get_by_role("textbox", name="Boring", exact=True).fill("Centre")
    page.get_by_label("Controlling sensor").select_option("built_in")
    page.get_by_label("Measured with").select_option("short_sensor")
    found = EXAMPLE["characterisation"]
    axial = [(row["at"], *pair) for row in found["axial"] for pair in zip((0, 20, 40, 0), row["readings"], strict=True)]
    paste_rows(page, "setup-axial.short_sensor:nominal", axial)
    paste_rows(page, "setup-radial:nominal", [(row["at"], row["difference"]) for row in found["radial"]])
    paste_rows(page, "setup-stability:nominal", [(row["at"], 30, row["difference"]) for row in found["stability"]])
    paste_rows(page, "setup-conduction:nominal", [(200, 200.12, 200.1)])
    columns = [(series, key) for series in ("rising", "falling") for key in ("reference", "indication")]
    readings = [(at["nominal"], *(at[a][b][row] for a, b in columns)) for at in EXAMPLE["points"] for row in range(3)]
    paste_rows(page, "as_found-points:nominal", readings)
    press(page, "Save and compute")
    expect(page.get_by_text("The thermometer is wider than the boring")).to_be_visible()
    expect(page.get_by_label("Thermometer diameter")).to_be_focused()
    screenshot(page, "refused")
    fill(page, {"Thermometer diameter": "6"})
    press(page, "Save and compute")
    # The example's reference, indication, error, correction and U.
    expect(page.get_by_role("row", name="135 135.14 135.00 −0.14 0.14 0.52")).to_be_visible()
    screenshot(page, "result")
    text = certified(page, sign_in, signatory)
    for expected in ("DB-77", "INS-4", "135.14", "0.45", "Axial profile", "annex C", "still performs"):
        assert expected in text


def test_a_surveys_window_is_chosen_on_the_plot(sign_in, technician, screenshot):
    builders.procedure("survey")
    source = builders.standard("BB-1", "blackbody", {"emissivity": {"value": 0.995, "half_width": 0.002}})
    page = sign_in(technician)
    page.goto("/runs/new/survey/")
    fill(page, {"Title": "Cavity at 97.4 °C"})
    page.get_by_label("Bath, block or source surveyed").select_option(str(source.pk))
    press(page, "Start the run")
    fill(page, {"Lowest temperature": "22", "Highest temperature": "23"})
    screenshot(page, "form")
    press(page, "Save and add a log")
    fill(page, {"Set point": "97,4"})
    choose_files(page.get_by_label("Logger file"), examples.file("survey-cavity.csv"))
    press(page, "Show the curves")

    # The example's quietest window, in a log that starts at 22:10 and lasts 180 min.
    figures, window = page.locator("[data-figures]"), page.get_by_role("slider", name="Start of the window")
    expect(figures).to_contain_text(re.compile(r"0\.035\s*0\.158"))
    expect(window).to_have_attribute("aria-valuenow", "107.5")
    screenshot(page, "most stable")
    window.hover()
    box = window.bounding_box()
    middle, per_minute = (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2), (box["width"] - 1) / 15
    page.mouse.down()
    page.mouse.move(middle[0] + 20 * per_minute, middle[1], steps=4)
    page.mouse.up()
    expect(page.get_by_label("Window starts at")).to_have_value("127.5")
    window.press("ArrowRight")
    expect(figures).to_contain_text("2026-03-18 00:18:00")
    page.get_by_role("slider", name="End of the plateau").press("PageDown")
    expect(figures).to_contain_text("2026-03-18 01:05:00, chosen by the operator")
    page.get_by_label("T7", exact=True).uncheck()
    page.get_by_label("Zoom in on the plateau").check()
    expect(page.locator("[data-traces] path")).to_have_count(6)
    expect(figures).not_to_contain_text("T7")
    screenshot(page, "chosen")

    press(page, "Save and compute")
    expect(page.get_by_role("heading", name="Measurement 1, at 97.4 °C", exact=True)).to_be_visible()
    run = Run.objects.get()
    [point] = run.evaluation.results["as_found"]["points"]
    assert (point["start"], point["worst"]["end"]) == ("2026-03-18T00:18:00", "2026-03-18T01:05:00")
    assert (len(point["sensors"]), run.conditions["room"]["temperature"]["low"]) == (6, 22)
