from typing import Any

from django.utils.functional import cached_property
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certificates.portal import invitations
from certificates.portal.filters import InvitationFilters
from certificates.portal.models import Invitation, InvitationStatus
from labcal.core import mail
from labcal.core.web.api.base import ReadRoutes, RecordSerializer


class InvitationSerializer(RecordSerializer):
    status = serializers.CharField(read_only=True, help_text=f"One of: {', '.join(InvitationStatus.values)}.")
    delivery_error = serializers.CharField(read_only=True, help_text="Why the e-mail was not delivered, or empty.")
    link = serializers.SerializerMethodField(help_text="To pass on yourself. Null unless labcal sends no e-mail.")

    class Meta:
        model = Invitation
        fields = [
            *("id", "customer", "email", "full_name", "language"),
            *("status", "delivery_error", "link", "expires_at", "person"),
        ]

    def get_link(self, invitation: Invitation) -> str | None:
        return None if self._mail_works else invitations.open_link(invitation)

    @cached_property
    def _mail_works(self) -> bool:
        return mail.is_available()


class InvitationRoutes(mixins.CreateModelMixin, ReadRoutes):
    """Invitations to a customer's people. The account that one makes has the customer role and no other."""

    model = Invitation
    permission = invitations.PERMISSION
    serializer_class = InvitationSerializer
    filterset_class = InvitationFilters

    def get_queryset(self) -> Any:
        return super().get_queryset().with_delivery()

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = invitations.invite(self.user, Invitation(**serializer.validated_data))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def resend(self, request: Request, pk: str) -> Response:
        """Sends a new link, and ends the earlier one."""
        return Response(self.get_serializer(invitations.resend(self.user, self.get_object())).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def revoke(self, request: Request, pk: str) -> Response:
        return Response(self.get_serializer(invitations.revoke(self.user, self.get_object())).data)
