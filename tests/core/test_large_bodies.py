"""Under any WSGI server, a large body is read only if staff sent it."""

import io

import pytest
from allauth.mfa.models import Authenticator
from django.contrib.sessions.models import Session
from django.test import Client
from django.utils import timezone
from rest_framework.test import APIClient

from labcal.core.people import services
from labcal.core.second_factor.enforcement import PROVEN

PAGE, ROUTE = "/instruments/import/", "/api/v1/evaluate/"
FORM = "multipart/form-data; boundary=edge"
BODY = b'--edge\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n%b\r\n--edge--\r\n' % bytes(600_000)


def send(client, path, method="POST", **headers):
    """The answer, and how many bytes of the body were read."""
    client.handler.enforce_csrf_checks = True
    client.cookies["csrftoken"] = "c" * 32
    stream = io.BytesIO(BODY)
    answer = client.generic(method, path, BODY, FORM, headers=headers, **{"wsgi.input": stream})
    return answer, stream.tell()


def is_refused_unread(client, path=PAGE, **headers):
    answer, read = send(client, path, **headers)
    return (answer.status_code, read) == (403, 0) and "Nothing was saved" in answer.text


@pytest.mark.parametrize("path", ["/sign-in/", "/password/reset/", PAGE, "/healthz", "/nothing/"])
def test_a_visitor_is_told_to_sign_in(laboratory, path):
    answer, read = send(Client(), path)
    assert (answer.status_code, read) == (403, 0)
    assert "You are not signed in" in answer.text


def test_the_body_of_staff_is_read(technician, pages, api):
    assert [send(pages(technician), PAGE)[1], send(api(technician), ROUTE)[1]] == [len(BODY)] * 2


def test_a_customer_may_send_no_large_body(customer_user, pages):
    assert is_refused_unread(pages(customer_user))


@pytest.mark.parametrize("fault", ["forged", "expired", "inactive", "new password"])
def test_a_session_that_is_not_valid_is_not_enough(technician, pages, fault):
    client = pages(technician)
    if fault == "forged":
        client.cookies["sessionid"] = "f" * 32
    elif fault == "expired":
        Session.objects.update(expire_date=timezone.now())
    elif fault == "inactive":
        technician.is_active = False
    else:
        technician.set_password("another long password")
    technician.save()
    assert is_refused_unread(client, "/sign-in/")


def test_a_token_opens_no_page_and_a_session_no_route(technician, pages):
    assert is_refused_unread(Client(), Authorization=f"Token {services.create_token(technician, 'tests')[1]}")
    answer, read = send(pages(technician), ROUTE)
    assert (answer.status_code, read) == (401, 0)


def test_a_signatory_needs_the_second_factor_where_it_is_required(laboratory, signatory, pages):
    laboratory.require_second_factor = True
    laboratory.save()
    client = pages(signatory)
    assert is_refused_unread(client)
    app = Authenticator.objects.create(user=signatory, type=Authenticator.Type.TOTP, data={})
    assert is_refused_unread(client)
    session = client.session
    session[PROVEN] = app.pk
    session.save()
    assert send(client, PAGE)[1] == len(BODY)


@pytest.mark.parametrize("sender", ["no one", "Token forged", "Token two words", "Basic abc", "customer", "signatory"])
def test_the_api_answers_as_it_does_to_a_small_body(laboratory, customer_user, signatory, api, sender):
    laboratory.require_second_factor = True
    laboratory.save()
    client = APIClient()
    if person := {"customer": customer_user, "signatory": signatory}.get(sender):
        client = api(person)
    elif sender != "no one":
        client.credentials(HTTP_AUTHORIZATION=sender)
    small, (large, read) = client.post(ROUTE, {}), send(client, ROUTE)
    assert (small.status_code, read) == (403 if person else 401, 0)
    assert (large.status_code, large.json()) == (small.status_code, small.json())
    assert large.headers.get("WWW-Authenticate") == small.headers.get("WWW-Authenticate")
