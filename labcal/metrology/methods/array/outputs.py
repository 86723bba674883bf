"""The files beside a result: maps, the bad-pixel map and the coefficients, and any pixel's budget from them."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labcal.messages import Message, Refused, message
from labcal.metrology.budget import Budget
from labcal.metrology.context import Context
from labcal.metrology.document import CalibrationRun, Coverage
from labcal.metrology.gum.terms import Term
from labcal.metrology.methods.array.coefficients import Coefficients
from labcal.metrology.methods.array.curves import Floats
from labcal.metrology.methods.array.faults import FAULTS
from labcal.metrology.point import evaluate_point
from labcal.metrology.scope import Capability

MAPS = {
    "U": (message("Expanded uncertainty"), "°C"),
    "relative_U": (message("Relative expanded uncertainty"), "%"),
    "noise": (message("Noise of one frame"), "°C"),
    "deviation": (message("Deviation from the radiance temperature"), "°C"),
}
FILES = {name: f"{name}.npy" for name in [*MAPS, "bad_pixels"]} | {"coefficients": "coefficients.npz"}
_MAP_TYPE = "<f4"
# An evaluation's output folder, or a function from a file's name to where that file is now kept.
Output = Path | Callable[[str], Path]


class Outputs:
    """Writes each point's maps as it is done, and keeps only their extremes. With no folder it writes nothing."""

    def __init__(self, folder: Path | None, coefficients: Coefficients, points: int) -> None:
        self._folder = folder
        self._extremes: dict[str, list[float]] = {name: [] for name in MAPS}
        if folder is None:
            return
        np.save(folder / FILES["bad_pixels"], coefficients.bad)
        with open(folder / FILES["coefficients"], "wb") as file:
            coefficients.write_npz(file)
        header = {"descr": _MAP_TYPE, "fortran_order": False, "shape": (points, *coefficients.shape)}
        for name in MAPS:
            with open(folder / FILES[name], "wb") as file:
                np.lib.format.write_array_header_1_0(file, header)

    def add(self, **maps: Floats) -> None:
        for name, values in maps.items():
            extremes = [float(np.fmin.reduce(values)), float(np.fmax.reduce(values))]
            self._extremes[name] += filter(math.isfinite, extremes)
            if self._folder:
                with open(self._folder / FILES[name], "ab") as file:
                    file.write(values.astype(_MAP_TYPE).data)

    def describe(self) -> dict[str, Any]:
        """`low` and `high` span all points, for one colour scale."""
        return {
            name: {
                "file": FILES[name],
                "label": label.to_json(),
                "unit": unit,
                "low": min(self._extremes[name], default=None),
                "high": max(self._extremes[name], default=None),
            }
            for name, (label, unit) in MAPS.items()
        }


@contextmanager
def staged(output: Path | None) -> Iterator[Path | None]:
    """A folder whose files move into `output` only if all goes well, so that a refusal spoils no earlier outputs."""
    if output is None:
        yield None
        return
    try:
        output.mkdir(parents=True, exist_ok=True)
        staging = TemporaryDirectory(prefix=".partial-", dir=output)
    except OSError as error:
        text = message("The folder %(name)s cannot be written to: %(cause)s.", name=output.name, cause=error.strerror)
        raise Refused(text) from None
    with staging as folder:
        yield Path(folder)
        for name in FILES.values():
            os.replace(Path(folder, name), output / name)


def load_map(output: Output, name: str) -> NDArray[Any]:
    """A map as (points, rows, columns) with NaN at bad pixels, or `bad_pixels` as (rows, columns) of fault codes."""
    try:
        return np.load(output(FILES[name]) if callable(output) else output / FILES[name], mmap_mode="r")
    except (OSError, ValueError, EOFError):
        raise Refused(message("The map %(name)s is missing or damaged.", name=FILES[name])) from None


def pixel_budget(result: Mapping[str, Any], output: Output, point: int, row: int, column: int) -> dict[str, Any]:
    """One pixel's first-order result at `result["points"][point]`, in the form of a point, from the maps in `output`.

    `faults` lists why a pixel is bad; such a pixel has only that, `pixel` and `nominal`.
    """
    rows, columns = result["shape"]
    if not (0 <= point < len(result["points"]) and 0 <= row < rows and 0 <= column < columns):
        raise Refused(message("The run has no such point or pixel."))
    worst = result["points"][point]
    codes, noise, deviation = (load_map(output, name) for name in ("bad_pixels", "noise", "deviation"))
    if not _belong_to(result, point, codes, noise, deviation):
        raise Refused(message("These maps belong to another result."))
    faults = [
        {"name": name, "label": label.to_json()} for code, (name, label) in FAULTS.items() if codes[row, column] & code
    ]
    about = {"nominal": worst["nominal"], "pixel": [row, column], "faults": faults}
    if faults:
        return about
    budget = _budget_like(result, worst, float(noise[point, row, column]))
    indication = worst["expected"] + float(deviation[point, row, column])
    error = worst["error"] + (indication - worst["indication"])
    values = {"reference": worst["reference"], "expected": worst["expected"], "indication": indication}
    return evaluate_point(budget, lambda _: error, values) | about


def _belong_to(
    result: Mapping[str, Any], point: int, codes: NDArray[Any], noise: NDArray[Any], deviation: NDArray[Any]
) -> bool:
    if (
        not noise.shape == deviation.shape == (len(result["points"]), *result["shape"])
        or codes.shape != noise.shape[1:]
    ):
        return False
    worst = result["points"][point]
    mapped = [values[point, *worst["pixel"]] for values in (noise, deviation)]
    return np.allclose(mapped, [worst["noise"], worst["indication"] - worst["expected"]], rtol=1e-6, atol=1e-12)


def _budget_like(result: Mapping[str, Any], worst: Mapping[str, Any], noise: float) -> Budget:
    """The reported pixel's budget with another noise, which is the only term that differs between pixels."""
    at = worst["reference"]
    cmc = [Capability.model_validate({"from": at, "to": at, "U": worst["cmc"]})] if worst.get("cmc") else None
    coverage = Coverage.model_validate(result["coverage"])
    settings: dict[str, Any] = {"coverage": coverage, "digits": result["digits"], "cmc": cmc}
    budget = Budget(CalibrationRun.model_construct(**settings), Context(), {})
    budget.nominal = worst["nominal"]
    for row in worst["budget"]:
        figure = noise if row["name"] == "array.noise" else row["figure"]
        known = (row["unit"], row["distribution"], row["divisor"], row["dof"] or math.inf)
        budget.include(Term(row["name"], Message.from_json(row["label"]), figure, *known, 0.0, row["sensitivity"]))
    return budget
