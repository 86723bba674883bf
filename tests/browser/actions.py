"""What a person does on a page. Each action waits for the page's scripts."""

from playwright.sync_api import expect
from pypdf import PdfReader

from tests import PASSWORD

PASTE_EVENT = """(cell, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  cell.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
}"""


def fill(page, values):
    for label, typed in values.items():
        page.get_by_label(label).first.fill(typed)


def press(page, name):
    page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).first.click()


def ready(target):
    """For what Playwright does without waiting: pointer moves, keys, files and scripts."""
    target.wait_for()
    target.page.wait_for_load_state()
    return target


def paste(cell, text):
    ready(cell).evaluate(PASTE_EVENT, text)


def paste_rows(page, column, rows):
    """Into the first cell of the grid's column that has this name."""
    paste(page.locator(f"[name='{column}']").first, "".join("\t".join(map(str, row)) + "\n" for row in rows))


def choose_files(field, files):
    ready(field).set_input_files(files)


def hold(page, address):
    """Keeps requests to the address waiting. The function that it returns gives the first, once that has come."""
    routes = []
    page.route(address, lambda route: routes.append(route))

    def first():
        while not routes:
            page.wait_for_timeout(10)
        return routes[0]

    return first


def certified(page, sign_in, signatory):
    """Takes the run on this page through review, and gives the text of its PDF."""
    press(page, "Submit for review")
    expect(page.get_by_text("The run is waiting for a signatory.")).to_be_visible()

    desk = sign_in(signatory)
    desk.goto(page.url)
    press(desk, "Issue the certificate")
    desk.get_by_label("Your password").fill(PASSWORD)
    desk.get_by_label("Your password").press("Enter")
    with desk.expect_download() as download:
        desk.locator("a[href^='/certificates/'][href$='/pdf/']").first.click()
    return " ".join(sheet.extract_text() for sheet in PdfReader(download.value.path()).pages)
