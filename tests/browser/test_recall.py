import zipfile

from playwright.sync_api import expect

from tests import builders
from tests.certificates.conftest import quick_pdfs  # noqa: F401
from tests.traceability.pyramid import Bench, table


def test_a_quality_manager_goes_up_a_chain_and_through_a_recall(
    sign_in,
    screenshot,
    technician,
    signatory,
    quality_manager,
    customer,
    settings,
    quick_pdfs,  # noqa: F811
):
    runner, settings.LABCAL_TASK_RUNNER = settings.LABCAL_TASK_RUNNER, "manual"
    made = Bench(technician, signatory, quality_manager, customer).pyramid()
    builders.calibration(made.top, table(0.2, 0.2), calibrated_on=builders.days_ago(2))
    settings.LABCAL_TASK_RUNNER = runner
    page = sign_in(quality_manager)

    def click(name, role="link"):
        page.get_by_role(role, name=name).first.click()

    page.goto("/")
    expect(page.get_by_text("Its drift and uncertainties allow 0.014")).to_be_visible()
    screenshot(page, "finding")
    page.goto(made.sold.get_absolute_url())
    click("See the chain")
    top = page.locator(".chain .chain .chain > li").filter(has_text="SN-TOP")
    expect(top.locator(".institute")).to_contain_text("Test Institute")
    screenshot(page, "chain")
    with page.expect_download() as download:
        click("Export the evidence")
    assert "chain.json" in zipfile.ZipFile(download.value.path()).namelist()

    top.get_by_role("link", name="TOP", exact=True).click()
    expect(page.locator(".notice.bad")).to_contain_text("changed by 0.2")
    screenshot(page, "standard")
    click("Examine it in a nonconformity")
    screenshot(page, "opening")
    click("Open the nonconformity", "button")
    rows = page.locator("table.impacts tbody tr")
    expect(rows).to_contain_text(["+0.200"] * 3)
    expect(rows.last).to_contain_text("2 changed")
    screenshot(page, "results")

    click(made.sold.number)
    expect(page.get_by_text("Pass → Fail")).to_be_visible()
    expect(page.get_by_role("table").last.locator("tbody tr").first).to_contain_text("0.12")
    screenshot(page, "impact")
    page.get_by_label("Decision").select_option("replace")
    page.get_by_label("Justification").fill("Two verdicts change.")
    click("Record the decision", "button")
    for certificate in (made.of_mid, made.of_low):
        page.get_by_role("checkbox", name=certificate.number).check()
    page.locator("#decide").get_by_label("Decision").select_option("replace")
    page.get_by_label("Justification").fill("The shift is larger than U.")
    click("Record for the selected results", "button")

    click("Prepare the replacements")
    page.get_by_label("Reason").fill("Our reference thermometer read 0.2 °C high.")
    screenshot(page, "drafting")
    click("Prepare the replacements", "button")
    expect(page.get_by_text("Done for 3 results.")).to_be_visible()
    expect(rows).to_contain_text(["Draft"] * 3)
    screenshot(page, "drafted")
    click("Customers to notify")
    expect(page.locator("main h2")).to_have_text(["Test Dairy Not told yet"])
    screenshot(page, "customers")
    click("Read and send the notice")
    expect(page.locator("#results")).to_contain_text("Pass → Fail")
    page.get_by_label("How").select_option("telephone")
    page.get_by_label("Who was told").fill("Their quality office")
    screenshot(page, "notice")
    click("Record the notice", "button")
    expect(page.locator("main h2")).to_have_text(["Test Dairy Told"])
    page.locator(".trail").get_by_role("link").last.click()
    click("Close")
    expect(page.locator(".notice.warning")).to_contain_text("3 replacements or withdrawals have not been completed")
