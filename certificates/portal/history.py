"""An instrument's errors over its valid certificates."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any

from django.utils.formats import date_format
from django.utils.translation import gettext

from budgets.models import Stage
from budgets.presentation.results import VERDICTS, error_chart_title, set_point
from certificates.models import Certificate, CertificateStatus
from certificates.portal.results import Result, results_of
from instruments.models import Instrument
from labcal import units
from labcal.core.formats import MISSING, in_active_language, number
from labcal.core.models import User
from labcal.core.web import charts
from labcal.core.web.blocks import Chart, Heading, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_SERIES = 6
# Each series has its own shape as well as its own colour.
MARKERS = "osD^vP"


def history_of(user: User, instrument: Instrument) -> list[Result]:
    """Oldest first. Replaced and withdrawn certificates are left out."""
    valid = Certificate.objects.for_user(user).filter(instrument=instrument, status=CertificateStatus.VALID)
    return [result for certificate in valid.order_by("measured_on", "id") for result in results_of(certificate)]


def history_charts(history: Sequence[Result]) -> list[Chart]:
    """Results in different units share no axes."""
    drawn = []
    for alike in _grouped(history, lambda result: (result.row.nominal_unit, result.row.result.unit)).values():
        if len({result.certificate.measured_on for result in alike}) > 1:
            drawn.append(_over_time(alike))
        drawn.append(_against_set_point(alike))
    return drawn


def history_table(history: Sequence[Result]) -> Table:
    words = [
        Heading(label, numeric=False) for label in (gettext("Measured on"), gettext("Certificate"), gettext("Stage"))
    ]
    nominal_unit = units.shared_unit(result.row.nominal_unit for result in history)
    unit = units.shared_unit(result.row.result.unit for result in history)
    figures = [Heading(gettext("Set point"), nominal_unit), Heading(gettext("Error"), unit), Heading("U", unit)]
    is_judged = any(result.row.verdict for result in history)
    rows: list[list[Any]] = [
        [
            *(result.certificate.measured_on, result.certificate, result.stage.label),
            set_point(result.row.nominal, result.in_scope, "" if nominal_unit else result.row.nominal_unit),
            *(number(text, "" if unit else result.row.result.unit) for text in (result.error, result.expanded)),
            *([VERDICTS.get(result.row.verdict or "", MISSING)] if is_judged else []),
        ]
        for result in sorted(history, key=lambda result: result.certificate.measured_on, reverse=True)
    ]
    notes = []
    if any(result.in_scope is False for result in history):
        notes.append(gettext("* This point is outside the laboratory's accredited scope."))
    verdict = [Heading(gettext("Verdict"), numeric=False)] if is_judged else []
    return Table("", [*words, *figures, *verdict], rows, notes)


def _grouped(results: Sequence[Result], key: Callable[[Result], Hashable]) -> dict[Any, list[Result]]:
    groups = defaultdict(list)
    for result in results:
        groups[key(result)].append(result)
    return groups


def _over_time(history: Sequence[Result]) -> Chart:
    by_point = _grouped(history, lambda result: result.row.nominal)
    visits = Counter({nominal: len({one.certificate.pk for one in results}) for nominal, results in by_point.items()})
    shown = sorted(nominal for nominal, _count in visits.most_common(MOST_SERIES))
    first, last = history[0].certificate.measured_on, history[-1].certificate.measured_on

    def paint(figure: "Figure") -> None:
        axes = figure.subplots()
        for index, nominal in enumerate(shown):
            # Side by side, so that the bars of one day do not hide one another.
            shift = (index - (len(shown) - 1) / 2) * (last - first).days / 90
            days = [result.certificate.measured_on.toordinal() + shift for result in by_point[nominal]]
            _plot(axes, index, number(nominal, history[0].row.nominal_unit), days, by_point[nominal])
            axes.plot(days, [float(one.error) for one in by_point[nominal]], color=charts.SERIES[index], linewidth=0.9)
        ticks = _spaced(sorted({result.certificate.measured_on for result in history}), (last - first) / 6)
        axes.set_xticks([day.toordinal() for day in ticks], [date_format(day, "SHORT_DATE_FORMAT") for day in ticks])
        _finish(figure, axes, gettext("Date of measurement"), history[0].row.result.unit)

    notes = [gettext("A line for each set point."), *_legend_notes(history)]
    if len(shown) < len(by_point):
        notes.append(gettext("Only the %(count)d set points measured most often are shown.") % {"count": MOST_SERIES})
    return Chart(gettext("Error over time"), charts.draw_later(paint, 7.6, 3), " ".join(notes))


def _against_set_point(history: Sequence[Result]) -> Chart:
    by_certificate = list(_grouped(history, lambda result: result.certificate.pk).values())
    newest_first = by_certificate[::-1][:MOST_SERIES]
    nominals, nominal_unit = [result.row.nominal or 0.0 for result in history], history[0].row.nominal_unit

    def paint(figure: "Figure") -> None:
        axes = figure.subplots()
        for index, results in enumerate(newest_first):
            shift = ((len(newest_first) - 1) / 2 - index) * (max(nominals) - min(nominals)) / 90
            label = date_format(results[0].certificate.measured_on)
            _plot(axes, index, label, [(result.row.nominal or 0.0) + shift for result in results], results)
        if len(set(nominals)) <= 10:
            axes.set_xticks(sorted(set(nominals)), [number(nominal) for nominal in sorted(set(nominals))])
        _finish(figure, axes, units.column_heading(gettext("Set point"), nominal_unit), history[0].row.result.unit)

    notes = _legend_notes(history)
    if len(newest_first) < len(by_certificate):
        notes.append(gettext("Only the last %(count)d calibrations are shown.") % {"count": MOST_SERIES})
    return Chart(error_chart_title(nominal_unit), charts.draw_later(paint, 7.6, 3), " ".join(notes))


def _plot(axes: "Axes", index: int, label: str, places: Sequence[float], results: Sequence[Result]) -> None:
    style: dict[str, Any] = {"color": charts.SERIES[index], "marker": MARKERS[index], "markersize": 5, "linestyle": ""}
    axes.plot([], [], label=label, **style)
    for stage, fill in ((Stage.AS_FOUND, style["color"]), (Stage.AS_LEFT, "white")):
        at = [place for place, result in zip(places, results, strict=True) if result.stage == stage]
        chosen = [result for result in results if result.stage == stage]
        errors, bars = [float(one.error) for one in chosen], [float(one.expanded) for one in chosen]
        axes.errorbar(at, errors, bars, markerfacecolor=fill, elinewidth=0.8, capsize=2, zorder=3, **style)


def _finish(figure: "Figure", axes: "Axes", label: str, unit: str) -> None:
    axes.axhline(0, color=charts.MUTED, linewidth=0.8)
    axes.set(xlabel=label, ylabel=f"{gettext('Error')} / {unit}")
    figure.legend(loc="outside right upper")


def _spaced(days: Sequence[date], gap: timedelta) -> list[date]:
    kept = [days[-1]]
    for day in reversed(days):
        if kept[-1] - day >= gap:
            kept.append(day)
    return kept


def _legend_notes(history: Sequence[Result]) -> list[str]:
    notes = [gettext("The bars show ±U.")]
    if any(result.stage == Stage.AS_LEFT for result in history):
        notes.append(gettext("Filled markers are as found. Hollow markers are as left, after an adjustment."))
    return [*notes, *dict.fromkeys(in_active_language(one.row.note) for one in history if one.row.note)]
