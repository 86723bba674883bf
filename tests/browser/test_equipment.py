from playwright.sync_api import expect

from instruments.models import Calibration, Job, Standard
from tests.browser.actions import paste


def test_a_table_is_typed_pasted_and_mended(sign_in, technician, laboratory, screenshot):
    today = laboratory.today()
    standard = Standard.objects.create(code="REF-01", kind="thermometer", description="Reference", serial_number="1")
    page = sign_in(technician)
    page.goto(standard.get_absolute_url())
    page.get_by_role("link", name="New calibration").click()
    typed = {"issuer": "NMI", "certificate_number": "C-1", "calibrated_on": str(today), "valid_until": str(today)}
    for name, text in typed.items():
        page.locator(f"[name={name}]").fill(text)
    page.get_by_label("The certificate lists").select_option("corrections")
    readings, errors = (page.locator(f"[name='figures-calibration:{key}']") for key in ("at", "error"))
    readings.first.focus()
    for text in ("0", "0,012", "0.02", "2"):
        page.keyboard.type(text)
        page.keyboard.press("ArrowRight")
    paste(readings.nth(1), "50\t−0,02\t0,02\t2\r\n100\t-0,o3\t0,03\t2\r\n1\u00a0500\t0\t0,04\t2,1\r\n")
    page.get_by_role("button", name="Save").click()

    expect(page.get_by_text("Row 3, Error or correction: “-0,o3” is not a number.")).to_be_visible()
    expect(errors.nth(2)).to_be_focused()
    expect(errors.first).to_have_value("0,012")
    screenshot(page, "refused")
    errors.nth(2).fill("-0,03")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("img", name="Error and uncertainty")).to_be_visible()
    rows = [tuple(row.values()) for row in Calibration.objects.get().figures["calibration"]]
    assert rows == [(0, -0.012, 0.02, 2), (50, 0.02, 0.02, 2), (100, 0.03, 0.03, 2), (1500, 0, 0.04, 2.1)]


def test_a_column_of_serial_numbers_is_received_with_enter(sign_in, technician, customer):
    page = sign_in(technician)
    page.goto("/jobs/new/")
    page.locator("select[name=customer]").select_option(label=customer.name)
    page.get_by_role("button", name="Continue").click()
    page.get_by_label("Description").fill("Pt100 probe")
    paste(page.locator("[name$=':serial_number']").first, "A1\nA2\nA3\n")
    page.get_by_label("Condition on receipt").fill("Good")
    page.get_by_label("Condition on receipt").press("Enter")
    expect(page.get_by_text("The job has been received.")).to_be_visible()
    assert [item.instrument.serial_number for item in Job.objects.get().items.all()] == ["A1", "A2", "A3"]


def test_a_jobs_draft_comes_back_with_all_its_groups(sign_in, technician, customer):
    page, address = sign_in(technician), f"/jobs/new/?customer={customer.pk}&kind=prt"
    page.goto(address)
    page.get_by_label("Description").fill("Pt100 probe")
    page.get_by_label("Items of another kind").select_option("thermocouple")
    page.get_by_role("button", name="Add a group").click()
    paste(page.locator("[name='group2-new-serials:serial_number']").first, "K1\nK2\nK3\nK4\n")
    page.wait_for_function("() => Object.values(localStorage).join().includes('K4')")
    page.goto(address)
    page.get_by_role("button", name="Restore them").click()
    expect(page.locator("[name='group2-new-serials:serial_number']").nth(3)).to_have_value("K4")
    expect(page.get_by_label("Description").first).to_have_value("Pt100 probe")
