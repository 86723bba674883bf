from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certificates.webhooks import services
from certificates.webhooks.filters import DeliveryFilters
from certificates.webhooks.models import PERMISSION, Delivery, DeliveryAttempt, DeliveryStatus, Event, Webhook
from labcal.core.web.api.base import EditRoutes, ReadRoutes, RecordSerializer, Router
from labcal.core.web.filters import RecordFilters


class WebhookSerializer(RecordSerializer):
    events = serializers.ListField(
        child=serializers.ChoiceField(Event.choices), allow_empty=False, max_length=len(Event)
    )

    class Meta:
        model = Webhook
        fields = ["id", "name", "url", "events", "is_active", "created_at", "version", "reason"]


class WebhookWithSecretSerializer(WebhookSerializer):
    secret = serializers.CharField(read_only=True, help_text="It cannot be read again.")

    class Meta(WebhookSerializer.Meta):
        fields = [*WebhookSerializer.Meta.fields, "secret"]


class DeliveryAttemptSerializer(serializers.ModelSerializer):
    class Meta:
        model = DeliveryAttempt
        fields = ["at", "milliseconds", "status_code", "answer"]


class DeliverySerializer(serializers.ModelSerializer):
    status = serializers.CharField(help_text=f"One of: {', '.join(DeliveryStatus.values)}.")
    next_attempt_at = serializers.DateTimeField(allow_null=True)
    attempts = DeliveryAttemptSerializer(many=True, help_text="Newest first.")

    class Meta:
        model = Delivery
        fields = [
            *("id", "webhook", "message_id", "event", "subject", "body", "status"),
            *("created_at", "delivered_at", "next_attempt_at", "attempts"),
        ]


def _queued(user: Any, delivery: Delivery) -> Response:
    return Response(
        DeliverySerializer(Delivery.objects.for_user(user).get(pk=delivery.pk)).data, status.HTTP_202_ACCEPTED
    )


def _with_secret(webhook: Any, code: int) -> Response:
    return Response(WebhookWithSecretSerializer(webhook).data, code, headers={"Cache-Control": "no-store"})


class WebhookRoutes(EditRoutes):
    """Webhooks, for administrators. They are never deleted: set `is_active` to false."""

    model = Webhook
    permission = change_permission = PERMISSION
    serializer_class = WebhookSerializer
    filterset_class = RecordFilters
    # A stored answer would show the secret a second time.
    idempotent_actions = ()

    def save(self, record: Webhook, **others: Any) -> Webhook:
        return services.save_webhook(self.user, record)

    @extend_schema(responses={201: WebhookWithSecretSerializer})
    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        serializer = self.get_serializer(data=request.data)
        serializer.is_valid(raise_exception=True)
        self.perform_create(serializer)
        return _with_secret(serializer.instance, status.HTTP_201_CREATED)

    @extend_schema(request=None, responses=WebhookWithSecretSerializer)
    @action(detail=True, methods=["post"], url_path="replace-secret")
    def replace_secret(self, request: Request, pk: str) -> Response:
        return _with_secret(services.replace_secret(self.user, self.get_object()), status.HTTP_200_OK)

    @extend_schema(request=None, responses={202: DeliverySerializer})
    @action(detail=True, methods=["post"])
    def test(self, request: Request, pk: str) -> Response:
        """Sends a message of the type `webhook.test`."""
        return _queued(self.user, services.send_test(self.user, self.get_object()))


class DeliveryRoutes(ReadRoutes):
    """The delivery log of all webhooks, for administrators."""

    model = Delivery
    permission = PERMISSION
    serializer_class = DeliverySerializer
    filterset_class = DeliveryFilters
    related = ["task"]
    prefetched = ["attempts"]

    @extend_schema(request=None, responses={202: DeliverySerializer})
    @action(detail=True, methods=["post"])
    def redeliver(self, request: Request, pk: str) -> Response:
        """Sends the same message again, under the same id."""
        return _queued(self.user, services.redeliver(self.user, self.get_object()))


router = Router()
router.register("webhooks", WebhookRoutes, "webhook")
router.register("webhook-deliveries", DeliveryRoutes, "webhook-delivery")
urlpatterns = router.urls
