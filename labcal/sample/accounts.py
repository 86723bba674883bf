"""The sample laboratory itself, its people and customers, and their generated sign-ins."""

import json
import secrets
from dataclasses import dataclass
from pathlib import Path

from django.conf import settings

from labcal.core.customers import services as customer_services
from labcal.core.laboratory import services as laboratory_services
from labcal.core.models import Customer, Laboratory, User
from labcal.core.people import services as people_services
from labcal.core.permissions import Role
from labcal.core.transactions import write_transaction
from labcal.datadir import write_private

ROLES = {
    "technician": Role.TECHNICIAN,
    "signatory": Role.SIGNATORY,
    "quality_manager": Role.QUALITY_MANAGER,
    "administrator": Role.ADMINISTRATOR,
    "customer": Role.CUSTOMER,
    "customer2": Role.CUSTOMER,
}
TOKEN_NAME = "Demo"


@dataclass(frozen=True)
class Sample:
    technician: User
    signatory: User
    quality_manager: User
    administrator: User
    # The accounts `customer` and `customer2` belong to these, in this order.
    customers: tuple[Customer, Customer]


def create() -> Sample:
    """No one can sign in until sign_ins() has given out passwords."""
    # The first administrator is the one person whom no administrator can add.
    administrator = User.objects.create_superuser("administrator", **_details("administrator"))
    laboratory = Laboratory(
        id=1,
        name="Sample Temperature Laboratory",
        address="1 Example Street\nSampletown",
        email="laboratory@example.org",
        certificate_prefix="SAMPLE",
        is_sample=True,
    )
    laboratory_services.save_laboratory(administrator, laboratory)

    def person(username: str, customer: Customer | None = None) -> User:
        new = User(username=username, roles=[ROLES[username].value], customer=customer, **_details(username))
        return people_services.save_person(administrator, new)

    def customer(username: str, name: str, address: str, language: str = "en") -> Customer:
        new = Customer(
            name=name, address=address, contact="Quality office", email=f"{username}@example.org", language=language
        )
        person(username, customer_services.save_customer(administrator, new))
        return new

    return Sample(
        technician=person("technician"),
        signatory=person("signatory"),
        quality_manager=person("quality_manager"),
        administrator=administrator,
        customers=(
            customer("customer", "Example Dairy", "2 Example Lane\nSampletown"),
            customer("customer2", "Fictional Foundry", "3 Imaginary Road\nSampletown", "pt-br"),
        ),
    )


def _details(username: str) -> dict[str, str]:
    role = ROLES[username].value.replace("_", " ")
    name = "Second sample customer" if username == "customer2" else f"Sample {role}"
    title = "" if ROLES[username] is Role.CUSTOMER else role.capitalize()
    return {"full_name": name, "job_title": title, "email": f"{username}@example.org"}


def accounts_file() -> Path:
    return settings.DATA_DIR / "demo-accounts.json"


def sign_ins() -> list[dict[str, str]]:
    """What demo-accounts.json holds. If it is missing or damaged, new passwords and tokens replace the old."""
    try:
        stored = json.loads(accounts_file().read_text())
        return [{key: account[key] for key in ("role", "username", "password", "token")} for account in stored]
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        pass
    with write_transaction():
        people = {person.username: person for person in User.objects.filter(username__in=ROLES, is_active=True)}
        accounts = [_renew(people[username]) for username in ROLES if username in people]
    # After the commit, so that the file never holds a password that does not work.
    write_private(accounts_file(), json.dumps(accounts, indent=2) + "\n")
    return accounts


def _renew(person: User) -> dict[str, str]:
    # Without letters that look alike, since people type these from the terminal.
    groups = ("".join(secrets.choice("abcdefghjkmnpqrstuvwxyz") for _ in range(5)) for _ in range(3))
    password = "-".join(groups)
    people_services.set_password(person, password)
    person.save()
    for old in person.tokens.filter(name=TOKEN_NAME, revoked_at=None):
        people_services.revoke_token(person, old)
    token = people_services.create_token(person, TOKEN_NAME)[1]
    return {"role": ROLES[person.username].value, "username": person.username, "password": password, "token": token}
