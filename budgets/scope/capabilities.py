"""The accredited scope as a run document takes it."""

from budgets.methods import method_named
from budgets.scope.models import ScopeLine
from labcal.core.models import Laboratory


def has_scope() -> bool:
    """An accredited laboratory that has taken out every line still has a scope: an empty one."""
    in_use = set(ScopeLine.objects.order_by().values_list("in_use", flat=True))
    return True in in_use or bool(in_use and Laboratory.current().accreditation_body)


def cmc_rows(method: str, kind: str) -> list[dict[str, float]] | None:
    """The run document's `cmc`. None where there is no scope; empty where every point is outside it."""
    if not method_named(method).kinds or not has_scope():
        return None
    lines = ScopeLine.objects.filter(in_use=True, method=method, kind__in=["", kind])
    return [
        {"from": line.range_low, "to": line.range_high, "U": line.cmc}
        | ({"U_to": line.cmc_high} if line.cmc_high else {})
        for line in lines.order_by("range_low", "range_high", "cmc", "id")
    ]
