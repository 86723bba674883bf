from allauth.account import views as allauth
from django.contrib.auth.decorators import login_not_required
from django.urls import path, re_path

from labcal.core.people.views import account, people

# Of allauth's routes only these: no one signs up, and an administrator keeps the e-mail addresses.
signing_in = [
    path("sign-in/", allauth.login, name="account_login"),
    path("sign-out/", login_not_required(allauth.logout), name="account_logout"),
    path("sign-in/deactivated/", allauth.account_inactive, name="account_inactive"),
    path("account/password/", account.change_password, name="account_change_password"),
    path("password/reset/", allauth.password_reset, name="account_reset_password"),
    path("password/reset/sent/", login_not_required(allauth.password_reset_done), name="account_reset_password_done"),
    path("password/reset/done/", allauth.password_reset_from_key_done, name="account_reset_password_from_key_done"),
    re_path(
        r"^password/reset/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        allauth.password_reset_from_key,
        name="account_reset_password_from_key",
    ),
]

urlpatterns = [
    *signing_in,
    path("setup/<slug:key>/", account.first_account, name="setup"),
    path("account/", account.Account.as_view(), name="account"),
    path("account/tokens/new/", account.NewToken.as_view(), name="token-new"),
    path("tokens/<int:pk>/revoke/", account.RevokeToken.as_view(), name="token-revoke"),
    path("people/", people.People.as_view(), name="people"),
    path("people/new/", people.EditPerson.as_view(), name="person-new"),
    path("people/<int:pk>/", people.PersonPage.as_view(), name="person"),
    path("people/<int:pk>/edit/", people.EditPerson.as_view(), name="person-edit"),
    path("customers/<int:customer>/people/new/", people.EditPerson.as_view(), name="customer-person-new"),
]
