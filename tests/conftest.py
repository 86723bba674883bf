"""A laboratory with one person for each role, and two customers."""

from importlib import import_module

import pytest
from django.core.cache import cache, caches
from django.core.management import call_command
from django.db.backends.base.operations import BaseDatabaseOperations
from django.test import Client
from django.utils import translation
from rest_framework.test import APIClient

from labcal.core import triggers
from labcal.core.models import Customer, Laboratory, User
from labcal.core.people import services
from tests import PASSWORD, scenes
from tests.scenes import remembered


def pytest_fixture_setup(fixturedef):
    if {"monkeypatch", "settings"} & set(fixturedef.argnames):
        scenes.patches.append(fixturedef.func)


@pytest.fixture(autouse=True, scope="session")
def _flush_past_the_triggers():
    """Transactional tests end by emptying every table. The flush's post_migrate signal puts the triggers back."""
    flush = BaseDatabaseOperations.execute_sql_flush

    def unguarded_flush(operations, statements):
        triggers.remove()
        flush(operations, statements)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BaseDatabaseOperations, "execute_sql_flush", unguarded_flush)
        yield


@pytest.fixture(autouse=True, scope="session")
def _views_imported():
    """A module first imported while a test has patched a name would keep that patch for later tests."""
    import_module("labcal.urls")


@pytest.fixture(autouse=True)
def _fresh_process():
    yield
    translation.deactivate()
    cache.clear()
    scenes.patches.clear()


@pytest.fixture
def shared_cache(db, settings):
    """The cache in the database, which the product uses and other tests do without."""
    settings.CACHES = settings.CACHES | {"default": settings.SHARED_CACHE}
    call_command("createcachetable")
    for each in caches.all():
        each.clear()


@pytest.fixture
@remembered
def laboratory(db):
    return Laboratory.objects.create(id=1, name="Test Laboratory", address="1 Test Street\nTest Town")


@pytest.fixture
def person(laboratory):
    def make(username, *roles, **fields):
        fields.setdefault("full_name", username.replace("_", " ").capitalize())
        fields.setdefault("email", f"{username}@example.org")
        return User.objects.create_user(username, PASSWORD, roles=list(roles), **fields)

    return make


@pytest.fixture
@remembered
def technician(person):
    return person("technician", "technician")


@pytest.fixture
@remembered
def signatory(person):
    return person("signatory", "signatory")


@pytest.fixture
@remembered
def quality_manager(person):
    return person("quality_manager", "quality_manager")


@pytest.fixture
@remembered
def administrator(person):
    return person("administrator", "administrator")


@pytest.fixture
@remembered
def customer(laboratory):
    return Customer.objects.create(name="Test Dairy", address="2 Milk Lane", contact="Quality office")


@pytest.fixture
@remembered
def other_customer(laboratory):
    return Customer.objects.create(name="Other Foundry", address="3 Furnace Road")


@pytest.fixture
@remembered
def customer_user(person, customer):
    return person("customer", "customer", customer=customer)


@pytest.fixture
@remembered
def outsider(person, other_customer):
    """A person of another customer."""
    return person("outsider", "customer", customer=other_customer)


@pytest.fixture
def pages():
    """pages(user) is a client that is signed in as that person."""

    def sign_in(user):
        client = Client()
        client.force_login(user)
        return client

    return sign_in


@pytest.fixture
def api():
    """api(user) is an API client with a real token of that person's."""

    def authorise(user):
        client = APIClient()
        client.credentials(HTTP_AUTHORIZATION=f"Token {services.create_token(user, 'tests')[1]}")
        return client

    return authorise
