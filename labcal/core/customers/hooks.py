from django.utils.translation import gettext_lazy as _

from labcal.core.models import Customer
from labcal.core.web import extensions
from labcal.core.web.extensions import FirstStep, Line, MenuItem, Searched

extensions.menu.append(MenuItem("work", 90, _("Customers"), "customers"))
extensions.first_steps.append(
    FirstStep(
        30,
        _("Add a customer"),
        _("The owner of the instrument that you will calibrate. This can be your own laboratory."),
        "customer-new",
        "customers.edit",
        lambda: Customer.objects.exists(),
    )
)
extensions.searched.append(
    Searched(
        80, Customer, "customers", lambda customer: Line(customer.get_absolute_url(), customer.name, customer.contact)
    )
)
