"""Handing a run to a signatory, and back. `version` is the run's version that the person saw."""

from django.core.exceptions import PermissionDenied
from django.utils.translation import gettext

from budgets.models import Run, RunState
from budgets.runs.services import set_state
from certificates.issuing.review import Review
from certificates.models import ReviewAction, ReviewStep
from labcal.core.errors import Conflict
from labcal.core.models import User
from labcal.core.services import change, validate_and_save
from labcal.messages import Refused

STATE_AFTER = {
    ReviewAction.SUBMITTED: RunState.SUBMITTED,
    ReviewAction.TAKEN_BACK: RunState.DRAFT,
    ReviewAction.RETURNED: RunState.DRAFT,
    ReviewAction.ISSUED: RunState.ISSUED,
}


def submit(actor: User, run: Run, version: int | None = None, *, comment: str = "", always_asks: bool = False) -> Run:
    with change(actor, "runs.edit"):
        review = _review_in(RunState.DRAFT, run, version, always_asks)
        if problems := review.submission_blockers:
            raise Refused.because(problems)
        return take_step(actor, review.run, ReviewAction.SUBMITTED, comment)


def take_back(actor: User, run: Run, version: int | None = None) -> Run:
    with change(actor, "runs.edit"):
        review = _review_in(RunState.SUBMITTED, run, version)
        if not review.took_part(actor):
            raise PermissionDenied(gettext("Only someone who worked on this run may take it back from review."))
        return take_step(actor, review.run, ReviewAction.TAKEN_BACK)


def return_run(actor: User, run: Run, comment: str, version: int | None = None) -> Run:
    with change(actor, "certificates.issue"):
        review = awaiting_decision(actor, run, version)
        if not comment.strip():
            raise Refused(gettext("Explain what must be corrected."), "comment")
        return take_step(actor, review.run, ReviewAction.RETURNED, comment)


def awaiting_decision(signatory: User, run: Run, version: int | None, always_asks: bool = False) -> Review:
    """The stored run's review, if this signatory may now return or issue it."""
    review = _review_in(RunState.SUBMITTED, run, version, always_asks)
    if review.may_not_sign(signatory):
        raise PermissionDenied(gettext("You worked on this run, so another signatory must review it."))
    return review


def _review_in(state: RunState, run: Run, version: int | None, always_asks: bool = False) -> Review:
    review = Review.of_stored(run, always_asks)
    if review.run.state != state:
        text = gettext("The run's status must be “%(needed)s”, but it is now “%(state)s”.")
        raise Conflict(text % {"needed": state.label, "state": review.run.get_state_display()})
    review.run.require_version(version)
    return review


def take_step(actor: User, run: Run, action: ReviewAction, comment: str = "") -> Run:
    """For services, inside their `change`."""
    validate_and_save(ReviewStep(run=run, action=action, person=actor, comment=limited(comment, 2000, "comment")))
    set_state(run, STATE_AFTER[action])
    return run


def limited(text: str, most: int, name: str) -> str:
    """A model's validation does not hold a text field to its length."""
    if len(text := text.strip()) > most:
        raise Refused(gettext("Use at most %(most)d characters.") % {"most": most}, name)
    return text
