"""Customers, people and their tokens."""

from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from labcal.core.models import ApiToken, User
from labcal.core.models.people import languages
from labcal.core.people import services as people_services
from labcal.core.people.filters import PersonFilters, TokenFilters
from labcal.core.permissions import Role
from labcal.core.web.api.base import EditRoutes, ReadRoutes, RecordSerializer, Router, Routes, Strict


class PersonSerializer(RecordSerializer):
    roles = serializers.ListField(child=serializers.ChoiceField(Role.choices), allow_empty=False, max_length=len(Role))
    # Under another source, so that it is never taken for the stored hash.
    password = serializers.CharField(
        source="new_password", write_only=True, required=False, trim_whitespace=False, max_length=256
    )

    class Meta:
        model = User
        fields = [
            *("id", "username", "full_name", "job_title", "email", "roles", "customer", "language", "is_active"),
            *("password", "last_login", "created_at", "version", "reason"),
        ]
        read_only_fields = ["last_login"]


class PersonRoutes(EditRoutes):
    """People. They are never deleted: set `is_active` to false, which also stops their tokens."""

    model = User
    change_permission = "laboratory.manage"
    serializer_class = PersonSerializer
    filterset_class = PersonFilters

    def save(self, record: User, **others: Any) -> User:
        return people_services.save_person(self.user, record, others.get("new_password", ""))


class PreferencesSerializer(Strict):
    language = serializers.ChoiceField(languages(), allow_blank=True)


class MeRoutes(Routes):
    """The person whose token this is."""

    permission = "own.view"
    serializer_class = PersonSerializer

    def retrieve(self, request: Request) -> Response:
        return Response(self.get_serializer(self.user).data)

    @extend_schema(request=PreferencesSerializer)
    def partial_update(self, request: Request) -> Response:
        people_services.choose_language(self.user, self.read(PreferencesSerializer)["language"])
        return self.retrieve(request)


class TokenSerializer(RecordSerializer):
    class Meta:
        model = ApiToken
        fields = ["id", "name", "user", "created_at", "revoked_at"]
        read_only_fields = ["user"]


class NewTokenSerializer(TokenSerializer):
    token = serializers.CharField(read_only=True, help_text="The secret. It cannot be read again.")

    class Meta(TokenSerializer.Meta):
        fields = [*TokenSerializer.Meta.fields, "token"]


class TokenRoutes(ReadRoutes):
    """Your API tokens; for an administrator, everyone's."""

    model = ApiToken
    permission = "own.view"
    serializer_class = TokenSerializer
    filterset_class = TokenFilters

    @extend_schema(responses={201: NewTokenSerializer})
    def create(self, request: Request) -> Response:
        token, secret = people_services.create_token(self.user, self.read(TokenSerializer)["name"])
        body = {**self.get_serializer(token).data, "token": secret}
        return Response(body, status.HTTP_201_CREATED, headers={"Cache-Control": "no-store"})

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def revoke(self, request: Request, pk: str) -> Response:
        token = self.get_object()
        people_services.revoke_token(self.user, token)
        return Response(self.get_serializer(token).data)


router = Router()
router.register("people", PersonRoutes, "person")
router.register("tokens", TokenRoutes, "token")
urlpatterns = [
    path("me/", MeRoutes.as_view({"get": "retrieve", "patch": "partial_update"}), name="me"),
    *router.urls,
]
