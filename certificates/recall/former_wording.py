"""An impact keeps its reason as an English template. These are the reasons that an earlier release worded otherwise."""

CURRENT_TEMPLATES = {
    "Another recall has corrected the figures of %(code)s here. Replace its certificate first.": (
        "Another nonconformity has corrected the values of %(code)s here. Replace its certificate first."
    ),
    "The certificate of %(code)s, on which it rests, could not be evaluated.": (
        "This result depends on the certificate of %(code)s, which could not be evaluated."
    ),
    "%(code)s has no figures in the calculation. Judge its effect.": (
        "No values of %(code)s are used in the calculation. Assess its effect yourself."
    ),
    "Certificate %(number)s has itself been withdrawn.": "Certificate %(number)s has also been withdrawn.",
    (
        "%(code)s was adjusted before certificate %(number)s, which therefore does not show its error as found. "
        "Choose the calibration before the adjustment, or give an offset."
    ): (
        "%(code)s was adjusted before certificate %(number)s, so that certificate does not show the error as "
        "found. Choose the calibration before the adjustment, or enter an offset."
    ),
}
