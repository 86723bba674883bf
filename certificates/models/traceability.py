from django.db import models
from django.utils.translation import gettext_lazy as _

from certificates.models.certificates import Certificate
from instruments.models import Calibration
from labcal.core.models import Customer, ExactJSONField, Record


class Adoption(Record):
    """Says that a standard's calibration is one of our own certificates, whose figures it holds."""

    owner_field = "calibration"
    frozen_fields = ("calibration", "certificate")
    undeletable = True

    calibration = models.OneToOneField(
        Calibration, models.PROTECT, related_name="adoption", verbose_name=_("calibration")
    )
    certificate = models.ForeignKey(
        Certificate, models.PROTECT, related_name="adoptions", verbose_name=_("certificate")
    )

    class Meta:
        ordering = ["-id"]
        verbose_name = _("certificate used as a calibration")

    def __str__(self) -> str:
        return str(self.calibration)


class Provenance(Record):
    """What an outside certificate says of its own traceability."""

    owner_field = "calibration"
    frozen_fields = ("calibration",)
    undeletable = True

    calibration = models.OneToOneField(
        Calibration, models.PROTECT, related_name="provenance", verbose_name=_("calibration")
    )
    issuer_is_institute = models.BooleanField(_("the issuer is a national metrology institute"), default=False)
    institute = models.CharField(_("national institute"), max_length=200, blank=True)
    # The issuer's standards; certificates.traceability.sheets says what a row holds.
    upstream = ExactJSONField(_("the issuer's standards"), default=list, blank=True)

    class Meta:
        ordering = ["-id"]
        verbose_name = _("traceability of a calibration")

    def __str__(self) -> str:
        return str(self.calibration)

    @property
    def ends_at(self) -> str:
        return self.calibration.issuer if self.issuer_is_institute else self.institute


class OwnCustomer(Record):
    """Marks the customer record under which the laboratory calibrates its own standards. A name could be anyone's."""

    owner_field = "customer"
    frozen_fields = ("customer",)

    customer = models.OneToOneField(Customer, models.PROTECT, related_name="own", verbose_name=_("customer"))

    class Meta:
        verbose_name = _("the laboratory as its own customer")

    def __str__(self) -> str:
        return str(self.customer)
