"""An invented scope, and authorisations. They come first, because runs take them."""

from budgets.methods import all_methods, method_named
from budgets.scope import services
from budgets.scope.models import Authorisation, Duty, ScopeLine
from labcal.sample import records
from labcal.sample.accounts import Sample

# Method, kind of item, range, and the CMC at its ends.
LINES = [
    ("comparison", "prt", -40, 200, 0.01, 0.03),
    ("comparison", "prt", 200, 420, 0.03, 0.06),
    ("comparison", "direct", -40, 420, 0.01, None),
    ("comparison", "thermocouple", 0, 1100, 0.15, 1.0),
    ("dry_block", "", -40, 420, 0.05, None),
    ("infrared", "", -20, 500, 0.1, 0.3),
    ("array", "", 0, 150, 0.2, None),
]
NOTE = "Invented: the sample laboratory is not accredited."


def populate(sample: Sample) -> None:
    for method, kind, low, high, cmc, cmc_high in LINES:
        line = ScopeLine(
            method=method, kind=kind, range_low=low, range_high=high, cmc=cmc, cmc_high=cmc_high, note=NOTE
        )
        if method in all_methods():
            services.save_scope_line(sample.quality_manager, line)
    # Surveys and free budgets stay open to the role. None has an end, so that an old demo still works.
    since = {"valid_from": records.days_ago(5 * 365), "basis": "Witnessed calibration (invented)."}
    granted = [
        Authorisation(person=person, method=method, duty=duty, **since)
        for method in all_methods()
        if method_named(method).kinds
        for person, duty in ((sample.technician, Duty.PERFORM), (sample.signatory, Duty.SIGN))
    ]
    services.grant(sample.quality_manager, granted)
