"""From an empty laboratory to the customer's download, by the pages alone, with the readings of Farias et al. 2024."""

from playwright.sync_api import expect
from pypdf import PdfReader

from labcal.core.models import User
from labcal.core.people.setup import setup_url
from tests import PASSWORD, builders
from tests.builders import PT100, days_ago


def fill(page, **values):
    for name, value in values.items():
        page.locator(f"main [name='{name}']").fill(str(value))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("main").get_by_role("link", name=name).first.click()


def next_step(page, name):
    page.goto("/")
    follow(page, name)


def paste(page, cell, rows):
    """Through the real clipboard, as a spreadsheet with decimal commas puts a block there."""
    block = "".join("\t".join(str(value).replace(".", ",") for value in row) + "\r\n" for row in rows)
    page.evaluate("text => navigator.clipboard.writeText(text)", block)
    cell.click()
    page.keyboard.press("ControlOrMeta+V")


def add_person(page, username, role):
    fill(page, username=username, full_name=f"Test {username}", password=PASSWORD, password_again=PASSWORD)
    page.get_by_role("checkbox", name=role).check()
    press(page, "Save")
    expect(page.get_by_role("heading", name=f"Test {username}")).to_be_visible()


def add_standard(page, kind, code, block):
    page.goto("/standards/new/")
    follow(page, kind)
    fill(page, code=code, description=kind, serial_number=f"SN-{code}")
    if "resolution" in block:
        fill(page, resolution=block["resolution"])
    press(page, "Save")
    follow(page, "New calibration")
    fill(page, issuer="Test Institute", certificate_number=f"TI-{code}")
    fill(page, calibrated_on=days_ago(30), valid_until=days_ago(-300))
    rows = block.get("survey") or block["calibration"]
    paste(page, page.locator("[name$=':at']").first, [row.values() for row in rows])
    if "drift" in block:
        page.get_by_label("The certificate lists").select_option("errors")
        fill(page, **{"figures-drift": block["drift"]})
    press(page, "Save")
    expect(page.get_by_text("Saved.")).to_be_visible()


def set_up_the_laboratory(page):
    page.goto(setup_url())
    fill(page, username="technician", full_name="Test technician", password=PASSWORD, password_again=PASSWORD)
    press(page, "Create the account")
    follow(page, "Enter your laboratory's details")
    fill(page, name="Test Laboratory", address="1 Test Street")
    press(page, "Save")
    next_step(page, "Add your staff")
    add_person(page, "signatory", "Signatory")
    next_step(page, "Add a customer")
    fill(page, name="Test Dairy", address="2 Milk Lane", contact="Quality office")
    press(page, "Save")
    follow(page, "Add an account")
    add_person(page, "customer", "Customer")
    add_standard(page, "Reference thermometer", "REF-1", PT100["reference"])
    add_standard(page, "Readout", "DMM-1", PT100["readout"])
    add_standard(page, "Dry block", "BLK-1", PT100["medium"])
    next_step(page, "Add a procedure")
    follow(page, "Contact thermometer by comparison")
    fill(page, code="P-01")
    press(page, "Save")


def receive_and_start(page):
    next_step(page, "Receive a job")
    page.locator("select[name=customer]").select_option(label="Test Dairy")
    press(page, "Continue")
    page.get_by_label("Description").fill("Pt100 probe")
    page.locator("[name$=':serial_number']").first.fill("PT-1001")
    page.get_by_label("Condition on receipt").fill("Good")
    page.get_by_label("Condition on receipt").press("Enter")
    follow(page, "Start a run")
    for role in ("reference", "readout", "medium"):
        page.locator(f"[name='standards.{role}']").select_option(index=1)
    press(page, "Start the run")


def enter_the_readings(page):
    labelled = {
        "Lowest temperature": "22,6",
        "Highest temperature": "23.4",
        "Lowest humidity": "52",
        "Highest humidity": "56",
        "Insulation resistance": "500",
        "Settling time": "45",
        "Immersion depth": "140",
        "Measuring current": "1",
        "Before the run": "99,76",
        "After the run": "99,80",
    }
    for label, text in labelled.items():
        page.get_by_label(label).first.fill(text)
    references, indications = (page.locator(f"[name='as_found-points:{key}']") for key in ("reference", "indication"))
    typed, *pasted = PT100["points"]
    for column, readings in ((references, ["0,02", "0.02", "o,02"]), (indications, typed["indication"])):
        column.first.focus()
        for reading in readings:
            page.keyboard.type(str(reading))
            page.keyboard.press("Enter")
    rows = [row for point in pasted for row in zip(point["reference"], point["indication"], strict=True)]
    paste(page, references.nth(3), rows)
    press(page, "Save and compute")
    expect(page.get_by_text("Row 3, Reference: “o,02” is not a number.")).to_be_visible()
    expect(indications.nth(8)).to_have_value("138,36")
    return references.nth(2)


def test_from_an_empty_laboratory_to_the_customers_download(new_page, sign_in, screenshot, tmp_path):
    page = new_page(permissions=["clipboard-read", "clipboard-write"])
    set_up_the_laboratory(page)
    receive_and_start(page)
    wrong_cell = enter_the_readings(page)
    screenshot(page, "refused")
    wrong_cell.fill("0,02")
    press(page, "Save and compute")
    expect(page.get_by_role("row", name="50 49.90 118.99 48.94 −0.95 0.95 0.61")).to_be_visible()
    screenshot(page, "result")
    press(page, "Submit for review")
    expect(page.get_by_text("You worked on this run, so another signatory must review it.")).to_be_visible()

    page = sign_in(User.objects.get(username="signatory"))
    follow(page, "Pt100 probe, PT-1001")
    follow(page, "Issue the certificate")
    fill(page, password=PASSWORD)
    press(page, "Sign and issue")
    expect(page.get_by_role("link", name="Download the PDF")).to_be_visible()

    page = sign_in(User.objects.get(username="customer"))
    follow(page, "CAL-")
    with page.expect_download() as download:
        follow(page, "Download the PDF")
    download.value.save_as(tmp_path / "certificate.pdf")
    text = " ".join(" ".join(sheet.extract_text().split()) for sheet in PdfReader(tmp_path / "certificate.pdf").pages)
    for expected in ("Test Dairy", "PT-1001", "TI-REF-1", "50 49.90 118.99 48.94 −0.95 0.95 0.61", "Test signatory"):
        assert expected in text


def test_unsaved_readings_come_back_after_the_page_was_left(sign_in, technician, customer):
    run = builders.pt100_draft(technician, customer)
    page = sign_in(technician)
    page.goto(f"/runs/{run.pk}/edit/")
    references = page.locator("[name='as_found-points:reference']")
    references.nth(9).focus()
    for reading in ("100,01", "100,02", "100,03"):
        page.keyboard.type(reading)
        page.keyboard.press("Enter")
    page.wait_for_function("() => Object.values(localStorage).join().includes('100,03')")
    page.goto("/")
    page.goto(f"/runs/{run.pk}/edit/")
    press(page, "Restore them")
    expect(references.nth(11)).to_have_value("100,03")
    press(page, "Save")
    expect(page.get_by_text("Saved.")).to_be_visible()
    expect(page.get_by_role("button", name="Restore them")).to_be_hidden()
    run.refresh_from_db()
    assert run.as_found["points"][2]["reference"][3:] == [100.01, 100.02, 100.03]
