"""Settings, read from the environment. With no variable set: SQLite, tasks in this process, generated secrets."""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
import environ

from labcal import features
from labcal.datadir import data_dir
from labcal.environment import key, names, variable, verifying

django_stubs_ext.monkeypatch()
env = environ.Env()

DATA_DIR = data_dir()
# In a checkout, templates, static files and translations lie beside the package; in the wheel, inside it.
PACKAGE_DIR = Path(__file__).resolve().parent
ASSET_DIR = PACKAGE_DIR if (PACKAGE_DIR / "templates").is_dir() else PACKAGE_DIR.parent

DEBUG = env.bool("LABCAL_DEBUG", default=False)
SECRET_KEY = key("LABCAL_SECRET_KEY", DATA_DIR)
LABCAL_AUDIT_KEY = key("LABCAL_AUDIT_KEY", DATA_DIR)

# The address that people use. It goes into e-mails and QR codes, which no request's Host header may choose.
LABCAL_URL = (variable("LABCAL_URL") or "http://127.0.0.1:8000").rstrip("/")
_address = urlsplit(LABCAL_URL)
ALLOWED_HOSTS = [_address.hostname, "localhost", "127.0.0.1", "[::1]", *names("LABCAL_ALLOWED_HOSTS")]
CSRF_TRUSTED_ORIGINS = [f"{_address.scheme}://{_address.netloc}"]
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = _address.scheme == "https"
SECURE_SSL_HOST = _address.netloc
SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if SECURE_SSL_REDIRECT else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = True
# Entering a domain in the browsers' preload list is its owner's decision.
SILENCED_SYSTEM_CHECKS = ["security.W021"]
LABCAL_TRUSTED_PROXY = variable("LABCAL_TRUSTED_PROXY")
LABCAL_WEBHOOK_NETWORKS = names("LABCAL_WEBHOOK_NETWORKS")

INSTALLED_APPS = [
    *features.APPS,
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "django_filters",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "labcal.core.web.middleware.LaboratoryMiddleware",
    "labcal.core.people.large_bodies.LargeBodyMiddleware",
    "labcal.core.second_factor.enforcement.SecondFactorMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
]

ROOT_URLCONF = "labcal.urls"
CSRF_FAILURE_VIEW = "labcal.core.web.errors.stale_form"
WSGI_APPLICATION = "labcal.wsgi.application"
FORM_RENDERER = "labcal.core.web.renderer.Renderer"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSET_DIR / "templates", *features.folders_named("templates")],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["django.templatetags.i18n", "django.templatetags.static", "labcal.core.web.tags"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]

DATABASES: dict[str, dict[str, Any]] = {
    "default": env.db_url("DATABASE_URL")
    if variable("DATABASE_URL")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "labcal.sqlite3"}
}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 10,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
else:
    DATABASES["default"] |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 10)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

CACHES = {
    # Limits on sign-ins are counted here: every process shares it, and it needs no Redis.
    "default": {
        "BACKEND": "labcal.core.cache.DatabaseCache",
        "LOCATION": "labcal_cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    },
    "local": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"},
}

AUTH_USER_MODEL = "core.User"
AUTHENTICATION_BACKENDS = ["labcal.core.people.accounts.Backend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_ADAPTER = "labcal.core.people.accounts.Adapter"
ACCOUNT_FORMS = {
    "login": "labcal.core.people.signing_in.SignInForm",
    "reset_password": "labcal.core.people.signing_in.ResetPasswordForm",
}
ACCOUNT_PASSWORD_RESET_TOKEN_GENERATOR = "labcal.core.people.password_reset.LinkKeys"
ACCOUNT_LOGIN_METHODS = {"username"}
# A whole laboratory may share one address, and a sign-in counts as failed until its password has been checked.
ACCOUNT_RATE_LIMITS = {"login": "120/m/ip", "login_failed": "30/m/ip,5/300s/key"}
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_SESSION_REMEMBER = True
ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"
MFA_ADAPTER = "labcal.core.second_factor.adapter.Adapter"
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
# The addresses are an administrator's entries, and no one signs up.
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_RECOVERY_CODES_SHOW_ONCE = True
# One step of 30 s either way, for a phone's clock and for slow fingers.
MFA_TOTP_TOLERANCE = 1

globals().update(env.email_url_config(variable("EMAIL_URL") or "consolemail://"))
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = variable("LABCAL_FROM_EMAIL") or f"labcal@{_address.hostname}"

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("pt-br", "Português do Brasil")]
LOCALE_PATHS = [ASSET_DIR / "locale"]
FORMAT_MODULE_PATH = "labcal.formats"
TIME_ZONE = "UTC"
USE_TZ = True

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSET_DIR / "static", *features.folders_named("static")]
WHITENOISE_USE_FINDERS = True
MEDIA_ROOT = DATA_DIR / "files"
STORAGES: dict[str, dict[str, Any]] = {
    "default": {"BACKEND": "labcal.core.storage.AtomicStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
LABCAL_FILES_URL = variable("LABCAL_FILES_URL")
if LABCAL_FILES_URL:
    _bucket = urlsplit(LABCAL_FILES_URL)
    STORAGES["default"] = {
        "BACKEND": "labcal.core.storage_s3.Bucket",
        "OPTIONS": {"bucket_name": _bucket.netloc, "location": _bucket.path.strip("/")},
    }
# A grid posts one field for each cell.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 120_000
DATA_UPLOAD_MAX_MEMORY_SIZE = 16 * 2**20
DATA_UPLOAD_MAX_NUMBER_FILES = 2_000

CELERY_BROKER_URL = variable("CELERY_BROKER_URL")
# Celery takes CELERY_BROKER_URL straight from the environment, but prefers these two.
CELERY_BROKER_READ_URL = CELERY_BROKER_WRITE_URL = verifying(CELERY_BROKER_URL)
# "celery" sends tasks to workers, "threads" runs them in this process, "manual" leaves them to run_waiting().
LABCAL_TASK_RUNNER = "celery" if CELERY_BROKER_URL else "threads"

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["labcal.core.second_factor.enforcement.TokenAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["labcal.core.web.api.authentication.HoldsPermission"],
    # A route that takes files names the form's parser. Elsewhere a form would turn a yes that is left out into a no.
    "DEFAULT_PARSER_CLASSES": ["labcal.core.web.api.parsers.JSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PAGINATION_CLASS": "labcal.core.web.api.pagination.Pagination",
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "labcal.core.web.api.errors.exception_handler",
    "URL_FORMAT_OVERRIDE": None,
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "labcal",
    "DESCRIPTION": "Send `Authorization: Token …` with each request. Create a token on your account page.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1/",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None, "deepLinking": True},
    "ENUM_NAME_OVERRIDES": {
        "InstrumentKind": "instruments.kinds.kind_choices",
        "StandardKind": "instruments.models.StandardKind",
        "Role": "labcal.core.permissions.Role",
        "Language": "labcal.core.models.people.languages",
        "TaskStatus": "labcal.core.models.TaskStatus",
    },
}

LABCAL_LOG_LEVEL = (variable("LABCAL_LOG_LEVEL") or "WARNING").upper()
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": LABCAL_LOG_LEVEL},
    "loggers": {"django.request": {"level": "ERROR"}, "fontTools": {"level": "ERROR"}},
}
