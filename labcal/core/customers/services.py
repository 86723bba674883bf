from labcal.core.models import Customer, User
from labcal.core.services import change, validate_and_save


def save_customer(actor: User, customer: Customer) -> Customer:
    with change(actor, "customers.edit"):
        return validate_and_save(customer)
