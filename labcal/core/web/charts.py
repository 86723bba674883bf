"""One look for every chart, on pages and certificates."""

import base64
import io
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from django.utils.formats import get_format

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK, MUTED, RULE = "#1c2733", "#566372", "#dde3e9"
# Distinct in greyscale and to the colour-blind.
BLUE, ORANGE, GREEN, RED = "#14568c", "#c2620a", "#1d7a56", "#b3261e"
SERIES = [BLUE, ORANGE, GREEN, "#8a4fa3", "#3aa0c9", "#8c6d1f", "#c2477f", "#566372"]

STYLE: dict[Any, Any] = {
    "font.size": 8.5,
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "svg.hashsalt": "labcal",
}

# Matplotlib keeps its settings and font cache in globals.
_drawing = threading.Lock()
_postponing: ContextVar[Callable[[Callable[[], str]], str] | None] = ContextVar("postponing", default=None)


def draw(
    paint: Callable[["Figure"], object], width: float = 6.6, height: float = 2.7, form: Literal["svg", "png"] = "svg"
) -> str:
    """Calls `paint` with an empty figure of that size in inches, and returns the picture as a data: URI."""
    import matplotlib
    from cycler import cycler
    from matplotlib.figure import Figure

    picture = io.BytesIO()
    with _drawing, matplotlib.rc_context({**STYLE, "axes.prop_cycle": cycler(color=SERIES)}):
        figure = Figure(figsize=(width, height), layout="constrained")
        paint(figure)
        _localise_ticks(figure)
        _lay_out(figure)
        figure.savefig(picture, format=form, dpi=170, metadata={"Date": None} if form == "svg" else None)
    media_type = "image/svg+xml" if form == "svg" else "image/png"
    return f"data:{media_type};base64,{base64.b64encode(picture.getvalue()).decode()}"


def draw_later(paint: Callable[["Figure"], object], width: float = 6.6, height: float = 2.7) -> str:
    """Like draw(); but inside postponed() it draws nothing yet, and returns the address to fetch the SVG from."""
    drawing, postpone = partial(draw, paint, width, height), _postponing.get()
    return postpone(drawing) if postpone else drawing()


@contextmanager
def postponed(address_of: Callable[[int], str]) -> Iterator[list[Callable[[], str]]]:
    """Gathers what draw_later() is asked for. One chart takes longer than all the rest of a page."""
    drawings: list[Callable[[], str]] = []

    def postpone(drawing: Callable[[], str]) -> str:
        drawings.append(drawing)
        return address_of(len(drawings) - 1)

    token = _postponing.set(postpone)
    try:
        yield drawings
    finally:
        _postponing.reset(token)


def can_draw(text: str) -> bool:
    """Whether the charts' font has every character of a person's text."""
    from matplotlib.font_manager import FontProperties, findfont, get_font

    with _drawing:
        font = get_font(findfont(FontProperties()))
        return all(font.get_char_index(ord(character)) for character in text)


def _lay_out(figure: "Figure") -> None:
    from matplotlib.ticker import AutoLocator

    # The layout could otherwise change the ticks, and wider ones would push a label off the picture.
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(locator := axis.get_major_locator(), AutoLocator):
                locator.set_params(nbins=min(max(axis.get_tick_space(), 1), 9))
    figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
    # With an engine, saving would draw the figure twice and lay it out once more.
    figure.set_layout_engine(None)


def _localise_ticks(figure: "Figure") -> None:
    from matplotlib.ticker import ScalarFormatter

    mark = get_format("DECIMAL_SEPARATOR")

    class Localised(ScalarFormatter):
        def __call__(self, x: float, pos: int | None = None) -> str:
            return super().__call__(x, pos).replace(".", mark)

    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if mark != "." and type(axis.get_major_formatter()) is ScalarFormatter:
                axis.set_major_formatter(Localised())
