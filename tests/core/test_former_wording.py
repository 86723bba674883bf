"""Text that an earlier release stored is still translated."""

import pytest
from django.utils import translation

from budgets.methods import method_named
from budgets.runs.checks import _suggested_labels
from certificates.models.recall import Impact
from certificates.recall.former_wording import CURRENT_TEMPLATES
from certificates.recall.presentation import why_not_evaluated


@pytest.mark.parametrize("template", CURRENT_TEMPLATES)
def test_a_stored_reason_is_translated(template):
    impact = Impact(obstacle={"template": template, "params": {"code": "REF-1", "number": "C-1"}})
    with translation.override("en"):
        english = why_not_evaluated(impact)
    with translation.override("pt-br"):
        assert why_not_evaluated(impact) != english
    assert english == CURRENT_TEMPLATES[template] % impact.obstacle["params"]


@pytest.mark.parametrize(
    ("method", "stored", "english"),
    [
        ("dry_block", "Poços e bucha limpos e sem danos", "Borings and insert clean and undamaged"),
        ("array", "Tempo da fonte em cada ponto de calibração", "Source's time at each set point"),
    ],
)
def test_a_stored_preliminary_check_is_translated(method, stored, english):
    with translation.override("en"):
        assert _suggested_labels(method_named(method))[stored] == english
