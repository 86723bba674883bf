"""Times read_log on simulated logs of 20 channels, and on workbooks, each in a process of its own.

Run: python benchmarks/read_log.py. Exits 1 if a target is missed. Needs a Unix for the memory figure.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import xlsxwriter

from labcal.messages import Refused
from labcal.readers import Criterion, find_plateaus, read_log

ROWS, CHANNELS = 100_000, 20
MOST_SECONDS, MOST_MEGABYTES, MOST_GROWTH = 3.0, 500, 15
LAYOUTS = {"plain CSV": "utf-8", "decimal comma": "cp1252", "all quoted": "utf-8", "BenchLink": "utf-16"}


def simulated(rows: int) -> np.ndarray:
    return np.random.default_rng(1).normal(20, 0.01, (rows, CHANNELS)).round(3)


def lines(layout: str, rows: int) -> Iterator[str]:
    numbers = range(101, 101 + CHANNELS)
    delimiter = ";" if layout == "decimal comma" else ","
    if layout == "BenchLink":
        yield f"Name:,Simulated\nTotal Channels:,{CHANNELS}\nChannel,Name,Function,Range,Gain,Offset"
        yield from (f"{number},,Temp (Type K),None,1,0" for number in numbers)
        yield "Scan,Time," + ",".join(f"{number} (C),Alarm {number}" for number in numbers)
    else:
        yield delimiter.join(["Time", *(f"T{number} (°C)" for number in numbers)])
    for index, readings in enumerate(simulated(rows)):
        at = datetime(2025, 3, 20) + timedelta(seconds=index)
        cells = [f"{reading:.3f}" for reading in readings]
        if layout == "BenchLink":
            yield f"{index + 1},{at:%m/%d/%Y %H:%M:%S}:250," + ",".join(f"{cell},0" for cell in cells)
        elif layout == "decimal comma":
            yield f"{at:%d.%m.%Y %H:%M:%S};" + ";".join(cells).replace(".", ",")
        else:
            yield ",".join(f'"{cell}"' if layout == "all quoted" else cell for cell in [at.isoformat(), *cells])


def peak_megabytes(whose: int) -> float:
    return resource.getrusage(whose).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure_here(path: Path, rows: int) -> None:
    started, processor = time.perf_counter(), time.process_time()
    log = read_log(path)
    figures = [time.perf_counter() - started, time.process_time() - processor]
    peak = peak_megabytes(resource.RUSAGE_SELF)
    assert np.array_equal(np.column_stack([channel.values for channel in log.channels]), simulated(rows))
    assert np.array_equal(log.seconds, np.arange(rows))
    print(json.dumps([*figures, peak]))


def measure(folder: Path, layout: str, rows: int) -> list[float]:
    path = folder / "log.csv"
    with path.open("w", encoding=LAYOUTS[layout], newline="\r\n") as file:
        file.writelines(line + "\n" for line in lines(layout, rows))
    return json.loads(subprocess.check_output([sys.executable, __file__, path, str(rows)]))


def write_workbook(path: Path, rows: int, *, far_cell: bool) -> None:
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Time (s)", *(f"T{number} (°C)" for number in range(CHANNELS))])
        for index, readings in enumerate(simulated(rows)):
            sheet.write_row(index + 1, 0, [index, *readings])
        if far_cell:
            sheet.write("CB1048576", 1)
    if far_cell:
        with zipfile.ZipFile(path) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content.replace(b'"', b"'") if "worksheets/" in name else content)


def measure_workbook_here(path: Path) -> None:
    started, rows = time.perf_counter(), 0
    with suppress(Refused):
        rows = len(read_log(path).lines)
    peaks = map(peak_megabytes, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    print(json.dumps([rows, time.perf_counter() - started, *peaks]))


def measure_workbooks(path: Path) -> bool:
    met = True
    print(f"{'xlsx':<15}{'Wall s':>8}{'Peak MB':>9}{'Its child':>11}")
    for label, rows, far_cell in (("10 rows", 10, False), ("a far cell", 10, True), (f"{ROWS} rows", ROWS, False)):
        write_workbook(path, rows, far_cell=far_cell)
        read, wall, peak, child = json.loads(subprocess.check_output([sys.executable, __file__, path]))
        print(f"{label:<15}{wall:>8.2f}{peak:>9.0f}{child:>11.0f}")
        met &= read == (0 if far_cell else rows) and peak + child < MOST_MEGABYTES
    return met


def main() -> int:
    met = True
    print(f"{ROWS} rows x {CHANNELS} channels; growth is processor time against a tenth of the rows")
    print(f"{'Layout':<15}{'Wall s':>8}{'CPU s':>8}{'Peak MB':>9}{'Growth':>8}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for layout in LAYOUTS:
            tenth = measure(folder, layout, ROWS // 10)[1]
            wall, processor, peak = measure(folder, layout, ROWS)
            print(f"{layout:<15}{wall:>8.2f}{processor:>8.2f}{peak:>9.0f}{processor / tenth:>8.1f}")
            met &= wall < MOST_SECONDS and peak < MOST_MEGABYTES and processor / tenth < MOST_GROWTH
        met &= measure_workbooks(folder / "log.xlsx")
        with (folder / "large.csv").open("wb") as file:
            file.truncate(2 * 10**9)
        started = time.perf_counter()
        try:
            read_log(folder / "large.csv")
            met = False
        except Refused:
            print(f"A 2 GB file is refused in {time.perf_counter() - started:.2f} s")
    started = time.process_time()
    find_plateaus(simulated(ROWS)[:, 0], np.arange(ROWS), Criterion(0.1, seconds=600))
    print(f"Plateaus in {ROWS} rows are found in {time.process_time() - started:.2f} s of processor time")
    return 0 if met else 1


if __name__ == "__main__":
    if len(sys.argv) == 2:
        measure_workbook_here(Path(sys.argv[1]))
    else:
        sys.exit(measure_here(Path(sys.argv[1]), int(sys.argv[2])) if len(sys.argv) > 1 else main())
