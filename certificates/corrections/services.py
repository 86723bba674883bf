from collections.abc import Iterable

from django.utils.translation import gettext

from certificates.corrections.models import AffectedCertificate
from certificates.issuing.services.amendments import given_reason
from labcal.core.errors import Conflict
from labcal.core.models import User
from labcal.core.services import change, validate_and_save

PERMISSION = "quality.manage"


def keep(actor: User, chosen: Iterable[AffectedCertificate], reason: str) -> None:
    """Records that these remain valid as they are. Replacing or withdrawing one needs no record here."""
    with change(actor, PERMISSION):
        reason = given_reason(reason)
        for affected in AffectedCertificate.objects.filter(pk__in=[one.pk for one in chosen]):
            if not affected.needs_decision:
                raise Conflict(gettext("%(number)s no longer needs a decision.") % {"number": affected})
            affected.kept_because, affected.kept_by = reason, actor
            validate_and_save(affected)
