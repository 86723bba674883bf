from django.db import transaction

from labcal.core import files
from labcal.core.models import Customer
from tests.backup.conftest import every_row
from tests.scenes import remembered


def test_a_scene_comes_back_as_it_was_built_whatever_a_test_did_to_it(customer, other_customer):
    builds = []

    @remembered
    def scene(kept, dropped):
        builds.append(kept.name)
        kept.name = "Renamed"
        kept.save()
        dropped.delete()
        return Customer.objects.create(name="New"), files.store("log.csv", b"of a scene")

    seen = []
    for _test in range(2):
        with transaction.atomic():
            new, stored = scene(kept=customer, dropped=other_customer)
            seen.append((every_row(), new.name, stored.read()))
            assert Customer.objects.create(name="Next").pk > new.pk
            new.name = "Spoilt"
            stored.local_path().unlink()
            transaction.set_rollback(True)
    assert builds == ["Test Dairy"]
    assert seen[1] == seen[0]


def test_a_scene_is_built_anew_after_other_changes(laboratory):
    builds = []
    scene = remembered(lambda: builds.append(Customer.objects.create(name="New")))
    for name in ("One", "Another"):
        with transaction.atomic():
            Customer.objects.create(name=name)
            scene()
            transaction.set_rollback(True)
    assert len(builds) == 2
