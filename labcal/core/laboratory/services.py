from labcal.core.models import Laboratory, User
from labcal.core.services import change, validate_and_save


def save_laboratory(actor: User, laboratory: Laboratory) -> Laboratory:
    with change(actor, "laboratory.manage"):
        return validate_and_save(laboratory)
