from typing import Any

from django.utils.translation import gettext

from budgets.methods import all_methods
from budgets.methods.base import Method
from budgets.models import Procedure, Revision
from budgets.procedures.sheets import DefaultsSheet
from labcal.core.attribution import current_attribution
from labcal.core.models import User
from labcal.core.services import change, validate_and_save
from labcal.messages import Refused


def starting_defaults(method: Method) -> dict[str, Any]:
    """What a person's new procedure starts with. A program's asks for no confirmations unless the program says so."""
    return method.suggested_defaults() | {"confirm_findings": True}


def save_procedure(actor: User, procedure: Procedure, defaults: dict[str, Any] | None = None) -> Procedure:
    """Defaults that differ from the current revision's make a new revision, which needs a reason.

    With None, a new procedure takes the defaults that its method suggests, and an old one keeps its own.
    """
    if procedure.method not in all_methods():
        raise Refused(gettext("Choose one of the methods."), "method")
    with change(actor, "procedures.edit"):
        current = None if procedure._state.adding else procedure.revisions.first()
        if defaults is None:
            defaults = current.defaults if current else procedure.definition.suggested_defaults()
        defaults = DefaultsSheet(method=procedure.definition).validated(defaults, "defaults")
        if current and defaults == current.defaults:
            return validate_and_save(procedure)
        note = current_attribution().reason
        if current and not note:
            raise Refused(gettext("Describe what changed. Changing the defaults creates a new revision."), "reason")
        procedure.revision_number = current.number + 1 if current else 1
        validate_and_save(procedure)
        revision = Revision(procedure=procedure, number=procedure.revision_number, defaults=defaults, author=actor)
        revision.note = note
        validate_and_save(revision)
    return procedure


def built_in_procedure(actor: User, method: Method) -> Procedure:
    """For a method that needs no procedure of the laboratory's own: the one in use, made if there is none."""
    if not method.built_in_procedure:
        raise Refused(gettext("Choose a procedure."), "procedure")
    with change(actor, "runs.edit"):
        own = Procedure.objects.filter(method=method.name)
        if found := own.filter(in_use=True).first() or own.filter(code=method.built_in_procedure).first():
            return found
        procedure = Procedure(code=method.built_in_procedure, title=str(method.label), method=method.name)
        defaults = DefaultsSheet(method=method).validated(method.suggested_defaults())
        validate_and_save(Revision(procedure=validate_and_save(procedure), number=1, defaults=defaults, author=actor))
    return procedure
