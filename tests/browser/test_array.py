import hashlib
import subprocess
import sys

import numpy as np
from playwright.sync_api import expect

from tests.array_builders import SENSOR, Bench
from tests.browser.actions import certified, choose_files, fill, paste_rows, press, ready


def test_from_uploaded_frames_to_the_certificate(
    sign_in, technician, signatory, customer, customer_user, screenshot, tmp_path
):
    bench = Bench(tmp_path)
    standards, item = bench.standards(), bench.item(customer, accuracy={"constant": 1.5})
    (tmp_path / "ragged-50C.csv").write_text("\n".join(",".join(["7"] * count) for count in (48, 48, 47)))
    hottest = bench.paths[-1].rename(tmp_path / "hottest.npy")

    page = sign_in(technician)
    page.goto(f"/runs/new/item/{item.pk}/")
    page.get_by_label("Reference thermometer").select_option(str(standards["reference"].pk))
    page.get_by_label("Blackbody source").select_option(str(standards["source"].pk))
    press(page, "Start the run")
    fill(page, {"Lowest temperature": "20.6", "Highest temperature": "21.4", "Distance to the source": "40"})
    fill(page, {"Ambient temperature": "mild", "Ambient temperature: U": "0.4", "Ambient temperature: k": "2"})
    rows = [(point["nominal"], reading) for point in bench.points for reading in point["reference"]]
    paste_rows(page, "as_found-points:nominal", rows)
    chosen = [*bench.paths[:-1], hottest, tmp_path / "ragged-50C.csv"]
    choose_files(page.get_by_label("Files of raw frames").first, chosen)
    expect(page.get_by_text("Not attached: ragged-50C.csv: The rows have different lengths: line 3")).to_be_visible()
    expect(page.get_by_text("5 files are attached to the run.")).to_be_visible()
    screenshot(page, "uploaded")
    fill(page, {"Ambient temperature": "21"})
    press(page, "Save and compute")
    expect(page.get_by_text("Enter the set point at which hottest.npy was recorded.")).to_be_visible()
    page.locator("[name='as_found-frames:nominal'][aria-invalid]").fill("70")
    press(page, "Save and compute")

    # The middle of the dead pixel, in row 1 of 6 and column 6 of 8.
    chart = page.get_by_role("application", name="Noise of one frame")
    ready(chart).scroll_into_view_if_needed()
    box = chart.locator("image").bounding_box()
    page.mouse.click(box["x"] + box["width"] * 6.5 / 8, box["y"] + box["height"] * 1.5 / 6)
    expect(page.get_by_text("This is a bad pixel, so it has no budget.")).to_be_visible()
    page.keyboard.press("ArrowDown")
    page.keyboard.press("ArrowLeft")
    expect(page.get_by_text("Pixel in row 2, column 5, at")).to_be_visible()
    page.get_by_label("Set point", exact=True).select_option(index=1)
    page.get_by_label("Row", exact=True).fill("4")
    press(page, "Show the budget")
    expect(page.get_by_text("Pixel in row 4, column 5, at 40 °C")).to_be_visible()
    expect(page.locator("[data-pixel]").get_by_role("row", name="Array: the pixel's noise")).to_be_visible()
    screenshot(page, "result")
    text = certified(page, sign_in, signatory)
    for expected in ("U is for a mean of 10 frames", "Budget of the worst pixel", "manufacturer's stated accuracy"):
        assert expected in text
    assert text.count("All set points use the same colour scale.") == 3

    page = sign_in(customer_user)
    page.goto(f"/certificates/{item.runs.get().certificate.pk}/")
    with page.expect_download() as download:
        page.get_by_role("link", name="coefficients.npz").click()
    assert hashlib.sha256(download.value.path().read_bytes()).hexdigest() in "".join(text.split())
    np.save(tmp_path / "scene.npy", SENSOR.frames(55.0, 50))
    command = ["apply", download.value.path(), tmp_path / "scene.npy", "--output", tmp_path / "seen.npy"]
    subprocess.run([sys.executable, "-m", "labcal", *command], check=True)
    assert np.nanmax(abs(np.load(tmp_path / "seen.npy").mean(axis=0) - 55)) < 0.15
