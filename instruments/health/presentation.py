"""Control charts and drift, for reading."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

from django.utils.formats import date_format
from django.utils.translation import gettext, pgettext

from instruments.health import control as rules
from instruments.health.control import Control
from instruments.models import IntermediateCheck
from instruments.standards.drift import Drift
from instruments.standards.presentation import months
from instruments.standards.trends import Trend
from labcal.core.formats import number
from labcal.core.web import charts
from labcal.core.web.blocks import Chart, Facts, Heading, Table
from labcal.metrology.gum import rounding

CHECKS_DRAWN = 200
READINGS_DRAWN = 6


def figure(value: float, unit: str = "", digits: int = 2) -> str:
    # Below this is the noise of binary arithmetic.
    return number(rounding.significant(round(value, 12), digits), unit)


def _dated_axes(figure: Any, label: str) -> Any:
    from matplotlib.dates import AutoDateLocator, num2date

    axes = figure.subplots()
    # Month names would come in the server's language.
    axes.xaxis.set_major_locator(AutoDateLocator(minticks=3, maxticks=7))
    axes.xaxis.set_major_formatter(lambda day, _position: date_format(num2date(day), "SHORT_DATE_FORMAT"))
    axes.set_ylabel(label)
    return axes


def _points(checks: Sequence[IntermediateCheck]) -> tuple[list[Any], list[float]]:
    return [check.checked_on for check in checks], [check.deviation for check in checks]


def control_chart(control: Control) -> Chart:
    checks, limits = control.checks[-CHECKS_DRAWN:], control.limits
    margin = timedelta(days=max(3, (checks[-1].checked_on - checks[0].checked_on).days // 40))
    start, end = checks[0].checked_on - margin, checks[-1].checked_on + margin

    def paint(figure: Any) -> None:
        axes = _dated_axes(figure, gettext("Reading − expected (%(unit)s)") % {"unit": control.plan.unit})
        axes.axhline(0, color=charts.MUTED, linewidth=0.6)
        days, accepted = _points(checks)[0], [check.limit for check in [checks[0], *checks, checks[-1]]]
        for sign, label in ((1, gettext("Acceptance limits")), (-1, None)):
            edge = [sign * limit for limit in accepted]
            axes.step([start, *days, end], edge, where="mid", color=charts.RED, linewidth=1.1, label=label)
        if limits:
            span = [max(control.series[0].checked_on, start), end]
            band = {"color": charts.GREEN, "alpha": 0.13, "linewidth": 0, "label": gettext("Statistical limits")}
            axes.fill_between(span, limits.low, limits.high, **band)
            axes.plot(span, [limits.centre] * 2, "--", color=charts.GREEN, linewidth=0.9)
        axes.plot(*_points(checks), "o-", color=charts.BLUE, markersize=3.5, linewidth=0.8)
        marked = [
            (control.beyond_limits, "D", charts.ORANGE, gettext("Unusual")),
            ([check for check in checks if not check.passed], "X", charts.RED, pgettext("check", "Failed")),
        ]
        for chosen, marker, colour, label in marked:
            if chosen:
                axes.plot(*_points(chosen), marker, color=colour, markersize=7, label=label)
        axes.set_xlim(start, end)
        figure.legend(loc="outside upper center", ncols=4)

    return Chart(gettext("Control chart"), charts.draw(paint, height=3), _limits_text(control))


def _limits_text(control: Control) -> str:
    if limits := control.limits:
        text = gettext(
            "The statistical limits are %(low)s and %(high)s: three standard deviations either side of the mean of "
            "the first %(count)d passed checks of this series. They only give a warning. A check fails only outside "
            "the acceptance limits."
        )
        place = rounding.last_place(limits.sigma, 2)
        low, high = (number(rounding.to_place(end, place), control.plan.unit) for end in (limits.low, limits.high))
        return text % {"low": low, "high": high, "count": limits.count}
    passed = sum(check.passed for check in control.series)
    if passed >= rules.FEWEST:
        return gettext("The first readings are all the same, so statistical limits cannot be calculated.")
    text = gettext("Statistical limits need %(needed)d passed checks in one series; this one has %(count)d.")
    return text % {"needed": rules.FEWEST, "count": passed}


def control_warnings(control: Control) -> Iterator[str]:
    if control.beyond_limits and control.beyond_limits[-1] == control.checks[-1]:
        yield gettext("The last check passed, but is outside the statistical limits. Repeat it soon.")
    if control.has_shifted:
        text = gettext(
            "The last %(count)d checks are on the same side of the centre line: the standard may be drifting."
        )
        yield text % {"count": rules.RUN_LENGTH}


def drift_facts(drift: Drift) -> Facts:
    unit, limit, suggested = drift.unit, drift.acceptance_limit, drift.suggested_months
    if suggested is None:
        interval = gettext("Needs an acceptance limit")
    else:
        interval = months(suggested) if suggested else gettext("Less than a month")
    in_budgets = drift.calibration.figures.get("drift")
    return Facts(
        "",
        [
            (gettext("Estimated drift term"), number(drift.half_width, unit)),
            (gettext("Drift term in budgets"), gettext("None") if in_budgets is None else number(in_budgets, unit)),
            (gettext("Last change"), figure(drift.last_change, unit)),
            (gettext("Acceptance limit"), limit and number(limit, unit)),
            (gettext("Current interval"), months(drift.present_months)),
            (gettext("Suggested interval"), interval),
        ],
    )


def drift_warnings(drift: Drift) -> Iterator[str]:
    if drift.exceeded_limit:
        yield gettext(
            "Between its last two comparable calibrations, the standard changed by more than its acceptance limit. "
            "Examine the work that was done with it in that period."
        )
    if drift.calibration.figures.get("drift", 0) < drift.half_width:
        yield gettext("The drift used in budgets is smaller than the calibrations suggest.")


def drift_notes(drift: Drift) -> Iterator[str]:
    if drift.is_provisional:
        yield gettext(
            "Two calibrations give only one difference. It could be a steady drift, a single jump or the scatter of "
            "the calibrations, so these values are provisional. A longer interval is not suggested."
        )
    elif drift.suggested_months == drift.longest_months:
        yield gettext("The interval is increased by at most half each time, up to five years.")
    if drift.uncompared:
        text = gettext("No earlier calibration can be compared at %(readings)s. The drift there may be larger.")
        yield text % {"readings": "; ".join(number(at, drift.unit) for at in drift.uncompared)}
    if drift.adjusted_on:
        yield gettext("An adjustment starts a new series. The change caused by the adjustment is not counted as drift.")
    if drift.has_new_coefficients:
        yield gettext(
            "The coefficients have changed. Earlier errors are recalculated with the latest coefficients, so the "
            "drift includes the change of the curve."
        )


def drift_table(drift: Drift) -> Table:
    unit, yearly = drift.unit, gettext("%(unit)s per year") % {"unit": drift.unit}
    headings = [
        Heading(gettext("Reading"), unit),
        Heading(gettext("Calibrations")),
        Heading(gettext("Rate"), yearly),
        Heading(gettext("Standard uncertainty of the rate"), yearly),
        Heading(gettext("Largest change"), unit),
        Heading(gettext("Half-width over %(interval)s") % {"interval": months(drift.present_months)}, unit),
    ]
    rows = [
        [
            number(trend.at),
            str(sum(map(len, trend.series))),
            figure(trend.rate),
            figure(trend.u_rate),
            figure(max((change for change, _took in trend.steps), key=abs)),
            figure(trend.half_width(drift.years), digits=3),
        ]
        for trend in drift.trends
    ]
    note = gettext(
        "Half-width = (absolute rate + twice its uncertainty) × interval, but never less than a change already seen "
        "in that length of time. The drift term is the largest half-width, rounded up."
    )
    return Table(gettext("By reading"), headings, rows, [note])


def _drawn(drift: Drift) -> list[Trend]:
    """Evenly spread readings, and the worst."""
    every = -(-len(drift.trends) // (READINGS_DRAWN - 1))
    worst = drift.worst
    return [trend for index, trend in enumerate(drift.trends) if index % every == 0 or trend is worst]


def drift_chart(drift: Drift) -> Chart:
    worst = drift.worst

    def paint(figure: Any) -> None:
        axes = _dated_axes(figure, gettext("Error (%(unit)s)") % {"unit": drift.unit})
        for trend, colour, marker in zip(_drawn(drift), charts.SERIES, "os^vDP", strict=False):
            seen = [one for series in trend.series for one in series]
            axes.errorbar(
                [one.day for one in seen],
                [one.error for one in seen],
                [2 * one.u for one in seen] if trend is worst else None,
                fmt=marker,
                color=colour,
                markersize=4,
                capsize=3,
                elinewidth=0.8,
                label=number(trend.at, drift.unit),
            )
            for series in trend.series:
                axes.plot([one.day for one in series], trend.fitted(series), color=colour, linewidth=0.9)
        for index, day in enumerate(drift.adjusted_on):
            axes.axvline(day, color=charts.MUTED, linestyle=":", label=None if index else gettext("Adjustment"))
        figure.legend(loc="outside right upper")

    description = gettext(
        "Each calibration's error, with the fitted lines. The bars are twice the standard uncertainty at %(reading)s, "
        "the reading that sets the drift term."
    ) % {"reading": number(worst.at, drift.unit)}
    return Chart(gettext("Error over time"), charts.draw(paint, height=3), description)
