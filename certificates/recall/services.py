"""Opening, amending, deciding and closing. Each takes the acting person first."""

from collections.abc import Callable, Iterable
from datetime import date

from django.db.models import Max
from django.utils.translation import gettext, ngettext

from certificates.issuing.services.review import limited
from certificates.models.recall import (
    JUDGED,
    REMEDIES_THAT_KEEP_THE_WORK,
    Decision,
    Finding,
    Impact,
    Nonconformity,
    Onset,
    Remedy,
)
from certificates.recall import examination
from instruments.equipment.services import changed_fields, stored_copy, validate_whole
from instruments.standards import services as equipment
from instruments.standards.history import last_good_before
from instruments.standards.movements import movements_of, open_movements
from labcal.core.errors import Conflict
from labcal.core.formats import stored_message
from labcal.core.models import Counter, Laboratory, User
from labcal.core.permissions import require
from labcal.core.services import change, validate_and_save
from labcal.messages import Refused

PERMISSION = "quality.manage"
FIGURES = {"calibration", "as_found", "offset", "offset_uncertainty", "onset", "onset_on", "failed_check"}
PERIOD = {"doubt_from", "doubt_until"}
# The write lock is given up after so many decisions, so that others can go on working.
DECISIONS_AT_ONCE = 200
# Features above this one add their own reasons against closing.
closing_checks: list[Callable[[Nonconformity], Iterable[str]]] = []


def suggest_period(nonconformity: Nonconformity) -> None:
    """Fills in the ends that are missing: from when the standard was last seen to be right, until today."""
    today, check, later = Laboratory.current().today(), nonconformity.failed_check, nonconformity.as_found
    nonconformity.doubt_until = nonconformity.doubt_until or today
    if nonconformity.doubt_from:
        return
    if nonconformity.calibration:
        nonconformity.doubt_from = nonconformity.calibration.calibrated_on
    elif later and not check:
        # A check at one point does not vouch for a whole table, so the doubt reaches back to the calibration before.
        earlier = later.standard.calibrations.filter(calibrated_on__lt=later.calibrated_on, withdrawn_reason="").first()
        nonconformity.doubt_from = earlier.calibrated_on if earlier else today
    elif check:
        good = last_good_before(nonconformity.standard, check.checked_on, check.plan)
        nonconformity.doubt_from = good.day if good else today
    else:
        nonconformity.doubt_from = _last_good_day(nonconformity, today)


def _last_good_day(nonconformity: Nonconformity, today: date) -> date:
    """Without a record that shows the fault, the latest calibration may be the one that does."""
    standard = nonconformity.standard
    if moved := open_movements([standard]):
        return moved[0].earlier.calibrated_on
    latest = standard.calibration_on(today)
    if latest and nonconformity.finding in ("", Finding.OUT_OF_TOLERANCE):
        day = latest.calibrated_on
        earlier = standard.calibrations.filter(calibrated_on__lt=day, withdrawn_reason="").first()
        # A survey, or a table after an adjustment, is compared with nothing, and so does not clear the time before it.
        is_compared = any(one.later.calibrated_on == day for one in movements_of([standard]))
        if earlier and not is_compared and not latest.uses.exists():
            return earlier.calibrated_on
    good = last_good_before(standard, today)
    return good.day if good else today


def open_nonconformity(actor: User, nonconformity: Nonconformity) -> Nonconformity:
    """Numbers it, takes its standard out of service, lists the work in doubt and has a worker evaluate that."""
    with change(actor, PERMISSION):
        if not nonconformity._state.adding:
            raise Conflict(gettext("This nonconformity has already been opened."))
        if not nonconformity.standard_id:
            raise Refused(gettext("Choose the standard."), "standard")
        standard = nonconformity.standard
        standard.refresh_from_db()
        if other := standard.nonconformities.filter(closed_on=None).first():
            text = gettext("%(number)s is still open for this standard. Edit or close it first.")
            raise Conflict(text % {"number": other})
        suggest_period(nonconformity)
        nonconformity.onset = nonconformity.onset or Onset.UNKNOWN
        _validate(nonconformity)
        today = Laboratory.current().today()
        nonconformity.number = Counter.next_number("NC", today)
        nonconformity.opened_on, nonconformity.opened_by = today, actor
        nonconformity.newest_calibration_id = standard.calibrations.aggregate(newest=Max("pk"))["newest"] or 0
        nonconformity.save()
        if standard.in_service:
            equipment.set_in_service(actor, standard, False, f"{nonconformity}: {nonconformity.description}"[:500])
        examination.start(nonconformity)
    return nonconformity


def _validate(nonconformity: Nonconformity) -> None:
    nonconformity.description = limited(nonconformity.description, 2000, "description")
    validate_whole(nonconformity, {}, unchecked=["number", "opened_on", "opened_by", "task", "closed_on", "closed_by"])
    if nonconformity.doubt_until > Laboratory.current().today():
        raise Refused(gettext("This date is in the future."), "doubt_until")


def amend(actor: User, nonconformity: Nonconformity) -> Nonconformity:
    """Saves a change. With another period or error the work is evaluated anew, and decisions on moved figures lapse."""
    with change(actor, PERMISSION):
        stored = still_open(nonconformity)
        stored_copy(nonconformity, "standard", "number", "cause", "action", "closed_on", "newest_calibration_id")
        if stored.onset and not nonconformity.onset:
            nonconformity.onset = Onset.UNKNOWN
        _validate(nonconformity)
        changed = set(changed_fields(nonconformity, stored))
        # The share of a steady drift depends on the period.
        fixed = changed & (FIGURES | PERIOD if stored.onset == Onset.DRIFT else FIGURES)
        if fixed and stored.impacts.drafted().exists():
            text = gettext(
                "Runs have been corrected with these values. Cancel them first, or open a new nonconformity."
            )
            raise Refused(text, min(fixed))
        nonconformity.save()
        if changed & (FIGURES | PERIOD):
            examination.start(nonconformity)
    return nonconformity


def list_again(actor: User, nonconformity: Nonconformity) -> Nonconformity:
    """Takes in work that has been entered or changed since."""
    with change(actor, PERMISSION):
        nonconformity = still_open(nonconformity)
        examination.start(nonconformity)
    return nonconformity


def still_open(nonconformity: Nonconformity) -> Nonconformity:
    stored = Nonconformity.objects.get(pk=nonconformity.pk)
    if not stored.is_open:
        raise Conflict(gettext("%(number)s has been closed.") % {"number": stored})
    return stored


def decide(
    actor: User, nonconformity: Nonconformity, impacts: Iterable[Impact], remedy: str, justification: str
) -> int:
    """Records one decision for each of these, and returns how many. Nothing is recorded if one of them is refused."""
    require(actor, PERMISSION)
    ids = list(dict.fromkeys(impact.pk for impact in impacts))
    if not ids:
        raise Refused(gettext("Choose at least one result."), "impacts")
    if remedy not in Remedy.values:
        raise Refused(gettext("Choose a decision."), "remedy")
    if not (justification := limited(justification, 1000, "justification")):
        raise Refused(gettext("Enter the reason."), "justification")
    if remedy == Remedy.REPLACE:
        examination.complete(still_open(nonconformity), ids)
    batches = [ids[first : first + DECISIONS_AT_ONCE] for first in range(0, len(ids), DECISIONS_AT_ONCE)]
    for batch in batches[1:]:
        _decidable(nonconformity, batch, remedy)
    for batch in batches:
        with change(actor, PERMISSION):
            for impact in _decidable(nonconformity, batch, remedy):
                decision = impact.decided or Decision(impact=impact)
                decision.remedy, decision.justification, decision.decided_by = remedy, justification, actor
                for key in JUDGED:
                    setattr(decision, key, getattr(impact, key))
                decision.replacement = impact.replacement if remedy == Remedy.REPLACE else {}
                validate_and_save(decision)
    return len(ids)


def _decidable(nonconformity: Nonconformity, ids: list[int], remedy: str) -> list[Impact]:
    impacts = list(still_open(nonconformity).impacts.in_full().filter(pk__in=ids))
    if len(impacts) < len(ids):
        raise Refused(gettext("One of these results is not on this nonconformity's list."), "impacts")
    for impact in impacts:
        decision, names = impact.decided, {"result": impact}
        if not impact.is_examined:
            raise Conflict(gettext("%(result)s is still being evaluated.") % names)
        if decision and decision.is_drafted and remedy != decision.remedy:
            raise Conflict(gettext("A corrected run exists for %(result)s. That run must be cancelled first.") % names)
        if remedy == Remedy.REPLACE and not impact.corrections:
            text = gettext("%(result)s has no corrected values. Enter the error as found, or withdraw the result.")
            raise Refused(text % names, "remedy")
        if remedy == Remedy.REPLACE and (obstacle := impact.replacement.get("obstacle")):
            raise Refused(f"{impact}: {stored_message(obstacle)}", "remedy")
        if remedy == Remedy.REMEASURE and impact.run.item_id is None:
            text = gettext("%(result)s has no instrument to receive again. Withdraw it, and start a new run.")
            raise Refused(text % names, "remedy")
    return impacts


def outstanding(nonconformity: Nonconformity) -> list[str]:
    """Why it cannot be closed yet."""
    if examination.is_working(nonconformity):
        return [gettext("The results are still being evaluated.")]
    unlisted = examination.reach_of(nonconformity).keys() - set(nonconformity.impacts.values_list("run", flat=True))
    undecided = nonconformity.impacts.undecided().count()
    acting = (
        nonconformity.impacts.in_full().exclude(decision=None).exclude(decision__remedy__in=REMEDIES_THAT_KEEP_THE_WORK)
    )
    unfinished = [impact.decision.remedy for impact in acting if not impact.decision.is_carried_out]
    unmeasured = unfinished.count(Remedy.REMEASURE)
    waiting = len(unfinished) - unmeasured
    counted = [
        (
            len(unlisted),
            ngettext(
                "%(count)d more run has used the standard since the list was made. Update the list.",
                "%(count)d more runs have used the standard since the list was made. Update the list.",
                len(unlisted),
            ),
        ),
        (undecided, ngettext("%(count)d result needs a decision.", "%(count)d results need a decision.", undecided)),
        (
            waiting,
            ngettext(
                "%(count)d replacement or withdrawal has not been completed.",
                "%(count)d replacements or withdrawals have not been completed.",
                waiting,
            ),
        ),
        (
            unmeasured,
            ngettext(
                "%(count)d result is to be measured again. Withdraw or cancel the old one, and issue the new one.",
                "%(count)d results are to be measured again. Withdraw or cancel the old ones, and issue the new ones.",
                unmeasured,
            ),
        ),
    ]
    reasons = [text % {"count": count} for count, text in counted if count]
    return [*reasons, *(reason for check in closing_checks for reason in check(nonconformity))]


def close(actor: User, nonconformity: Nonconformity, cause: str, action: str) -> Nonconformity:
    """Ends it for good. The standard stays out of service until someone puts it back."""
    with change(actor, PERMISSION):
        nonconformity = still_open(nonconformity)
        for name, text in (("cause", cause), ("action", action)):
            if not text.strip():
                raise Refused(gettext("This is required."), name)
            setattr(nonconformity, name, limited(text, 2000, name))
        if reasons := outstanding(nonconformity):
            raise Conflict(" ".join(reasons))
        nonconformity.closed_on, nonconformity.closed_by = Laboratory.current().today(), actor
        nonconformity.save()
    return nonconformity
