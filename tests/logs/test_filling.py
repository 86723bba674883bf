import hashlib
import io
from datetime import timedelta
from unittest import mock

import pytest
from xlsxwriter import Workbook

from budgets.logs import presentation, services
from budgets.logs.models import LogImport
from budgets.logs.plan import Plan
from budgets.logs.recording import Recording, open_questions
from budgets.models import Run
from budgets.runs import services as runs
from labcal.core.errors import Conflict
from labcal.messages import Refused
from labcal.readers import workbooks
from labcal.sample.simulated_log import resistance
from tests import builders
from tests.logs.bench import READOUT_ERROR, WITHIN, Pt100s, began, edited, errors_of, simulated, table, true_errors
from tests.readers.books import xlsx

# At 20 s a row the log has 105 rows for each point, and is steady from the 30th of them.
STEADY = [
    {"nominal": at, "start": 2100 * visit + 1200, "end": 2100 * visit + 1500} for visit, at in enumerate([0, 50, 100])
]


def refusal(action, *arguments, **options):
    with pytest.raises(Refused) as caught:
        action(*arguments, **options)
    return {problem.key: str(problem.text) for problem in caught.value.problems}


def test_one_log_gives_every_item_its_true_errors_and_its_raw_data(bench):
    content = simulated()
    filled = bench.fill(content)
    assert [run.item for run in filled] == bench.items
    for index, run in enumerate(filled):
        assert errors_of(run) == pytest.approx(true_errors(index), abs=WITHIN)
        assert (run.measured_on, run.conditions) == (builders.days_ago(1), builders.CONDITIONS)
        assert run.files.get().file.sha256 == hashlib.sha256(content.encode()).hexdigest()
        logged = run.logged.get()
        assert logged.channels["indication"]["channel"] == str(101 + index)
        first, last = logged.windows[1]["lines"]
        in_file = [float(line.split(",")[2 + index]) for line in content.splitlines()[first - 1 : last]]
        assert run.as_found["points"][1]["indication"] == in_file
        assert [window["direction"] for window in logged.windows] == ["falling", "rising", "rising"]


def test_a_copy_of_a_run_still_says_where_its_readings_came_from(bench):
    log = bench.described()
    filled = services.fill_runs(bench.technician, log)
    copy = runs.copy_run(bench.technician, filled[0])
    assert presentation.origin(copy.logged.get()) == presentation.origin(filled[0].logged.get())
    assert services.fill_runs(bench.technician, log) == filled


def test_asking_twice_makes_nothing_twice(bench):
    assert bench.upload() == bench.upload()
    log = bench.described()
    assert services.fill_runs(bench.technician, log) == services.fill_runs(bench.technician, log, log.version)
    assert Run.objects.count() == 2
    with pytest.raises(Conflict):
        services.update_log(bench.technician, log, deviation="Late")
    with pytest.raises(Conflict):
        services.discard_log(bench.technician, log)
    services.discard_log(bench.technician, bench.upload())
    assert LogImport.objects.get() == log


def test_a_refusal_of_the_last_run_leaves_none_filled(bench):
    def negative(row, cells):
        cells[3] = "-1" if row == 65 else cells[3]

    found = refusal(bench.fill, edited(simulated(), negative), windows=STEADY)
    assert bench.items[1].instrument.serial_number in found["items.1"]
    assert not Run.objects.exists()
    assert LogImport.objects.get().filled_at is None


def test_an_outlier_counts_until_it_is_left_out_and_then_stays_with_its_reason(bench):
    def spike(row, cells):
        cells[2] = "101.0" if row == 65 else cells[2]

    log = bench.described(edited(simulated(), spike), windows=STEADY)
    plan = Plan(log)
    assert [(one.channel, one.row, one.line, one.value) for one in plan.windows.outliers] == [("101", 65, 67, 101)]
    assert "excluded" not in plan.fillings[0].points[0]
    assert plan.fillings[0].origin()["windows"][0]["outliers_kept"] == 1
    nowhere = [{"channel": "101", "row": 9999, "reason": "Gone"}]
    assert "left_out.0" in refusal(services.update_log, bench.technician, log, left_out=nowhere)
    services.update_log(bench.technician, log, left_out=[{"channel": "101", "row": 65, "reason": "Lead touched"}])
    first, second = services.fill_runs(bench.technician, log)
    point = first.as_found["points"][0]
    assert (point["excluded"], point["indication"][5]) == ([{"row": 5, "reason": "Lead touched"}], 101)
    assert "excluded" not in second.as_found["points"][0]
    assert errors_of(first) == pytest.approx(true_errors(0), abs=WITHIN)


def test_an_unstable_window_needs_a_deviation(bench):
    log = bench.described(windows=[{"nominal": 0, "start": 400, "end": 900}])
    assert "0\xa0°C" in refusal(services.fill_runs, bench.technician, log)["deviation"]
    services.update_log(bench.technician, log, deviation="The bath was still settling.")
    assert {run.deviation for run in services.fill_runs(bench.technician, log)} == {"The bath was still settling."}


def test_a_log_without_times_goes_by_rows_and_a_clock_put_back_repeats_no_position(bench):
    untimed = "\n".join(line.partition(",")[2] for line in simulated().splitlines())
    run, _other = bench.fill(untimed, measured_on=builders.days_ago(1))
    assert [len(point["reference"]) for point in run.as_found["points"]] == [10] * 3
    times = ["02:59:40", "02:59:50", "02:00:00", "02:00:10"]
    autumn = bench.upload("\n".join(["Time,Ref (°C)", *(f"2025-10-26 {time},1.5" for time in times)]))
    assert Recording(autumn).positions.tolist() == [0, 10, 20, 30]


def test_faulty_windows_are_named(bench):
    windows = [STEADY[0], {**STEADY[0], "nominal": 50}, {"nominal": 100}, {"nominal": 1, "start": 9, "end": 1}]
    found = refusal(bench.fill, windows=[*windows, {"nominal": 2, "start": 1e6, "end": 2e6}])
    assert list(found) == ["windows.1.start", "windows.2.start", "windows.3.end", "windows.4.start"]


def test_more_rows_than_a_run_holds_are_refused_and_not_thinned(bench, monkeypatch):
    monkeypatch.setattr("budgets.logs.filling.ROW_LIMIT", 40)
    assert "48 rows" in refusal(bench.fill, windows=STEADY)["windows"]


def test_the_procedure_sets_the_windows_length_and_items_get_their_own_points(technician, customer):
    bench = Pt100s(technician, customer, plateau={"limit": 0.02, "minutes": 5, "window_minutes": 12})
    bench.items[1].points = [50]
    bench.items[1].save()
    own = bench.wires(checks={"insulation_resistance_at_100_v": 900})
    first, second = bench.fill(items=own)
    assert [len(point["reference"]) for point in first.as_found["points"]] == [37] * 3
    assert [point["nominal"] for point in second.as_found["points"]] == [50]
    assert [run.conditions["checks"]["insulation_resistance_at_100_v"] for run in (first, second)] == [900, 500]


def test_ice_points_are_corrected_for_the_readout_and_for_a_bath_that_is_off(bench):
    def drift(row, cells):
        cells[2] = f"{float(cells[2]) + 0.02:.4f}" if row >= 315 else cells[2]

    first, second = bench.fill(edited(simulated(points=[0.1, 50, 100, 0.4]), drift))
    at_zero = [resistance(true_errors(index)[0]) for index in (0, 1)]
    assert first.as_found["ice_point"] == pytest.approx({"before": at_zero[0], "after": at_zero[0] + 0.02}, abs=1e-3)
    assert second.as_found["ice_point"] == pytest.approx({"before": at_zero[1], "after": at_zero[1]}, abs=1e-3)
    assert len(first.as_found["points"]) == 3


def test_ice_points_need_no_survey_of_the_bath_at_zero(technician, customer):
    bench = Pt100s(technician, customer, count=1, points=[50, 100])
    oil = builders.standard("OIL", "bath", {"survey": [{"at": at, "stability": 0.01} for at in (40, 200)]})
    (run,) = bench.fill(simulated(1, [0, 50, 100, 0]), standards=bench.description()["standards"] | {"medium": oil.pk})
    assert run.as_found["ice_point"]["after"] == pytest.approx(resistance(true_errors(0)[0]), abs=1e-3)
    assert errors_of(run) == pytest.approx(true_errors(0)[1:], abs=WITHIN)


def test_ice_points_do_not_wait_for_the_points_that_a_fit_needs(technician, customer):
    bench = Pt100s(technician, customer, count=1, points=[50])
    (run,) = bench.fill(simulated(1, [0, 50, 0]), setups={"prt": {"fit": True, "table_step": 10}})
    assert run.as_found["ice_point"]["after"] == pytest.approx(resistance(true_errors(0)[0]), abs=1e-3)


def test_units_are_never_converted_or_assumed_silently(bench):
    def in_kilohms(_row, cells):
        cells[2] = f"{float(cells[2]) / 1000:.7f}"

    content = edited(simulated(), in_kilohms).replace("101 (Ohm)", "101 (kOhm)").replace("102 (Ohm)", "102")
    found = refusal(bench.described, content)
    assert "Choose kΩ" in found["items.0.unit"]
    assert "no unit" in found["items.1.unit"]
    assert "read in Ω" in refusal(bench.described, content, items=bench.wires(channel="Ref"))["items.0.channel"]
    assert "in kΩ" in refusal(bench.described, content, items=bench.wires(unit="Ω"))["items.0.unit"]
    assert "already" in refusal(bench.described, items=bench.wires(channel="102"))["items.1.channel"]
    first, second = bench.wires(unit="kΩ")
    run, _other = bench.fill(content, items=[first, second | {"unit": "Ω"}])
    assert errors_of(run) == pytest.approx(true_errors(0), abs=WITHIN)
    assert "converted from kΩ to Ω" in presentation.origin(run.logged.get()).notes[1]


def test_a_column_in_fahrenheit_is_converted_once(bench):
    def in_fahrenheit(_row, cells):
        cells[1] = f"{float(cells[1]) * 1.8 + 32:.5f}"

    content = edited(simulated(), in_fahrenheit).replace("Ref (°C)", "Ref (°F)")
    twice = {"reference": {"channel": "Ref", "unit": "°F"}}
    assert "are converted" in refusal(bench.described, content, references=twice)["references.reference.unit"]
    assert errors_of(bench.fill(content)[0]) == pytest.approx(true_errors(0), abs=WITHIN)


def test_the_criterion_is_in_celsius_though_the_reference_is_in_ohms(bench):
    def in_ohms(row, cells):
        # 0.03 °C is only 0.012 Ω, which the limit of 0.02 would pass if it were taken in Ω.
        swing = 0.03 * (row % 2) if row >= 210 else 0
        cells[1] = f"{resistance(float(cells[1]) + swing) + READOUT_ERROR:.5f}"

    figures = {"sensor": {"kind": "prt", "r0": 100}, **bench.standards["reference"].calibrations.get().figures}
    chosen = bench.description()["standards"] | {
        "reference": builders.standard("PRT-L", "thermometer", figures, unit="Ω").pk,
        "reference_readout": bench.standards["readout"].pk,
    }
    log = bench.described(edited(simulated(), in_ohms).replace("Ref (°C)", "Ref (Ohm)"), standards=chosen)
    assert ["start" in window for window in Plan(log).windows.proposed] == [True, True, False]
    services.update_log(bench.technician, log, windows=Plan(log).windows.proposed[:2])
    assert errors_of(services.fill_runs(bench.technician, log)[0]) == pytest.approx(true_errors(0)[:2], abs=WITHIN)


def test_two_logs_are_joined_once_their_dates_and_clocks_are_settled(bench):
    rows = [line.split(",") for line in simulated().splitlines()]
    late = [began() + timedelta(hours=5, seconds=20 * row) for row in range(len(rows) - 1)]
    first = "\n".join(",".join(cells[:2]) for cells in rows)
    second = "\n".join(",".join([str(time), *cells[2:]]) for time, cells in zip(["Time", *late], rows, strict=True))
    log = bench.upload(first, second_file=("scanner.csv", second.encode()))
    assert "18000 s" in refusal(services.update_log, bench.technician, log, **bench.description())["clock_offset"]
    log = services.update_log(bench.technician, log, clock_offset=-18000, **bench.description())
    run, _other = services.fill_runs(bench.technician, log)
    assert [file.name for file in run.files.all()] == ["bath.csv", "scanner.csv"]
    assert errors_of(run) == pytest.approx(true_errors(0), abs=WITHIN)


def test_ambiguous_dates_and_sheets_are_asked_about(bench):
    log = bench.upload("Time,Ref (°C)\n03/04/2025 10:00:00,1.5\n03/04/2025 10:00:10,1.6\n")
    assert ([problem.key for problem in open_questions(log)], log.measured_on) == (["date_order"], None)
    assert str(services.update_log(bench.technician, log, date_order="mdy").measured_on) == "2025-03-04"

    with Workbook(content := io.BytesIO()) as book:
        for name in ("Monday", "Tuesday"):
            sheet = book.add_worksheet(name)
            sheet.write_column(0, 0, [name, 1.5, 2.5])
    log = services.upload_log(bench.technician, bench.job, ("week.xlsx", content.getvalue()))
    assert [problem.key for problem in open_questions(log)] == ["sheet"]
    assert services.update_log(bench.technician, log, sheet="Tuesday").summary["channels"][0]["name"] == "Tuesday"


@pytest.mark.parametrize("cells", [["T", 1.5, 2.5], ["Nothing yet"]], ids=["read", "refused"])
def test_a_workbook_is_opened_once_for_its_readings_and_its_sheets(bench, cells):
    sheet = {f"A{row}": [cell] for row, cell in enumerate(cells, 1)}
    with mock.patch.object(workbooks, "_start_unpacker", wraps=workbooks._start_unpacker) as start:
        log = services.upload_log(bench.technician, bench.job, ("week.xlsx", xlsx(Monday=sheet, Tuesday=sheet)))
    assert (log.summary["choices"], start.call_count) == ({"sheet": ["Monday", "Tuesday"]}, 1)
    assert bool(log.summary["problems"]) == (len(cells) == 1)


def test_typed_readings_are_replaced_only_when_asked_and_other_points_stay(bench):
    typed = [{"nominal": at, "reference": [at], "indication": [resistance(at)]} for at in (25, 50)]
    draft = bench.draft(as_found={"points": typed}, remarks="Kept")
    assert "50\xa0°C" in refusal(bench.fill, items=bench.wires(run=draft.pk))["items.0.replace"]
    run, _other = bench.fill(items=bench.wires(run=draft.pk, replace=True))
    assert (run, run.remarks, run.as_found["points"][0]) == (draft, "Kept", typed[0])
    assert [len(point["reference"]) for point in run.as_found["points"]] == [1, 16, 16, 16]
    run.as_found["points"][1]["indication"][0] += 1
    runs.save_run(bench.technician, run)
    assert [row[-1] for row in presentation.origin(run.logged.get()).rows] == [
        "",
        "The run has been changed since it was filled from the log.",
        "",
    ]


def test_readings_as_left_go_into_the_draft_and_leave_those_as_found(bench):
    assert "items.0.run" in refusal(bench.described, stage="as_left")
    room = {"temperature": {"low": 21, "high": 23}}
    draft = bench.draft(conditions={"room": room}, measured_on=builders.days_ago(2))
    (run,) = bench.fill(stage="as_left", items=bench.wires(run=draft.pk)[:1])
    assert (run.as_found, run.measured_on) == (draft.as_found, builders.days_ago(1))
    assert run.conditions["room"]["temperature"] == {"low": 21, "high": 23.4}
    assert errors_of(run, "as_left") == pytest.approx(true_errors(0), abs=WITHIN)


def test_readings_from_before_and_after_a_recalibration_do_not_share_a_run(bench):
    draft = bench.draft(measured_on=builders.days_ago(2))
    figures = {"calibration": table((-20, 300), 0.5)}
    builders.calibration(bench.standards["reference"], figures, calibrated_on=builders.days_ago(1))
    found = refusal(bench.fill, stage="as_left", items=bench.wires(run=draft.pk)[:1])
    assert "REF-L had a different calibration" in found["items.0.run"]
    (run,) = bench.fill(stage="as_found", items=bench.wires(run=draft.pk, replace=True)[:1])
    assert run.measured_on == builders.days_ago(1)


def test_a_draft_with_other_standards_or_another_set_up_is_not_filled(bench):
    other = bench.draft(standards=builders.pt100_standards(), as_found={})
    assert "one standard in each role" in refusal(bench.described, items=bench.wires(run=other.pk))["items.0.run"]
    deeper = bench.draft(setup={"immersion": 200}, as_found={})
    assert "setups.prt.immersion" in refusal(bench.fill, items=bench.wires(run=deeper.pk))
    assert "items.0.run" in refusal(bench.described, items=bench.wires(run=bench.draft(item=bench.items[1]).pk))
