from collections.abc import Sequence
from typing import Any

from django.urls import reverse, reverse_lazy
from django.utils.translation import gettext_lazy as _

from labcal.core.customers import services
from labcal.core.customers.filters import CustomerFilters
from labcal.core.customers.forms import CustomerForm
from labcal.core.models import Customer
from labcal.core.web.blocks import Block, Facts
from labcal.core.web.editing import EditPage
from labcal.core.web.pages import Action, Column, Link, ListPage, Page, RecordPage, facts_of


class UnderCustomers(Page):
    model = Customer
    menu = "customers"

    def trail(self) -> Sequence[Any]:
        return [Link(_("Customers"), reverse_lazy("customers"))]


class Customers(ListPage):
    model = Customer
    menu = "customers"
    filters = CustomerFilters
    columns = [
        Column(_("Name"), "name", "name"),
        Column(_("Contact person"), "contact", "contact"),
        Column(_("E-mail"), "email", "email"),
        Column(_("Telephone"), "phone"),
    ]
    export_columns = [Column(_("Address"), "address"), Column(_("Language of certificates"), "get_language_display")]
    when_empty = _("No customers yet. Add the first; for your own instruments, add your laboratory as a customer.")

    def actions(self) -> Sequence[Action]:
        return [Action(_("New customer"), reverse("customer-new"), "customers.edit", primary=True)]


class CustomerPage(UnderCustomers, RecordPage):
    def actions(self) -> Sequence[Action]:
        return [
            Action(_("Add an account"), reverse("customer-person-new", args=[self.record.pk]), "laboratory.manage"),
            Action(_("Edit"), reverse("customer-edit", args=[self.record.pk]), "customers.edit"),
        ]

    def blocks(self) -> Sequence[Block]:
        return [Facts("", facts_of(self.record, "address", "contact", "email", "phone", "language"))]


class EditCustomer(UnderCustomers, EditPage):
    permission = "customers.edit"
    form_class = CustomerForm
    new_title = _("New customer")

    def save(self, record: Customer) -> Customer:
        return services.save_customer(self.user, record)
