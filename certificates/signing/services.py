"""The laboratory's keys and its choices for PDFs."""

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext

from certificates.signing import annex, keys
from certificates.signing.models import PdfSettings, SigningKey
from labcal.core import files
from labcal.core.errors import as_refusal
from labcal.core.models import Laboratory, User
from labcal.core.permissions import require
from labcal.core.services import change
from labcal.core.transactions import write_transaction
from labcal.messages import Refused

MANAGE = "laboratory.manage"


def upload_key(actor: User, pkcs12: bytes, password: str = "") -> SigningKey:
    """Signs with this key from now on. Neither the file nor its password is kept."""
    require(actor, MANAGE)
    key = keys.from_pkcs12(pkcs12, password)
    with change(actor, MANAGE):
        return _adopt(key)


def generate_key(actor: User) -> SigningKey:
    with change(actor, MANAGE):
        if not (name := Laboratory.current().name):
            raise Refused(gettext("The key contains the laboratory's name. Enter the laboratory's details first."))
        return _adopt(keys.generate(name))


def usable_key() -> SigningKey:
    """The key to sign with, generated at first need and when a generated one has expired. Raises Refused."""
    key = SigningKey.current()
    if key is None or _renews_itself(key):
        with write_transaction():
            key = SigningKey.current()
            if key is None or _renews_itself(key):
                key = _adopt(keys.generate(Laboratory.current().name))
    require_usable(key)
    return key


def require_usable(key: SigningKey) -> None:
    """The laboratory's own key is never swapped for a self-signed one unless an administrator says so."""
    if _renews_itself(key):
        return
    if reason := keys.out_of_date(key):
        text = gettext("Certificates cannot be signed. %(reason)s An administrator must replace the signing key.")
        raise Refused(text % {"reason": reason})
    keys.private_key(key)


def _renews_itself(key: SigningKey) -> bool:
    return key.generated and key.valid_until < timezone.now()


def _adopt(key: SigningKey) -> SigningKey:
    if old := SigningKey.current():
        old.replaced_at, old.encrypted_key = timezone.now(), ""
        old.save()
    key.save()
    return key


def public_certificates(key: SigningKey | None = None) -> bytes:
    """As PEM, for `labcal verify --trust`: that key's certificate, or those of every key there has been."""
    chosen = [key] if key else SigningKey.objects.all()
    return "".join(dict.fromkeys(one.certificate for one in chosen)).encode()


def save_settings(actor: User, chosen: PdfSettings) -> PdfSettings:
    """A new time-stamp server is asked for a stamp first, so that a slip does not hold up certificates."""
    require(actor, MANAGE)
    try:
        chosen.clean_fields()
    except ValidationError as error:
        raise as_refusal(error) from None
    if chosen.timestamp_url and chosen.timestamp_url != PdfSettings.current().timestamp_url:
        from certificates.signing import timestamps

        try:
            timestamps.try_out(chosen.timestamp_url)
        except timestamps.NoTimeStamp as failure:
            raise Refused(str(failure), "timestamp_url") from None
    with change(actor, MANAGE):
        chosen.save()
    return chosen


def upload_annex(actor: User, pdf: bytes, first_page: int | None = None, last_page: int | None = None) -> PdfSettings:
    require(actor, MANAGE)
    images = annex.page_images(pdf, first_page, last_page)
    stored = [files.store(f"annex-c-{number}.png", png) for number, png in enumerate(images, 1)]
    return _set_annex(actor, [{"id": page.pk, "sha256": page.sha256} for page in stored])


def remove_annex(actor: User) -> PdfSettings:
    return _set_annex(actor, [])


def _set_annex(actor: User, pages: list[dict[str, object]]) -> PdfSettings:
    with change(actor, MANAGE):
        chosen = PdfSettings.current()
        chosen.annex = pages
        chosen.save()
    return chosen
