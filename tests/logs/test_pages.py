import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from budgets.logs import services
from budgets.logs.models import ChannelMap, LogImport
from budgets.models import Run
from tests import builders
from tests.forms import filled
from tests.logs.bench import edited, job_of, simulated


def upload(client, job, content):
    file = SimpleUploadedFile("log.csv", content.encode())
    return client.post(reverse("log-upload", args=[job.pk]), {"file": file}, follow=True)


def test_the_preview_shows_the_warnings_and_asks_for_the_order_of_dates(pages, technician, bench):
    client = pages(technician)
    assert "no readings" in upload(client, bench.job, "Time,Ref\n").context["form"].errors["file"][0]
    rows = [f"03/04/2025 10:00:{second:02},{'<oops>' if second == 2 else 1.5},9.9E+37" for second in range(6)]
    page = upload(client, bench.job, "\n".join(["Time,<b>Ref</b> (°C),Spare (°C)", *rows]))
    for text in ("Line 4, column 2", "&lt;oops&gt;", "Spare is mostly open", "more than one way"):
        assert text in page.text
    assert "<b>" not in page.text
    url = page.request["PATH_INFO"]
    assert client.get(url.replace("procedure", "windows")).url == f"{url}?check"
    page = client.post(url, filled(page) | {"date_order": "dmy"}, follow=True)
    assert filled(page)["measured_on"] == ["2025-04-03"]
    assert "before the item was received" in client.post(url, filled(page)).context["form"].errors["measured_on"][0]


def test_a_saved_mapping_is_offered_for_another_job_by_position(pages, technician, customer, bench):
    swapped = [wire | {"channel": channel} for wire, channel in zip(bench.wires(), ["102", "101"], strict=True)]
    first = bench.described(items=swapped)
    services.save_map(technician, first, "Scanner")
    services.fill_runs(technician, first)
    client, job = pages(technician), job_of([builders.instrument(customer) for _ in range(3)])

    def channels_page(content):
        preview = upload(client, job, content)
        return client.post(preview.request["PATH_INFO"], filled(preview), follow=True)

    page = channels_page(simulated())
    form = filled(page)
    assert [form[f"items.{index}.channel"] for index in range(3)] == [["102"], ["101"], [""]]
    assert form["readouts.prt"] == [str(bench.standards["readout"].pk)]
    refused = client.post(page.request["PATH_INFO"], form | {"items.2.channel": "101", "name": "Other"})
    assert list(refused.context["form"].errors) == ["items.2.channel"]
    assert ChannelMap.objects.get().name == "Scanner"
    assert "Scanner" not in channels_page(simulated(1)).text


def test_outliers_must_be_decided_on_and_a_second_click_makes_nothing(pages, technician, bench):
    def spike(row, cells):
        cells[2] = "101.0" if row == 65 else cells[2]

    log = bench.described(edited(simulated(), spike), windows=[{"nominal": 0, "start": 1200, "end": 1500}])
    client, url = pages(technician), reverse("log-windows", args=[log.pk])
    form = filled(client.get(url)) | {"fill": ""}
    assert form["grid-windows:start"][0] == "0:20:00"
    mistyped = client.post(url, form | {"grid-windows:start": ["20:00", ""], "reason:1:65": "Typed"})
    assert "such as 1:05:00" in mistyped.text
    assert filled(mistyped)["reason:1:65"] == ["Typed"]
    page = client.post(url, form, follow=True)
    assert "Decide on these" in page.text
    assert not Run.objects.exists()
    form = filled(page) | {"fill": "", "keep": page.context["flagged"]}
    assert {client.post(url, form).url for _click in range(2)} == {reverse("job-batch", args=[bench.job.pk])}
    assert Run.objects.count() == 2
    assert "Runs filled from this log" in client.get(log.get_absolute_url()).text


def test_readings_in_a_draft_send_the_technician_back_to_its_line(pages, technician, bench):
    log = bench.described(items=bench.wires(run=bench.draft().pk))
    client, url = pages(technician), reverse("log-windows", args=[log.pk])
    page = client.post(url, filled(client.get(url)) | {"fill": ""}, follow=True)
    assert list(page.context["form"].errors) == ["items.0.replace"]
    assert LogImport.objects.get().filled_at is None


def test_the_plot_keeps_a_spike_and_zooms(pages, signatory, bench):
    def spike(row, cells):
        cells[1] = "77" if row == 1234 else cells[1]

    log = bench.described(edited(simulated(seconds=2), spike))
    client, url = pages(signatory), reverse("log-plot", args=[log.pk])
    (line,) = client.get(url, {"show": "celsius", "start": "nan"}).json()["lines"]
    assert len(line["x"]) <= 1600
    assert line["y"][line["x"].index(2468)] == 77
    (line,) = client.get(url, {"show": "channel:101", "start": 10, "end": 14}).json()["lines"]
    assert line["x"] == [8, 10, 12, 14, 16]


def test_only_staff_see_a_log_and_only_technicians_change_it(pages, api, signatory, customer_user, bench):
    log = bench.described()
    steps = [reverse(f"log-{step}", args=[log.pk]) for step in services.STEPS]
    steps.append(reverse("log-upload", args=[bench.job.pk]))
    reading = [log.get_absolute_url(), reverse("log-plot", args=[log.pk]), reverse("log-file", args=[log.pk, 1])]
    reading.append(reverse("job-batch", args=[bench.job.pk]))
    staff, owner = pages(signatory), pages(customer_user)
    assert {staff.get(url).status_code for url in reading} == {200}
    assert {staff.post(url).status_code for url in steps} == {403}
    assert {owner.get(url).status_code for url in steps + reading} == {403}
    routes = ["logs", f"logs/{log.pk}/plan", "logged-readings", "channel-mappings", f"jobs/{bench.job.pk}/batch"]
    owner = api(customer_user)
    assert {owner.get(f"/api/v1/{route}/").status_code for route in routes} == {403}
    assert api(signatory).post(f"/api/v1/logs/{log.pk}/fill/").status_code == 403
    with pytest.raises(TypeError):
        services.update_log(bench.technician, log, job=None)
