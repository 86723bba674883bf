"""People as an administrator manages them."""

from collections.abc import Sequence
from typing import Any

from django.contrib.auth import update_session_auth_hash
from django.urls import reverse, reverse_lazy
from django.utils.translation import gettext_lazy as _

from labcal.core.models import Customer, User
from labcal.core.people import services
from labcal.core.people.filters import PersonFilters
from labcal.core.people.forms import PersonForm
from labcal.core.permissions import Role
from labcal.core.web.blocks import Block, Facts
from labcal.core.web.editing import EditPage
from labcal.core.web.pages import Action, Badge, Column, Link, ListPage, Page, RecordPage, facts_of


def access(person: User) -> Badge:
    if not person.is_active:
        return Badge(_("Deactivated"))
    return Badge(_("Active"), "good") if person.has_usable_password() else Badge(_("No password yet"), "warning")


class UnderPeople(Page):
    model = User
    menu = "people"

    def trail(self) -> Sequence[Any]:
        return [Link(_("People"), reverse_lazy("people"))]


class People(ListPage):
    model = User
    menu = "people"
    filters = PersonFilters
    related = ["customer"]
    columns = [
        Column(_("Name"), str, "name"),
        Column(_("Username"), "username", "username"),
        Column(_("Roles"), "role_names"),
        Column(_("Customer"), "customer"),
        Column(_("Last sign-in"), "last_login", "last_login"),
        Column(_("Status"), access),
    ]
    export_columns = [Column(_("Job title"), "job_title"), Column(_("E-mail"), "email")]

    def actions(self) -> Sequence[Action]:
        return [Action(_("New person"), reverse("person-new"), "laboratory.manage", primary=True)]


class PersonPage(UnderPeople, RecordPage):
    def actions(self) -> Sequence[Action]:
        return [Action(_("Edit"), reverse("person-edit", args=[self.record.pk]), "laboratory.manage")]

    def badges(self) -> Sequence[Badge]:
        return [access(self.record)]

    def blocks(self) -> Sequence[Block]:
        facts = facts_of(self.record, "username", "job_title", "email", "customer", "language")
        return [Facts("", [(_("Roles"), self.record.role_names), *facts, (_("Last sign-in"), self.record.last_login)])]


class EditPerson(UnderPeople, EditPage):
    permission = "laboratory.manage"
    form_class = PersonForm
    new_title = _("New person")
    keeps_draft = False

    def new_record(self) -> User:
        if "customer" not in self.kwargs:
            return User()
        customer = self.find(Customer, "customer")
        return User(customer=customer, roles=[Role.CUSTOMER.value], full_name=customer.contact, email=customer.email)

    def save(self, record: User) -> User:
        services.save_person(self.user, record, self.form.cleaned_data["password"])
        if record.pk == self.user.pk:
            update_session_auth_hash(self.request, record)
        return record
