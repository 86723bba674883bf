"""What the customer takes away: gains, offsets, knots and curve, as files, and the temperatures that they give."""

import io
import json
import math
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Self

import numpy as np
from numpy.typing import NDArray

from labcal.messages import Message, Refused, message
from labcal.metrology.methods.array.correction import BLOCK_VALUES, Correction, blocks
from labcal.metrology.methods.array.curves import EQUATIONS, Curve, Floats
from labcal.units import ABSOLUTE_ZERO

FORMAT = "labcal-array-coefficients/1"
MOST_BYTES = 2**32  # unpacked; more than 1280 × 1024 pixels with a hundred knots
RANGE_MARGIN = 0.02  # of the span, so that noise at the first or last set point raises no warning
_TABLES = ("knots", "gains", "offsets")
_DAMAGED = (
    ValueError,
    ArithmeticError,
    LookupError,
    TypeError,
    AttributeError,
    EOFError,
    RuntimeError,
    MemoryError,
    zipfile.BadZipFile,
    zlib.error,
)


@dataclass(frozen=True)
class Coefficients:
    """`bad` is the bad-pixel map. `range` is the calibrated one in °C, `signal_range` the same in corrected signal."""

    correction: Correction
    curve: Curve
    bad: NDArray[np.uint8]
    range: tuple[float, float]
    signal_range: tuple[float, float]

    @property
    def shape(self) -> tuple[int, int]:
        return self.bad.shape[0], self.bad.shape[1]

    def apply(self, frames: NDArray[Any], out: Floats | None = None) -> tuple[Floats, list[Message]]:
        """Temperatures in °C for raw frames, shaped (frames, rows, columns), and warnings. NaN is a missing value.

        `out` receives the temperatures, for a caller that keeps them in a mapped file.
        """
        if frames.ndim != 3 or frames.shape[1:] != self.shape or not len(frames):
            raise Refused(
                message(
                    "The coefficients are for frames of %(rows)s × %(columns)s pixels, but the data is %(shape)s.",
                    rows=self.shape[0],
                    columns=self.shape[1],
                    shape=" × ".join(map(str, frames.shape)),
                )
            )
        out = np.empty(frames.shape) if out is None else out
        bad, (low, high) = self.bad.ravel() != 0, self.signal_range
        margin = RANGE_MARGIN * (high - low)
        outside = missing = 0
        batch = max(8, BLOCK_VALUES // bad.size)
        for start in range(0, len(frames), batch):
            raw = frames[start : start + batch].reshape(-1, bad.size)
            temperatures = np.empty(raw.shape)
            for pixels in blocks(bad.size, len(raw)):
                with np.errstate(all="ignore"):
                    values = self.correction.apply(raw[:, pixels], pixels)
                values[:, bad[pixels]] = np.nan
                outside += int(np.count_nonzero((values < low - margin) | (values > high + margin)))
                self.curve.convert(values)
                void = ~np.isfinite(values) | (values <= ABSOLUTE_ZERO)
                missing += int(np.count_nonzero(void & ~bad[pixels]))
                temperatures[:, pixels] = np.where(void, np.nan, values)
            out[start : start + batch] = temperatures.reshape(-1, *self.shape)
        return out, self._warnings(outside, missing)

    def _warnings(self, outside: int, missing: int) -> list[Message]:
        warnings = []
        if outside:
            warnings.append(
                message(
                    "Values outside the calibrated range of %(low).1f to %(high).1f °C: %(count)s. "
                    "They are extrapolated, and the certificate's uncertainty does not cover them.",
                    count=outside,
                    low=self.range[0],
                    high=self.range[1],
                )
            )
        if missing:
            warnings.append(
                message(
                    "Values left missing because the signal is missing or the curve has no temperature for it: "
                    "%(count)s.",
                    count=missing,
                )
            )
        return warnings

    def write_npz(self, stream: IO[bytes]) -> None:
        """An archive that `numpy.load` opens. The same coefficients always give the same bytes."""
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr(_member("header.json"), json.dumps(self._header(), indent=1))
            for name, values in self._arrays().items():
                with archive.open(_member(f"{name}.npy"), "w", force_zip64=values.nbytes > 2**30) as member:
                    np.lib.format.write_array(member, values, allow_pickle=False)

    def write_json(self, stream: IO[bytes]) -> None:
        stream.write(json.dumps(self._header()).removesuffix("}").encode())
        for name, values in self._arrays().items():
            stream.write(f',\n"{name}": ['.encode())
            for index, part in enumerate(values):  # part by part: a camera's tables are large as Python lists
                stream.write(b",\n" * bool(index) + json.dumps(part.tolist(), separators=(",", ":")).encode())
            stream.write(b"]")
        stream.write(b"}\n")

    def write_csv(self, stream: IO[bytes]) -> None:
        """One line a pixel, below `# name,value` lines that give the curve and the range."""
        about = {"format": FORMAT, "rows": self.shape[0], "columns": self.shape[1], "curve": self.curve.kind}
        about |= {**self.curve.coefficients, "lowest": self.range[0], "highest": self.range[1]}
        tables = [getattr(self.correction, name) for name in _TABLES]
        titles = [f"{name[:-1]}_{i}" for name, table in zip(_TABLES, tables, strict=True) for i in range(len(table))]
        lines = [*(f"# {name},{value}" for name, value in about.items()), ",".join(["row", "column", "bad", *titles])]
        stream.write("\n".join([*lines, ""]).encode())
        for row, codes in enumerate(self.bad):
            values = np.concatenate([table[:, row * len(codes) : (row + 1) * len(codes)] for table in tables]).T
            for column, numbers in enumerate(values.tolist()):
                stream.write(f"{row},{column},{codes[column]},{','.join(map(repr, numbers))}\n".encode())

    def _header(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "shape": self.shape,
            "curve": self.curve.kind,
            "equation": EQUATIONS[self.curve.kind],
            "coefficients": dict(self.curve.coefficients),
            "range": self.range,
            "signal_range": self.signal_range,
        }

    def _arrays(self) -> dict[str, NDArray[Any]]:
        tables = {name: getattr(self.correction, name) for name in _TABLES}
        return {"bad": self.bad} | {name: table.reshape(len(table), *self.shape) for name, table in tables.items()}

    @classmethod
    def load(cls, source: Path | str | bytes) -> Self:
        """Reads what `write_npz` or `write_json` wrote."""
        try:
            with io.BytesIO(source) if isinstance(source, bytes) else open(source, "rb") as stream:
                return cls._from_parts(_read_parts(stream))
        except Refused:
            raise
        except OSError as error:
            raise Refused(message("The file cannot be read: %(cause)s.", cause=error.strerror or "")) from None
        except _DAMAGED:
            raise Refused(
                message("This is not a labcal coefficients file (.npz or .json), or it is damaged.")
            ) from None

    @classmethod
    def _from_parts(cls, parts: dict[str, Any]) -> Self:
        if parts["format"] != FORMAT:
            raise Refused(
                message(
                    "The file's format is %(found)s, but %(known)s is expected.",
                    found=str(parts["format"])[:60],
                    known=FORMAT,
                )
            )
        rows, columns = parts["shape"]
        bad = np.asarray(parts["bad"]).astype(np.uint8)
        tables = [np.asarray(parts[name], dtype=float) for name in _TABLES]
        knots, gains, offsets = (table.reshape(len(table), bad.size) for table in tables)
        curve = Curve(parts["curve"], {name: float(value) for name, value in parts["coefficients"].items()})
        (coldest, hottest), (low, high) = (map(float, parts[key]) for key in ("range", "signal_range"))
        if not (
            bad.shape == (rows, columns)
            and len(gains) == len(offsets) == max(len(knots) - 1, 1)
            and all(table.shape[1:] == bad.shape and np.isfinite(table).all() for table in tables if len(table))
            and (knots[1:] > knots[:-1]).all()
            and curve.kind in EQUATIONS
            and math.isfinite(coldest + hottest)
            and curve.is_monotonic(low, high)
        ):
            raise ValueError("The parts do not fit together.")
        return cls(Correction(knots, gains, offsets), curve, bad, (coldest, hottest), (low, high))


def _member(name: str) -> zipfile.ZipInfo:
    member = zipfile.ZipInfo(name)  # dated 1980
    member.create_system, member.external_attr = 3, 0o644 << 16
    return member


def _read_parts(stream: IO[bytes]) -> dict[str, Any]:
    start = stream.read(64)
    stream.seek(0)
    if not start.startswith(b"PK"):
        if b"{" not in start:
            raise ValueError("Neither an archive nor JSON.")
        return dict(json.load(stream))
    with zipfile.ZipFile(stream) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise Refused(message("The file unpacks to more than %(limit)s GB.", limit=MOST_BYTES // 2**30))
        parts = dict(json.loads(archive.read("header.json")))
        for name in ("bad", *_TABLES) if parts["format"] == FORMAT else ():
            with archive.open(f"{name}.npy") as member:
                parts[name] = np.lib.format.read_array(member, allow_pickle=False)
    return parts
