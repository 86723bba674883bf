"""Frames in NumPy's .npy format. The header is checked first, and nothing is ever unpickled."""

import io
import math
import os
import tokenize
import warnings
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy_format

from labcal.messages import Refused, message

from .source import Source, no_readings

MAX_FRAME_BYTES = 10**9


def _open(source: Source) -> BinaryIO:
    return io.BytesIO(source) if isinstance(source, bytes) else open(source, "rb")


def is_npy(source: Source) -> bool:
    if not isinstance(source, bytes) and not os.path.isfile(source):
        return False  # looking into a pipe would use up its first bytes
    with _open(source) as file:
        return file.read(6) == npy_format.MAGIC_PREFIX


def read_npy(source: Source, shape: tuple[int, int]) -> np.ndarray:
    with _open(source) as file:
        stored, fortran, dtype = _header(file)
        offset = file.tell()
        available = file.seek(0, os.SEEK_END) - offset
    if dtype.kind not in "iuf":
        raise Refused(message("The array contains %(type)s, not plain numbers.", type=str(dtype)[:40]))
    count = math.prod(stored)
    if count * dtype.itemsize > MAX_FRAME_BYTES:
        raise Refused(message("The frames are larger than the limit of 1 GB."))
    if not count:
        raise no_readings()
    pixels = (math.prod(shape),)
    if min(stored, default=0) < 1 or not (stored in (shape, pixels) or stored[1:] in (shape, pixels)):
        raise Refused(
            message(
                "The array's shape is %(found)s, but a frame is %(rows)s × %(columns)s.",
                found=" × ".join(map(str, stored)) or "1",
                rows=shape[0],
                columns=shape[1],
            )
        )
    if available != count * dtype.itemsize:
        raise Refused(
            message(
                "The file has %(found)s bytes of data, but its header states %(expected)s.",
                found=available,
                expected=count * dtype.itemsize,
            )
        )
    if isinstance(source, bytes):
        flat = np.frombuffer(source, dtype, count, offset)
    else:
        flat = np.memmap(source, dtype, "r", offset, (count,))
    frames = (flat.reshape(stored[::-1]).T if fortran else flat.reshape(stored)).reshape(-1, *shape)
    if dtype.kind == "f":
        _check_finite(frames)
    return frames


def _header(file: BinaryIO) -> tuple[tuple[int, ...], bool, np.dtype]:
    try:
        major, _ = npy_format.read_magic(file)
        start = io.BytesIO(file.read(20_000))
        with warnings.catch_warnings(action="ignore"):
            header = (npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0)(start)
    except (ValueError, SyntaxError, TypeError, RecursionError, tokenize.TokenError):
        raise Refused(message("The header of the .npy file is damaged.")) from None
    file.seek(npy_format.MAGIC_LEN + start.tell())
    return header


def _check_finite(frames: np.ndarray) -> None:
    step = max(1, 10**6 // frames[0].size)
    for first in range(0, len(frames), step):
        finite = np.isfinite(frames[first : first + step])
        if not finite.all():
            frame, row, column = map(int, np.unravel_index(np.argmin(finite), finite.shape))
            raise Refused(
                message(
                    "Frame %(frame)s has NaN or infinity at pixel [%(row)s, %(column)s].",
                    frame=first + frame + 1,
                    row=row,
                    column=column,
                )
            )
