"""The Idempotency-Key header: a request that is sent again gets the first answer, and makes nothing."""

import hashlib
import json
import re
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.http import QueryDict
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter
from rest_framework import status
from rest_framework.request import Request
from rest_framework.response import Response

from labcal.core.errors import Conflict
from labcal.core.models import IdempotencyKey
from labcal.core.transactions import write_transaction
from labcal.messages import Refused

HEADER = "Idempotency-Key"
KEPT_FOR = timedelta(days=30)


def once(handler: Callable[..., Response]) -> Callable[..., Response]:
    """The key is saved with the record under the write lock, so a twin request waits and then finds it."""

    def answer(request: Request, *args: Any, **kwargs: Any) -> Response:
        key, fingerprint = _key(request), _fingerprint(request)
        keys, person = IdempotencyKey.objects, {"user_id": request.user.pk}
        with write_transaction():
            keys.filter(created_at__lt=timezone.now() - KEPT_FOR).delete()
            if earlier := keys.filter(key=key, **person).first():
                if earlier.fingerprint != fingerprint:
                    raise Conflict(gettext("You have used this key for another request. Send a new key."), HEADER)
                return Response(earlier.answer, earlier.status, headers={"Idempotent-Replayed": "true"})
            response = handler(request, *args, **kwargs)
            if status.is_success(response.status_code):
                keys.create(
                    key=key, fingerprint=fingerprint, status=response.status_code, answer=response.data, **person
                )
        return response

    return answer


def _key(request: Request) -> str:
    key = request.headers[HEADER]
    if not re.fullmatch(r"[ -~]{1,255}", key):
        raise Refused(gettext("Use 1 to 255 printable ASCII characters, such as a UUID."), HEADER)
    return key


def _fingerprint(request: Request) -> str:
    """Blind to spacing and the order of keys. It is keyed, because a body may hold a password."""
    body = dict(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
    text = json.dumps([request.path, body], sort_keys=True, default=_file_digest)
    return salted_hmac("labcal.idempotency", text, algorithm="sha256").hexdigest()


def _file_digest(upload: UploadedFile) -> str:
    digest = hashlib.sha256()
    for chunk in upload.chunks():
        digest.update(chunk)
    upload.seek(0)
    return f"{upload.name} {digest.hexdigest()}"


class Schema(AutoSchema):
    def get_override_parameters(self) -> list[Any]:
        described = "Sending the same key and body again creates nothing, and returns the first response."
        header = OpenApiParameter(HEADER, str, OpenApiParameter.HEADER, description=described)
        takes_it = self.view.action in self.view.idempotent_actions  # type: ignore[attr-defined]
        return [*super().get_override_parameters(), *([header] if takes_it else [])]
