from playwright.sync_api import expect

from labcal.metrology import examples
from tests import builders
from tests.browser.actions import certified, fill, paste, press

EXAMPLE = examples.load("infrared-fixed-emissivity")


def test_an_infrared_thermometer_from_receipt_to_pdf(sign_in, technician, signatory, customer, screenshot):
    builders.procedure("infrared", readings_per_point=3, checks=[], ice_point="optional")
    survey = {key: EXAMPLE["source"][key] for key in ("uniformity", "stability", "heat_exchange")}
    cavity = {"cavity": EXAMPLE["source"]["cavity"], "survey": [{"at": at, **survey} for at in (30, 250)]}
    source = builders.standard("BB-1", "blackbody", cavity)
    reference = builders.standard("REF-1", "thermometer", EXAMPLE["reference"])

    page = sign_in(technician)
    page.goto(f"/jobs/new/?customer={customer.pk}&kind=infrared")
    optics = {"band from": "8", "band to": "14", "Resolution": "0,1", "Distance-to-spot": "12", "Emissivity": "0,95"}
    fill(page, {"Description": "Infrared thermometer", "Condition on receipt": "Good", **optics})
    page.locator("[name$=':serial_number']").first.fill("IR-77")
    press(page, "Receive the job")
    press(page, "Start a run")
    page.get_by_label("Reference thermometer").select_option(str(reference.pk))
    page.get_by_label("Blackbody source").select_option(str(source.pk))
    press(page, "Start the run")

    fill(page, {"Lowest temperature": "22.6", "Highest temperature": "23.4", "Ambient temperature": "23"})
    fill(
        page,
        {
            "Ambient temperature: U": "0.5",
            "Ambient temperature: k": "2",
            "Maximum difference from ambient": "2",
            "Size-of-source": "0.1",
        },
    )
    rows = [
        f"{point['nominal']}\t{reference}\t{indication}\n"
        for point in EXAMPLE["points"]
        for reference, indication in zip(point["reference"], point["indication"], strict=True)
    ]
    paste(page.locator("[name='as_found-points:nominal']").first, "".join(rows) + "\t\t\n" * 3)
    page.get_by_text("Errors at the ice point").first.click()
    fill(page, {"Error before the run": "-1.2", "Error after the run": "-1.4", "Distance to the source": "1500"})
    press(page, "Save and compute")
    expect(page.get_by_text("the spot diameter is 125 mm, which is larger than the 30 mm aperture")).to_be_visible()
    expect(page.get_by_label("Distance to the source")).to_be_focused()
    screenshot(page, "refused")
    fill(page, {"Distance to the source": "150"})
    press(page, "Save and compute")
    # The example's reference, expected indication, indication, error, correction and U.
    expect(page.get_by_role("row", name="50 50.02 51.27 51.60 0.33 −0.33 0.39")).to_be_visible()
    screenshot(page, "result")
    text = certified(page, sign_in, signatory)
    for expected in ("IR-77", "Why the expected indication differs", "249.93", "257.98", "257.63"):
        assert expected in text


def test_a_free_budget_is_edited_and_checked_by_monte_carlo(sign_in, technician, screenshot):
    page = sign_in(technician)
    page.goto("/runs/new/")
    press(page, "Custom uncertainty budget")
    fill(page, {"Title": "Two gauges end to end"})
    press(page, "Start the run")
    fill(page, {"Equation": "L = a + b", "Unit of the result": "mm"})
    names = page.locator("[name='as_found-inputs:name']")
    paste(names.first, "a\t10\tmm\t1\trectangular\n")
    page.get_by_text("Additions to the budget").click()
    page.get_by_label("Monte Carlo trials").select_option("1000000")
    press(page, "Save and compute")
    expect(page.get_by_text("The equation uses b, which is not one of the inputs.")).to_be_visible()
    screenshot(page, "refused")
    paste(names.nth(1), "b\t20\tmm\t1\trectangular\n")
    page.get_by_text("Coverage and digits").click()
    fill(page, {"Coverage probability": "99"})
    press(page, "Save and compute")

    # A triangle of half-width 2 holds 99 % within 2 − 2√0.01 = 1.8; the first order gives 2.576 × √(2/3) = 2.1.
    expect(page.get_by_role("row", name="27.9 32.1 28.2 31.8")).to_be_visible()
    expect(page.get_by_text("the first-order interval is wider than the Monte Carlo interval")).to_be_visible()
    assert page.get_by_role("img", name="Histograms of the trials").evaluate("image => image.naturalWidth") > 0
