from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

import budgets.runs.evaluations  # noqa: F401
from budgets.models import Procedure, Run, RunState
from budgets.runs import worklists
from budgets.runs.job_table import add_runs
from budgets.runs.services import end_runs_of, move_runs_of
from instruments.jobs.signals import moved, returning_uncalibrated
from instruments.jobs.table import filler
from instruments.models import Instrument, Standard
from labcal.core.models import User
from labcal.core.web import extensions
from labcal.core.web.extensions import FirstStep, MenuItem, Searched

extensions.menu.append(MenuItem("work", 30, _("Runs"), "runs"))
extensions.menu.append(MenuItem("laboratory", 40, _("Procedures"), "procedures"))
extensions.searched.append(Searched(60, Run, "runs", worklists.run_line, worklists.RUN_RELATIONS))
extensions.worklist(30, "runs.edit")(worklists.own_drafts)
extensions.worklist(40, "runs.edit")(worklists.items_to_measure)
returning_uncalibrated.connect(end_runs_of)
moved.connect(move_runs_of)
filler(10)(add_runs)
extensions.first_steps += [
    FirstStep(
        50,
        _("Add a procedure"),
        _("Choose a method. Its points, checks and limits are filled in from the published standard or guide."),
        "procedure-new",
        "procedures.edit",
        Procedure.objects.exists,
    ),
    FirstStep(
        70,
        _("Measure the item"),
        _("Enter the readings, compute the result and submit it for review."),
        "run-new",
        "runs.edit",
        lambda: Run.objects.filter(state__in=[RunState.SUBMITTED, RunState.ISSUED]).exists(),
    ),
]


@extensions.panel(Instrument, "parts/listing.html", order=60)
def runs_of_instrument(user: User, instrument: Instrument) -> dict[str, Any]:
    return {"listing": worklists.runs_listing(gettext("Runs"), user, instrument=instrument.pk)}


@extensions.panel(Standard, "parts/listing.html", order=60)
def runs_with_standard(user: User, standard: Standard) -> dict[str, Any]:
    return {"listing": worklists.runs_listing(gettext("Runs that used this standard"), user, standard=standard.pk)}
