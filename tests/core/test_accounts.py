import re

import pytest
from django.core.management import call_command
from django.test import Client

from labcal.core.models import ApiToken, AuditEntry, User
from labcal.core.people.setup import setup_url
from tests import PASSWORD
from tests.forms import filled

NEW = "a much longer phrase"


def sign_in(username, password=PASSWORD, **more):
    client = Client()
    response = client.post("/sign-in/", {"login": username, "password": password, **more})
    return client, response


def is_inside(client):
    return client.get("/account/").status_code == 200


def test_a_visitor_is_sent_to_sign_in_and_back(technician, client):
    assert client.get("/customers/").url == "/sign-in/?next=/customers/"
    assert filled(client.get("/sign-in/?next=/customers/"))["next"] == ["/customers/"]
    client, response = sign_in("Technician", next="/customers/")
    assert response.url == "/customers/"
    client.post("/sign-out/")
    assert not is_inside(client)


def test_signing_in_leads_to_no_other_site(technician):
    assert sign_in("technician", next="https://example.org/")[1].url == "/"


def test_repeated_wrong_passwords_lock_the_account_for_a_while(technician):
    for _ in range(5):
        assert b"not correct" in sign_in("technician", "wrong")[1].content
    client, response = sign_in("technician")
    assert b"Too many failed" in response.content
    assert not is_inside(client)


def test_an_address_is_refused_after_thirty_wrong_passwords_for_any_accounts(technician):
    for number in range(30):
        assert b"not correct" in sign_in(f"nobody{number}", "wrong")[1].content
    assert b"Too many failed" in sign_in("technician")[1].content


def test_a_deactivated_person_loses_session_token_and_sign_in(technician, pages, api):
    session, token = pages(technician), api(technician)
    technician.is_active = False
    technician.save()
    assert not is_inside(session)
    assert token.get("/api/v1/me/").status_code == 401
    client, response = sign_in("technician")
    assert b"deactivated" in client.get(response.url).content
    assert not is_inside(client)


def test_change_of_password(technician, pages):
    client, elsewhere = pages(technician), pages(technician)
    response = client.post("/account/password/", {"oldpassword": PASSWORD, "password1": NEW, "password2": NEW})
    assert response.url == "/account/"
    assert is_inside(client)
    assert not is_inside(elsewhere)
    assert AuditEntry.objects.first().changes == {"password": ["(hidden)", "(hidden)"]}


def test_reset_by_e_mail_works_once(technician, client, mailoutbox, settings):
    assert client.post("/password/reset/", {"email": technician.email}, follow=True).status_code == 200
    link = re.search(rf"{settings.LABCAL_URL}(\S+)", mailoutbox[0].body)[1]
    done = client.post(client.get(link).url, {"password1": NEW, "password2": NEW}, follow=True)
    assert b"Your password has been changed" in done.content
    assert is_inside(sign_in("technician", NEW)[0])
    assert b"has been used" in Client().get(link, follow=True).content


def test_a_former_or_unknown_address_gets_no_link(technician, client, mailoutbox):
    former = technician.email
    client.post("/password/reset/", {"email": former})
    technician.email = "moved@example.org"
    technician.save()
    for address in (former, "nobody@example.org"):
        assert client.post("/password/reset/", {"email": address}).url == "/password/reset/sent/"
    assert len(mailoutbox) == 1


def test_requests_for_links_are_limited(technician, client, mailoutbox):
    answers = [client.post("/password/reset/", {"email": technician.email}) for _ in range(6)]
    assert (answers[-1].status_code, len(mailoutbox)) == (429, 5)
    assert b"Too many attempts" in answers[-1].content


def test_only_the_printed_link_makes_the_first_account_and_only_once(db, client, settings):
    link = setup_url().removeprefix(settings.LABCAL_URL)
    assert link not in client.get("/", follow=True).content.decode()
    assert client.get(f"/setup/{'0' * 40}/").status_code == 404
    form = filled(client.get(link)) | {"username": "head", "password": NEW, "password_again": NEW}
    assert b"has to be an administrator" in client.post(link, form | {"roles": ["technician"]}).content
    assert b"too short" in client.post(link, form | {"password": "x1", "password_again": "x1"}).content
    assert b"Enter your laboratory&#x27;s details" in client.post(link, form, follow=True).content
    assert set(User.objects.get().roles) == {"technician", "signatory", "quality_manager", "administrator"}
    assert setup_url() is None
    assert Client().post(link, form | {"username": "second"}).status_code == 404


def test_createsuperuser_without_questions(db, monkeypatch):
    monkeypatch.setenv("DJANGO_SUPERUSER_PASSWORD", NEW)
    call_command("createsuperuser", "--noinput", "--username", "head", "--email", "head@example.org", verbosity=0)
    assert User.objects.get().roles == ["administrator"]
    assert is_inside(sign_in("head", NEW)[0])


def test_a_token_is_shown_once_and_revoked_by_its_owner_or_an_administrator(
    customer_user, technician, administrator, pages, client
):
    own = pages(customer_user)
    secret = own.post("/account/tokens/new/", {"name": "Export"}).context["secret"]
    header = {"Authorization": f"Token {secret}"}
    assert client.get("/api/v1/me/", headers=header).json()["username"] == "customer"
    assert secret not in own.get("/account/").content.decode()
    revoke = f"/tokens/{ApiToken.objects.get().pk}/revoke/"
    assert pages(technician).post(revoke).status_code == 404
    assert revoke in pages(administrator).get(customer_user.get_absolute_url()).content.decode()
    pages(administrator).post(revoke)
    assert client.get("/api/v1/me/", headers=header).status_code == 401


@pytest.mark.parametrize(("language", "shown"), [("pt-br", b'lang="pt-br"'), ("", b'lang="en"')])
def test_language_of_pages(technician, pages, language, shown):
    assert shown in pages(technician).post("/account/", {"language": language}, follow=True).content


def test_someone_without_a_password_is_sent_to_set_one_by_mail(technician, client):
    technician.set_unusable_password()
    technician.save()
    client.force_login(technician)
    assert client.get("/account/password/", follow=True).redirect_chain == [("/password/reset/", 302)]
