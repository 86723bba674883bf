"""What a reader of a certificate could be misled by."""

import base64
import re

from budgets.methods.base import Outcome
from budgets.presentation import fits, results
from labcal.core.web import charts
from labcal.metrology import evaluate, examples
from labcal.metrology.certified import certified


def test_a_fitted_c_is_said_to_hold_below_zero_only():
    def stated_c(ohms_at):
        document = {
            "format": "labcal-run/1",
            "method": "comparison",
            "instrument": {"sensor": {"kind": "prt", "r0": 100}},
            "reference": {"calibration": [{"at": at, "error": 0, "U": 0.02, "k": 2} for at in (-100, 300)]},
            "fit": "cvd",
            "points": [{"nominal": at, "reference": [at], "indication": [ohms]} for at, ohms in ohms_at.items()],
        }
        outcome = Outcome(entries=None, document=document, result=evaluate(document), outputs={})
        return dict(fits.fit_blocks(outcome)[0].rows)["C"]

    warm = {0: 100, 100: 138.506, 200: 175.856, 300: 212.052}
    assert "below 0 °C" in stated_c({-100: 60.256, **warm})
    assert "below" not in stated_c(warm)


def test_a_chart_keeps_its_label_inside_the_picture():
    """With these errors, the axis is just long enough for finer and wider ticks."""
    chart = results.error_chart(certified(evaluate(examples.load("dry-block-interpolation"))).rows)
    svg = base64.b64decode(chart.image.partition(",")[2]).decode()
    baseline = re.search(r"translate\(([-\d.]+) [\d.]+\) rotate\(-90\)", svg)[1]
    assert float(baseline) > 0.75 * charts.STYLE["font.size"]


def test_a_verdict_that_the_printed_figures_would_not_give_is_explained():
    document = {
        "format": "labcal-run/1",
        "method": "comparison",
        "instrument": {"sensor": {"kind": "direct"}, "resolution": 0.001},
        "reference": {"calibration": [{"at": at, "error": 0, "U": 0.2, "k": 2} for at in (-100, 300)]},
        "conformity": {"rule": "simple", "tolerance": 1},
        "points": [{"nominal": 0, "reference": [0], "indication": [1.004]}],
    }
    (table,) = results.conformity(Outcome(entries=None, document=document, result=evaluate(document), outputs={}))
    _set_point, error, _expanded, tolerance, *_others, verdict = table.rows[0]
    assert (error, tolerance, verdict) == ("1.00", "1.00", "Fail")
    assert "Verdicts are based on the unrounded values." in table.notes
