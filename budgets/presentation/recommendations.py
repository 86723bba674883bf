"""Our own summary of annex C of EURAMET cg-13, whose text is under copyright."""

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labcal.core.web.blocks import Text

# These alone are also true of a thermometer that was calibrated in a block.
ON_THERMOMETERS = [
    _("Place the sensing element within the block's homogeneous zone, unless the certificate states another position."),
    _(
        "Keep the fit close: the boring or insert should exceed the thermometer's diameter by no more than 0.5 mm "
        "between −100 °C and 660 °C, and 1.0 mm between 660 °C and 1300 °C. A looser fit makes the uncertainty much "
        "larger."
    ),
    _(
        "Heat that flows along the stem causes an error. To test for it, lift the thermometer by 20 mm and see "
        "whether its indication changes."
    ),
]
_ON_RESULTS = [
    _(
        "This calibration followed EURAMET cg-13. It measured the temperature of the block: a thermometer that is put "
        "into the block may not reach that temperature."
    ),
    _(
        "The uncertainty stated here applies only to thermometers of the type used in this calibration, under the "
        "same conditions. If you use another insert or another thermometer, you must confirm that the results still "
        "apply."
    ),
]
_ON_USE = [
    _(
        "The uncertainty from the thermometer under test, such as a thermocouple's inhomogeneity, is not included "
        "here. Add it to your own budget."
    ),
    _(
        "Where this certificate and the manufacturer's specification differ, follow the certificate. Before a "
        "calibration, agree with the laboratory how it is to be done and under what conditions the calibrator will be "
        "used."
    ),
    _("Keep suitable equipment available to check that the calibrator still performs as it should."),
]


def for_blocks() -> Text:
    return Text(
        gettext("Recommendations for use (summarised from EURAMET cg-13 version 3.0, annex C)"),
        [*_ON_RESULTS, *ON_THERMOMETERS, *_ON_USE],
        numbered=True,
    )


def for_thermometers() -> Text:
    title = gettext("Recommendations for use in a dry block (summarised from EURAMET cg-13 version 3.0, annex C)")
    return Text(title, ON_THERMOMETERS, numbered=True)
