"""Case and accents mean the same on either database."""

import pytest
from django.db import connection, models
from django.db.models import Value

from certificates.portal import invitations
from certificates.portal.models import Invitation
from instruments.models import Instrument, Standard
from instruments.standards import services
from labcal.core.models import AuditEntry, Customer, User
from labcal.messages import Refused
from tests import PASSWORD, builders
from tests.core.test_accounts import NEW, is_inside, sign_in


@pytest.mark.parametrize(
    ("stored", "typed"),
    [
        ("INDÚSTRIA SÃO JOÃO", "são"),
        ("INDÚSTRIA SÃO JOÃO", "joao industria"),
        ("Industria Sao Joao", "SÃO"),
        ("SA\u0303O PAULO", "são"),
        ("Straßenbau Müller", "STRASSENBAU muller"),
        ("ŁÓDŹ Øst", "lodz ost"),
        ("ΟΔΟΣ ΑΘΗΝΆΣ", "οδός αθηνας"),
        ("ТЕРМОМЕТР", "термо"),
        ("IŞIK İzmir", "ışık izmir"),
    ],
)
def test_a_search_ignores_case_and_accents(technician, customer, pages, api, stored, typed):
    wanted = Customer.objects.create(name=stored)
    probe = builders.instrument(wanted)
    builders.instrument(customer)
    assert [row["id"] for row in api(technician).get("/api/v1/customers/", {"q": typed}).json()["results"]] == [
        wanted.pk
    ]
    assert wanted.get_absolute_url() in pages(technician).get("/search/", {"q": typed}).text
    assert list(Instrument.objects.matching(typed)) == [probe]
    assert list(AuditEntry.objects.matching(typed)) == list(AuditEntry.objects.about(wanted))


def test_signs_in_a_search_are_no_wildcards_even_once_folded(customer):
    marked = Customer.objects.create(name=r"100% a_b c\d")
    for typed in ("%", "％", "_", "＿", "\\", "＼"):
        assert list(Customer.objects.matching(typed)) == [marked], typed


def test_the_database_folds_each_letter_as_python_does(customer):
    from labcal.core.folding import Folded, folded

    letters = " ".join(map(chr, [*range(0x21, 0x7F), *range(0xA1, 0x530), *range(0x1E00, 0x1F00), 0x2126, 0x212A]))
    assert Customer.objects.values_list(Folded(Value(letters)), flat=True).get() == folded(letters)


@pytest.mark.parametrize("typed", ["ângela", "ÂNGELA", "a\u0302ngela"])
def test_a_username_may_be_typed_in_any_case(person, typed):
    person("Ângela", "technician", email="")
    assert is_inside(sign_in(typed)[0])


@pytest.mark.parametrize("typed", ["angelica", "angélıca"])
def test_other_letters_make_another_username(person, typed):
    person("Angélica", "technician", email="")
    assert not is_inside(sign_in(typed)[0])


def test_every_spelling_of_a_username_shares_one_count_of_wrong_passwords(person):
    person("Ângela", "technician", email="")
    for typed in ("ângela", "ÂNGELA", "a\u0302ngela", "Ângelａ", "Âｎgela"):
        assert b"not correct" in sign_in(typed, "wrong")[1].content
    assert b"Too many failed" in sign_in("Ângela")[1].content


def test_a_username_is_taken_in_every_case(administrator, person, api):
    person("Érica", "technician", email="")
    other = person("Erica", "technician")
    client, taken = api(administrator), {"username": ["That username is taken."]}
    assert client.post("/api/v1/people/", {"username": "érica", "roles": ["technician"]}).json() == taken
    assert client.patch(f"/api/v1/people/{other.pk}/", {"username": "ÉRICA"}).json() == taken
    with pytest.raises(Refused, match="taken"):
        User.objects.create_superuser("érica", PASSWORD)
    assert client.patch(f"/api/v1/people/{other.pk}/", {"username": "ERICA"}).status_code == 200


def test_an_invited_person_cannot_take_a_username_in_another_case(technician, customer, person):
    person("Érica", "signatory", email="")
    invitation = invitations.invite(technician, Invitation(customer=customer, email="new@example.org"))
    with pytest.raises(Refused, match="taken"):
        invitations.accept(invitation.link.split("/")[-2], "érica", "Another", NEW)


def test_addresses_are_the_same_in_another_case_but_not_with_another_letter(technician, customer):
    def invite(address):
        return invitations.invite(technician, Invitation(customer=customer, email=address))

    invite("lab@indústria.example")
    with pytest.raises(Refused, match="already been invited"):
        invite("LAB@INDÚSTRIA.example")
    assert invite("lab@ındústria.example").status == "open"


def renamed(record, **values):
    """Past the checks, as SQLite once let it be."""
    models.QuerySet(type(record)).filter(pk=record.pk).update(**values)
    return type(record).objects.get(pk=record.pk)


def test_older_twins_each_keep_their_account(administrator, person, api):
    first = person("Érica", "technician", email="")
    second = renamed(User.objects.create_user("other", NEW, roles=["signatory"]), username="érica")
    assert sign_in("Érica")[0].get("/account/").context["user"] == first
    assert sign_in("érica", NEW)[0].get("/account/").context["user"] == second
    for typed, password in [("Érica", NEW), ("érica", PASSWORD), ("ÉRICA", PASSWORD), ("ÉRICA", NEW)]:
        assert not is_inside(sign_in(typed, password)[0])
    assert api(administrator).patch(f"/api/v1/people/{second.pk}/", {"job_title": "Head"}).status_code == 200


def test_a_standard_s_code_is_taken_in_every_case_and_older_twins_can_be_edited(laboratory):
    def save(code):
        bath = Standard(code=code, kind="bath", description="Bath", serial_number=code)
        return services.save_standard(builders.keeper(), bath)

    save("ÓLEO-1")
    with pytest.raises(Refused, match="already used"):
        save("óleo-1")
    twin = renamed(save("OLEO-1"), code="óleo-1")
    twin.description = "Oil bath"
    assert services.save_standard(builders.keeper(), twin).version == 2


def test_an_instrument_is_known_by_its_serial_number_in_every_case(customer):
    builders.instrument(customer, serial_number="SÉRIE-1")
    with pytest.raises(Refused, match="already has this instrument"):
        builders.instrument(customer, serial_number="série-1")
    assert builders.instrument(customer, serial_number="SERIE-1").pk


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite folds in Python.")
def test_postgresql_folds_alike_in_a_locale_that_knows_only_ascii(db):
    with connection.cursor() as cursor:
        cursor.execute("""SELECT labcal_folded('ТЕРМО SÃO' COLLATE "C")""")
        assert cursor.fetchone() == ("термо sao",)
