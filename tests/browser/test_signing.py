from playwright.sync_api import expect

from tests.browser.actions import choose_files
from tests.signing.made_keys import PASSWORD, p12
from tests.signing.test_documents import guide


def test_an_administrator_replaces_the_key_and_uploads_the_annex(sign_in, administrator):
    page = sign_in(administrator)
    page.goto("/signing/")
    page.get_by_role("link", name="Generate a key").click()
    page.get_by_role("button", name="Generate and use it").click()
    expect(page.get_by_text("the key is self-signed")).to_be_visible()

    page.get_by_role("link", name="Upload a key").click()
    choose_files(page.get_by_label("PKCS#12 file"), {"name": "key.p12", "mimeType": "", "buffer": p12()})
    page.get_by_label("File password").fill(PASSWORD)
    page.get_by_role("button", name="Use this key").click()
    expect(page.get_by_text("Test Authority")).to_be_visible()

    page.get_by_role("link", name="Upload the official pages").click()
    choose_files(page.get_by_label("The guide, or its annex C"), {"name": "c.pdf", "mimeType": "", "buffer": guide(2)})
    page.get_by_role("button", name="Append these pages").click()
    expect(page.get_by_text("the 2 pages that you uploaded")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the public certificates").click()
    assert download.value.path().read_text().count("BEGIN CERTIFICATE") == 2
