from typing import Any

from django.db.models import Exists, OuterRef, Prefetch
from django.shortcuts import get_object_or_404
from django.utils import translation
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certificates.models.recall import Nonconformity
from certificates.notices import services, wording
from certificates.notices.cases import cases_of
from certificates.notices.forms import NoticeFilters
from certificates.notices.models import LONGEST_TEXT, RECORDED_MEANS, Notice, NoticeItem
from certificates.recall.services import PERMISSION
from labcal.core.formats import stored_message
from labcal.core.models import Customer
from labcal.core.web.api.base import ReadRoutes, Router, Routes, Strict

FOR_STAFF = ("nonconformity", "status", "delivery_error", "issued_by", "means", "told_by", "told_to", "told_on")
OF_CUSTOMER = r"customers/(?P<customer>[0-9]{1,18})"


class EffectSerializer(serializers.Serializer):
    stage = serializers.CharField()
    nominal = serializers.FloatField(allow_null=True)
    result = serializers.SerializerMethodField()
    unit = serializers.CharField()
    stated = serializers.CharField(help_text="As printed.")
    worst = serializers.CharField(help_text="Had the standard had its whole error.")
    U_stated = serializers.CharField(allow_null=True)
    U_worst = serializers.CharField(allow_null=True)
    verdict = serializers.CharField(allow_null=True)
    verdict_worst = serializers.CharField(allow_null=True)

    @extend_schema_field(serializers.CharField)
    def get_result(self, effect: dict[str, Any]) -> str:
        return stored_message(effect["label"])


class NoticeItemSerializer(serializers.ModelSerializer):
    outcome = serializers.CharField(help_text="The decision's `remedy` (`notify` also for `stands`) or `not_affected`.")
    results = EffectSerializer(many=True)

    class Meta:
        model = NoticeItem
        fields = ["certificate", "outcome", "results"]


class NoticeSerializer(serializers.ModelSerializer):
    reference = serializers.CharField(source="nonconformity.number")
    status = serializers.CharField(required=False, help_text="`told`, `sending` or `undelivered`.")
    delivery_error = serializers.CharField(required=False)
    means = serializers.CharField(required=False, help_text="`sent` if labcal sent it.")
    items = NoticeItemSerializer(many=True)

    class Meta:
        model = Notice
        fields = ["id", "reference", "customer", "issued_on", "language", "text", "items", *FOR_STAFF]
        extra_kwargs = {name: {"required": False} for name in ("nonconformity", "issued_by", "told_by", "told_to")}

    def to_representation(self, notice: Notice) -> dict[str, Any]:
        is_staff = self.context["request"].user.is_staff
        shown = super().to_representation(notice)
        if getattr(notice, "has_hidden_items", False):
            with translation.override(notice.language):
                shown["text"] = wording.whole_text(notice.opening, list(notice.items.all()), notice.closing)
        return {key: value for key, value in shown.items() if is_staff or key not in FOR_STAFF}


class NoticeDraftSerializer(serializers.Serializer):
    customer = serializers.IntegerField(source="customer.pk")
    status = serializers.CharField(help_text="`to_tell`, `sending` or `undelivered`.")
    language = serializers.CharField(source="customer.language")
    addresses = serializers.ListField(child=serializers.CharField())
    opening = serializers.SerializerMethodField()
    closing = serializers.SerializerMethodField()
    text = serializers.CharField(help_text="The opening, the results and the closing.")
    items = NoticeItemSerializer(many=True)
    fingerprint = serializers.CharField()

    def get_opening(self, case: Any) -> str:
        return case.drafted_wording[0]

    def get_closing(self, case: Any) -> str:
        return case.drafted_wording[1]


class NoticeWordingSerializer(Strict):
    opening = serializers.CharField(max_length=LONGEST_TEXT, required=False)
    closing = serializers.CharField(max_length=LONGEST_TEXT, required=False, allow_blank=True)
    fingerprint = serializers.CharField(required=False, help_text="The draft's. If it has changed, the answer is 409.")


class NoticeSendingSerializer(NoticeWordingSerializer):
    to = serializers.ListField(child=serializers.CharField(), required=False, help_text="By default, all `addresses`.")


class NoticeRecordingSerializer(NoticeWordingSerializer):
    means = serializers.ChoiceField(RECORDED_MEANS)
    told_to = serializers.CharField(max_length=200, help_text="The person at the customer.")
    told_by = serializers.CharField(max_length=200, required=False, help_text="By default, you.")
    told_on = serializers.DateField(required=False, help_text="By default, today.")


class NoticeRefusalSerializer(serializers.Serializer):
    customer = serializers.IntegerField()
    why = serializers.CharField()


class NoticeProgressSerializer(serializers.Serializer):
    sent = NoticeSerializer(many=True)
    refused = NoticeRefusalSerializer(many=True)
    left = serializers.IntegerField(help_text="Call again for these customers.")


class TellingRoutes(Routes):
    model = Nonconformity
    change_permission = PERMISSION
    filter_backends = ()

    def _about(self, given: dict[str, Any]) -> tuple[Any, Nonconformity, Customer, services.Wording]:
        """The services' first arguments. It takes the wording out of `given`."""
        customer = get_object_or_404(Customer.objects.for_user(self.user), pk=self.kwargs["customer"])
        words = {key: given.pop(key) for key in ("opening", "closing", "fingerprint") if key in given}
        return self.user, self.get_object(), customer, services.Wording(**words)

    def _created(self, notice: Notice) -> Response:
        return Response(NoticeSerializer(notice, context=self.get_serializer_context()).data, status.HTTP_201_CREATED)

    @extend_schema(responses=NoticeDraftSerializer(many=True))
    @action(detail=True, url_path="notice-drafts")
    def notice_drafts(self, request: Request, pk: str) -> Response:
        """The next notice of each customer who has not been told everything."""
        waiting: Any = [case for case in cases_of(self.get_object()) if case.untold]
        return self.get_paginated_response(NoticeDraftSerializer(self.paginate_queryset(waiting), many=True).data)

    @extend_schema(request=NoticeWordingSerializer, responses=NoticeDraftSerializer)
    @action(detail=True, methods=["post"], url_path=f"{OF_CUSTOMER}/edit-notice")
    def edit_notice(self, request: Request, pk: str, customer: str) -> Response:
        """Saves another wording. The results between the opening and the closing cannot be edited."""
        case = services.save_draft(*self._about(self.read(NoticeWordingSerializer)))
        return Response(NoticeDraftSerializer(case).data)

    @extend_schema(request=NoticeSendingSerializer, responses={201: NoticeSerializer})
    @action(detail=True, methods=["post"], url_path=f"{OF_CUSTOMER}/send-notice")
    def send_notice(self, request: Request, pk: str, customer: str) -> Response:
        """Queues the e-mail. The notice's `status` becomes `told` when the mail server accepts it."""
        given = self.read(NoticeSendingSerializer)
        about = self._about(given)
        return self._created(services.send(*about, **given))

    @extend_schema(request=NoticeRecordingSerializer, responses={201: NoticeSerializer})
    @action(detail=True, methods=["post"], url_path=f"{OF_CUSTOMER}/record-notice")
    def record_notice(self, request: Request, pk: str, customer: str) -> Response:
        """Records that the customer was told in another way."""
        given = self.read(NoticeRecordingSerializer)
        about = self._about(given)
        return self._created(services.record(*about, **given))

    @extend_schema(request=None, responses=NoticeProgressSerializer)
    @action(detail=True, methods=["post"], url_path="send-notices")
    def send_notices(self, request: Request, pk: str) -> Response:
        """Sends every customer's notice as it is drafted."""
        progress = services.send_all(self.user, self.get_object())
        refused = [{"customer": customer.pk, "why": why} for customer, why in progress.refused]
        shown = {"sent": progress.sent, "refused": refused, "left": progress.left}
        return Response(NoticeProgressSerializer(shown, context=self.get_serializer_context()).data)


class NoticeRoutes(ReadRoutes):
    """What customers were told of nonconformities. A customer's token gets their own, without how they were told."""

    model = Notice
    permission = "own.view"
    serializer_class = NoticeSerializer
    filterset_class = NoticeFilters
    related = ["nonconformity"]

    def get_queryset(self) -> Any:
        """The text as it was issued may name a certificate whose job has since been moved to another customer."""
        seen = NoticeItem.objects.for_user(self.user)
        hidden = NoticeItem.objects.filter(~Exists(seen.filter(pk=OuterRef("pk"))), notice=OuterRef("pk"))
        notices = super().get_queryset().with_delivery().annotate(has_hidden_items=Exists(hidden))
        return notices.prefetch_related(Prefetch("items", seen))


router = Router()
router.register("nonconformities", TellingRoutes, "nonconformity")
router.register("notices", NoticeRoutes, "notice")
urlpatterns = router.urls
