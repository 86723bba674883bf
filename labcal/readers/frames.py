"""Frames of a thermopile array or a thermal camera, from text, a workbook or .npy."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby, pairwise

import numpy as np

from labcal.messages import Message, Refused, message
from labcal.units.spelling import mentioned_scale

from .brackets import bracketed_rows, has_brackets
from .cells import EMPTY, MISSING, NUMBER, STAMP, SUMMARY, TEXT, kind_of, kinds_of, number_and_unit, unwrapped
from .channels import OVERLOAD
from .columns import plain_numbers
from .grid import SPACES, Grid, Row, read_grid, sniff_readings
from .notes import Notes
from .npy import is_npy, read_npy
from .numbers import shortened
from .source import Source, naming, no_readings

MAX_SHAPE = (1024, 1280)
_MOST_OTHER_COLUMNS = 8
# What a serial monitor or a print statement puts before the first pixel.
_PROMPT = re.compile(r"^[^,;\t]{1,60}(?:->|:|=) +(?=[-\d])")
Shape = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Frames:
    """`array` is frames × rows × columns, all finite. From .npy it is read-only and keeps the stored type."""

    array: np.ndarray
    warnings: list[Message]


class _Pixels:
    """Rows of pixels, end to end: millions of short rows, an array each, would take gigabytes."""

    def __init__(self) -> None:
        self.values = array("d")
        self.lines = array("i")
        self.starts = array("i")  # the indices of the rows that follow a gap or a label

    def add(self, line: int, values: np.ndarray, *, starts_block: bool) -> None:
        if starts_block:
            self.starts.append(len(self.lines))
        self.lines.append(line)
        self.values.frombytes(values.tobytes())


def read_frames(source: Source, shape: Shape, *, name: str | None = None, sheet: str | None = None) -> Frames:
    """`shape` is the rows and columns of one frame. `name` is the file's name for refusals."""
    shape = (shape[0], shape[1])
    if min(shape) < 1 or min(shape) > min(MAX_SHAPE) or max(shape) > max(MAX_SHAPE):
        raise Refused(message("A frame must have from 1 × 1 pixels up to the limit of 1280 × 1024."))
    with naming(source, name):
        if is_npy(source):
            return Frames(read_npy(source, shape), [])
        return read_grid(source, sheet, sniff_readings, lambda grid: _read(grid, shape))


def _read(grid: Grid, shape: Shape) -> Frames:
    warnings = list(grid.warnings)
    pixels = _from_brackets(grid) if has_brackets(grid.lines) else _from_rows(grid, shape, warnings)
    if not pixels.lines:
        raise no_readings()
    table = np.frombuffer(pixels.values).reshape(len(pixels.lines), -1)
    if table.shape[1] not in (shape[1], shape[0] * shape[1]):
        table = _without_other_columns(table, pixels.lines[0], shape, warnings)
    if table.shape[1] != shape[0] * shape[1]:
        _check_blocks(pixels.lines, pixels.starts, shape)
    if max(table.max(), -table.min()) >= OVERLOAD:
        line = pixels.lines[int(np.abs(table).max(axis=1).argmax())]
        raise Refused(message("Line %(line)s has an overload code in place of a pixel.", line=line))
    return Frames(table.reshape(-1, *shape), warnings)


def _from_brackets(grid: Grid) -> _Pixels:
    widths = Counter(len(row.cells) for row, _ in bracketed_rows(grid.lines))
    width = max(widths, key=widths.__getitem__, default=0)
    pixels = _Pixels()
    for row, first in bracketed_rows(grid.lines):
        if len(row.cells) != width:
            raise _ragged(row.line, len(row.cells), width)
        pixels.add(row.line, _values(row, 0, width), starts_block=first)
    return pixels


def _from_rows(grid: Grid, shape: Shape, warnings: list[Message]) -> _Pixels:
    if grid.delimiter != SPACES:
        grid.lines = [_PROMPT.sub("", line) if line.count(grid.delimiter) > 2 else line for line in grid.lines]
    rows = grid.rows()
    head = _head(rows, shape)
    kinds = [kinds_of(row.cells) for row in head]
    runs = Counter(_longest_run(kind) for kind in kinds if NUMBER in kind)
    if not runs:
        raise no_readings()
    wanted = (shape[1], shape[0] * shape[1])
    first, end = max(runs, key=lambda run: runs[run] * (run[1] - run[0]) * (2 if run[1] - run[0] in wanted else 1))
    model = next(index for index, kind in enumerate(kinds) if NUMBER in kind and _longest_run(kind) == (first, end))
    length = len(kinds[model])
    order: slice | list[int] = slice(None)
    named = next(
        filter(None, (_pixel_columns(row, kind) for row, kind in zip(head[:model], kinds, strict=False))), None
    )
    if named and named[1] - named[0] in wanted:
        first, end = named
        order = _pixel_order(head[:model], named, warnings)
    elif named and named[1] - named[0] > _MOST_OTHER_COLUMNS:
        raise _wrong_shape(head[model].line, named[1] - named[0], shape)
    elif end - first not in wanted and (damaged := _with_bad_cell(kinds[model], wanted)):
        first, end = damaged

    pixels, left_out = _Pixels(), Notes([])
    for row in chain(head, rows):
        if _is_label(row, first, end, in_blocks=end - first < wanted[1], started=bool(pixels.lines)):
            continue
        if SUMMARY.match(row.cells[0].strip()):
            left_out.add_example(message("Line %(line)s is a summary, not pixels, and was left out.", line=row.line))
            continue
        if not pixels.lines and _numbers_the_columns(row.cells[first:end]):
            left_out.add_example(message("Line %(line)s was read as the names of the columns.", line=row.line))
            continue
        filled = max(index for index, cell in enumerate(row.cells, 1) if cell.strip())
        if filled < end or (filled > length and NUMBER in kinds_of(row.cells[length:])):
            raise _ragged(row.line, max(0, filled - first - (length - end if filled > length else 0)), end - first)
        after_gap = bool(pixels.lines) and row.line > pixels.lines[-1] + 1
        labelled = first > 0 and row.cells[0].lower().startswith("frame")
        pixels.add(row.line, _values(row, first, end)[order], starts_block=after_gap or labelled)
    warnings += left_out.warnings()
    above = " ".join(cell for row in head[: model + 1] for cell in row.cells[:20])
    if scale := mentioned_scale(above):
        warnings.append(message("The file mentions %(unit)s. Frames are not converted.", unit=scale))
    return pixels


def _head(rows: Iterator[Row], shape: Shape) -> list[Row]:
    head, cells = [], 0
    for row in rows:
        if (filled := len(row.cells) - row.cells.count("")) > shape[0] * shape[1] + 10_000:
            raise _wrong_shape(row.line, filled, shape)
        head.append(row)
        cells += len(row.cells)
        if len(head) >= 300 or (cells > 30_000 and len(head) > 1):
            break
    return head


def _longest_run(kinds: str) -> tuple[int, int]:
    return max((run.span() for run in re.finditer(f"[{NUMBER}{MISSING}]+", kinds)), key=lambda run: run[1] - run[0])


def _with_bad_cell(kinds: str, wanted: tuple[int, int]) -> tuple[int, int] | None:
    """The span of the pixels in a row where a bad cell cuts them in two."""
    first, end = kinds.index(NUMBER), kinds.rindex(NUMBER) + 1
    return (first, end) if end - first in wanted else None


def _pixel_columns(row: Row, kinds: str) -> tuple[int, int] | None:
    """The longest run of headings that differ only in their numbers, such as p0 to p63."""
    if kinds.count(TEXT) + kinds.count(NUMBER) < 4 or kinds.count(NUMBER) == len(kinds):
        return None
    best, position = (0, 0), 0
    for pattern, group in groupby(re.sub(r"\d+", "0", cell.strip()) for cell in row.cells):
        count = len(list(group))
        if "0" in pattern and pattern.strip("-0.,") and count > best[1] - best[0]:
            best = (position, position + count)
        position += count
    return best if best[1] - best[0] > 1 else None


def _pixel_order(above: list[Row], span: tuple[int, int], warnings: list[Message]) -> slice | list[int]:
    """Puts columns that were sorted as text (p0, p1, p10) back in the order of their numbers."""
    header = next(row for row in above if _pixel_columns(row, kinds_of(row.cells)) == span)
    numbers = [[int(digits) for digits in re.findall(r"\d{1,9}", cell)] for cell in header.cells[slice(*span)]]
    if numbers == sorted(numbers):
        return slice(None)
    if len(numbers[0]) > 1:
        warnings.append(message("Line %(line)s: the pixels were taken row by row as they stand.", line=header.line))
        return slice(None)
    warnings.append(message("Line %(line)s: the pixels were put in the order of their numbers.", line=header.line))
    return sorted(range(len(numbers)), key=numbers.__getitem__)


def _numbers_the_columns(cells: list[str]) -> bool:
    cells = [cell.strip() for cell in cells]
    return len(cells) > 4 and any(
        cells[skip:] == [str(number + base) for number in range(len(cells) - skip)]
        for skip in (0, 1)
        for base in (0, 1)
        if cells[skip] == str(base)
    )


def _is_label(row: Row, first: int, end: int, *, in_blocks: bool, started: bool) -> bool:
    """Whether a row is a title, a header or the label of a frame, and not pixels, whole or damaged."""
    if len(row.cells) >= end and kind_of(row.cells[first]) == kind_of(row.cells[end - 1]) == NUMBER:
        return False
    kinds = kinds_of(row.cells)
    numbers = kinds.count(NUMBER) + kinds.count(MISSING)
    if not started and not "".join(row.cells[first:end]).strip("- "):  # a rule, or a row of no units
        return True
    if not numbers or (2 * numbers < end - first and kinds.count(TEXT) > numbers):
        return True
    if kinds.strip()[0] == TEXT and 2 * numbers <= end - first and not (first and started and not in_blocks):
        return True
    return in_blocks and end - first > 2 and (len(kinds.replace(EMPTY, "")) == 1 or STAMP in kinds[first:])


def _values(row: Row, first: int, end: int) -> np.ndarray:
    cells = row.cells[first:end]
    numbers = plain_numbers(cells)
    if numbers is None:
        numbers = [(number_and_unit(unwrapped(cell)) or (np.nan,))[0] for cell in cells]
    values = np.array(numbers, float)
    finite = np.isfinite(values)
    if not finite.all():
        index = int(np.argmin(finite))
        raise Refused(
            message(
                "Line %(line)s, column %(column)s: “%(text)s” is not a number. "
                "A frame cannot have NaN or missing pixels.",
                line=row.line,
                column=first + index + 1,
                text=shortened(cells[index]),
            )
        )
    return values


def _without_other_columns(table: np.ndarray, line: int, shape: Shape, warnings: list[Message]) -> np.ndarray:
    """Drops counters, times and labels at either end of the rows, if exactly the pixels remain."""
    width = table.shape[1]
    pixels = shape[0] * shape[1] if width > shape[0] * shape[1] else shape[1]
    extra = width - pixels
    if not 0 < extra <= _MOST_OTHER_COLUMNS or pixels - extra < 2:
        raise _wrong_shape(line, width, shape)
    inner = table[:, extra:pixels]
    spread = max(np.ptp(inner), 1)
    mostly_fractions = np.mean(inner != np.floor(inner)) > 0.5

    def is_foreign(column: np.ndarray) -> bool:
        counts = len(column) > 2 and all(step == 1 or step == 1 - shape[0] for step in np.diff(column))
        whole = len(column) > 7 and mostly_fractions and np.all(column == np.floor(column))
        far = np.all((column < inner.min() - 3 * spread) | (column > inner.max() + 3 * spread))
        return bool(counts or whole or far)

    leading = next((index for index in range(extra) if not is_foreign(table[:, index])), extra)
    trailing = next((index for index in range(extra) if not is_foreign(table[:, -1 - index])), extra)
    if leading + trailing != extra:
        raise _wrong_shape(line, width, shape)
    warnings.append(
        message(
            "Each row has %(width)s numbers. The first %(leading)s and the last %(trailing)s are unlike pixels "
            "and were left out.",
            width=width,
            leading=leading,
            trailing=trailing,
        )
    )
    return table[:, leading : leading + pixels]


def _check_blocks(lines: Sequence[int], starts: Sequence[int], shape: Shape) -> None:
    edges = sorted({0, *starts, len(lines)})
    # An empty line after every row separates nothing, nor does a stray one in a single frame.
    if len(edges) > len(lines) or (len(lines) == shape[0] and len(set(np.diff(edges))) > 1):
        edges = [0, len(lines)]
    for first, end in pairwise(edges):
        # Where gaps mark the frames, a block of twice the height is a wrong shape and not two frames.
        if (end - first) % shape[0] or (len(edges) > 2 and end - first != shape[0]):
            raise Refused(
                message(
                    "Lines %(first)s to %(last)s have %(found)s rows, but a frame of this shape has %(rows)s.",
                    first=lines[first],
                    last=lines[end - 1],
                    found=end - first,
                    rows=shape[0],
                )
            )


def _ragged(line: int, found: int, expected: int) -> Refused:
    return Refused(
        message(
            "The rows have different lengths: line %(line)s has %(found)s values, but other rows have %(expected)s.",
            line=line,
            found=found,
            expected=expected,
        )
    )


def _wrong_shape(line: int, found: int, shape: Shape) -> Refused:
    return Refused(
        message(
            "Line %(line)s has %(found)s values, but the shape %(rows)s × %(columns)s needs %(pixels)s for a frame or "
            "%(columns)s for one of its rows. If some are not pixels, name the pixel columns p0, p1 and so on.",
            line=line,
            found=found,
            rows=shape[0],
            columns=shape[1],
            pixels=shape[0] * shape[1],
        )
    )
