"""Each set point's frames, read within the limits, and their statistics over time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labcal.messages import Message, Path, Refused, message, numeral
from labcal.metrology.context import Context
from labcal.metrology.methods.array.correction import blocks
from labcal.metrology.methods.array.curves import Floats
from labcal.metrology.methods.array.document import Document
from labcal.readers import read_frames

MAX_BYTES = 10**9
MAX_FRAMES = 10_000  # for one point
_FEW_FRAMES = 5
_LARGEST_SIGNAL = 1e30


@dataclass(frozen=True)
class Recording:
    """One point's frames, shaped (frames, pixels), with the least and greatest value in them."""

    name: str
    path: Path
    frames: NDArray[Any]
    low: float
    high: float

    def about(self, problem: Message) -> Message:
        return _about(self.name, problem)

    def refusal(self, problem: Message) -> Refused:
        return Refused(self.about(problem), *self.path)

    def sample(self) -> NDArray[Any]:
        """A few thousand values from all over the array."""
        return self.frames[:10, :: self.frames.shape[1] // 500 | 1]

    def statistics(self, convert: Callable[[NDArray[Any], slice], Floats] | None = None) -> tuple[Floats, Floats]:
        """Each pixel's mean and standard deviation over the frames, raw or as `convert` turns a block of them."""
        count, size = self.frames.shape
        means, squares = np.empty(size), np.empty(size)
        for pixels in blocks(size, count):
            raw = self.frames[:, pixels]
            values = convert(raw, pixels) if convert else raw.astype(float)
            # About the first frame, so that a constant pixel has exactly no noise and a large pedestal costs no digits.
            first, others = values[0], values[1:]
            others -= first
            total = others.sum(axis=0)
            shift = total / count
            np.add(first, shift, out=means[pixels])
            np.subtract(np.einsum("ij,ij->j", others, others), total * shift, out=squares[pixels])
        squares /= count - 1
        return means, np.sqrt(squares, out=squares)


def read_file(name: str, shape: Sequence[int], context: Context, *path: str | int) -> NDArray[Any]:
    source = context.file(name, *path)
    try:
        frames = read_frames(source, (shape[0], shape[1]), name=name)
    except Refused as refusal:
        raise refusal.under(*path) from None
    for warning in frames.warnings:
        context.warn("file_warning", _about(name, warning))
    return np.asarray(frames.array)


def read_recordings(run: Document, context: Context, progress: Callable[[float], None]) -> list[Recording]:
    listed = [_listed(point.frames, ("points", index, "frames")) for index, point in enumerate(run.points)]
    _check_size(listed, context)
    recordings, unpacked = [], 0
    for index, files in enumerate(listed):
        parts = []
        for name, path in files.items():
            part = read_file(name, run.instrument.shape, context, *path)
            if (unpacked := unpacked + part.nbytes) > MAX_BYTES:
                raise _too_large(name, path)
            parts.append(part if len(files) == 1 else part.copy())  # a mapped file stays open, and there may be many
        first, *others = files
        name = f"{first} … {others[-1]}" if others else first
        frames = np.concatenate(parts) if others else parts[0]
        frames = frames.reshape(len(frames), -1)
        recording = Recording(name, ("points", index, "frames"), frames, float(frames.min()), float(frames.max()))
        _check(recording, context)
        recordings.append(recording)
        progress((index + 1) / len(listed))
    return recordings


def _about(name: str, problem: Message) -> Message:
    return message("%(file)s: %(problem)s", file=name, problem=problem)


def _listed(names: str | list[str], path: Path) -> dict[str, Path]:
    if isinstance(names, str):
        return {names: path}
    files: dict[str, Path] = {}
    for index, name in enumerate(names):
        if name in files:
            raise Refused(_about(name, message("This file is listed twice.")), *path, index)
        files[name] = (*path, index)
    return files


def _check_size(listed: list[dict[str, Path]], context: Context) -> None:
    """Before anything is parsed, so that the refusal is quick."""
    total = 0
    for files in listed:
        for name, path in files.items():
            source = context.file(name, *path)
            total += source.stat().st_size if source.is_file() else 0
            if total > MAX_BYTES:
                raise _too_large(name, path)


def _too_large(name: str, path: Path) -> Refused:
    return Refused(_about(name, message("With this file the run's frames exceed the limit of 1 GB.")), *path)


def _check(recording: Recording, context: Context) -> None:
    count = len(recording.frames)
    if count < 2:
        raise recording.refusal(
            message("Too few frames: there is only one, and at least two are needed to calculate a pixel's noise.")
        )
    if count > MAX_FRAMES:
        raise recording.refusal(message("Too many frames: the limit is %(limit)s at a point.", limit=MAX_FRAMES))
    if max(-recording.low, recording.high) > _LARGEST_SIGNAL:
        raise recording.refusal(message("A value is too large to be a signal. It may be an overload code."))
    if recording.low == recording.high:
        text = message(
            "Every value is %(value)s: the data is constant, or the sensor is saturated.",
            value=numeral(recording.low, ".7g"),
        )
        raise recording.refusal(text)
    if count < _FEW_FRAMES:
        text = message(
            "With fewer than %(count)s frames at a point, noise is poorly known and sound pixels may be marked as bad.",
            count=_FEW_FRAMES,
        )
        context.warn("few_frames", text)
