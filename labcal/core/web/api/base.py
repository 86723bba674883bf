"""The bases of API routes. Like pages, each names its permissions and finds records only through for_user().

The bases have comments for docstrings, which the OpenAPI schema would give to everything that inherits from them.
"""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from django.utils.translation import gettext
from rest_framework import metadata, mixins, negotiation, routers, serializers, viewsets

from labcal.core.attribution import attributed
from labcal.core.models import User
from labcal.core.web.api import idempotency, queries


class Router(routers.SimpleRouter):
    def get_lookup_regex(self, viewset: Any, lookup_prefix: str = "") -> str:
        return rf"(?P<{lookup_prefix}pk>[0-9]{{1,18}})"


class ScopedRelation(serializers.PrimaryKeyRelatedField):
    """An id that is accepted only if the person may see its record."""

    def get_queryset(self) -> Any:
        records: Any = super().get_queryset()
        request = self.context.get("request")
        return records.for_user(request.user) if request else records.none()

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, int | str) or isinstance(data, bool) or len(str(data)) > 18:
            self.fail("incorrect_type", data_type=type(data).__name__)
        return super().to_internal_value(data)


# Refuses unknown keys, so that a typing slip cannot drop a value.
class Strict(serializers.Serializer):
    def to_internal_value(self, data: Any) -> Any:
        unknown = [key for key in data if key not in self.fields] if isinstance(data, Mapping) else []
        if unknown:
            raise serializers.ValidationError({key: [gettext("This key is not recognised here.")] for key in unknown})
        given = data.items() if isinstance(data, Mapping) else ()
        if not_numbers := [key for key, value in given if _is_truth_for_number(self.fields[key], value)]:
            raise serializers.ValidationError({key: [gettext("Enter a number.")] for key in not_numbers})
        return super().to_internal_value(data)


def _is_truth_for_number(field: serializers.Field, value: Any) -> bool:
    """The framework would take true as 1.0."""
    if isinstance(field, serializers.ListField) and isinstance(value, list):
        return any(_is_truth_for_number(field.child, each) for each in value)
    return isinstance(field, serializers.FloatField) and isinstance(value, bool) and not field.read_only


# List `version` and `reason` among the fields of a record that can be changed.
class RecordSerializer(Strict, serializers.ModelSerializer):
    serializer_related_field = ScopedRelation
    # Fields that are set when the record is made, and may be sent again only unchanged.
    fixed_fields: ClassVar[Sequence[str]] = ()

    version = serializers.IntegerField(
        required=False, min_value=1, help_text="Send the version that you read: if it has changed, the response is 409."
    )
    reason = serializers.CharField(
        write_only=True, required=False, allow_blank=True, max_length=500, help_text="Why, for the audit trail."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if self.instance is None:
            attrs.pop("version", None)
            return attrs
        changed = [name for name in self.fixed_fields if name in attrs and attrs[name] != getattr(self.instance, name)]
        if changed:
            raise serializers.ValidationError({name: gettext("This cannot be changed.") for name in changed})
        return attrs


class Metadata(metadata.SimpleMetadata):
    def determine_actions(self, request: Any, view: Any) -> dict[str, Any]:
        """OPTIONS lists no fields: the framework would guess them from a `serializer_class` that many routes lack."""
        return {}


class Negotiation(negotiation.DefaultContentNegotiation):
    def select_renderer(self, request: Any, renderers: Any, format_suffix: str | None = None) -> Any:
        """Each route has one kind of answer. The framework would refuse `Accept: application/pdf` for a PDF."""
        return renderers[0], renderers[0].media_type


class Routes(viewsets.GenericViewSet):
    model: ClassVar[Any]
    permission = "records.view"
    related: ClassVar[Sequence[str]] = ()
    prefetched: ClassVar[Sequence[str]] = ()
    # The POST actions that take an Idempotency-Key. They then run under the write lock, and their answer is stored.
    idempotent_actions: ClassVar[Sequence[str]] = ()
    # The keys that a list's address takes beside its filters.
    query_keys: Sequence[str] = ("page", "page_size")
    schema = idempotency.Schema()
    metadata_class = Metadata
    content_negotiation_class = Negotiation

    def initial(self, request: Any, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if self.action in self.idempotent_actions and idempotency.HEADER in request.headers:
            self.post = idempotency.once(getattr(self, self.action))

    @property
    def user(self) -> User:
        return self.request.user  # type: ignore[return-value]

    def get_queryset(self) -> Any:
        records = self.model.objects.for_user(self.user).prefetch_related(*self.prefetched)
        return records.select_related(*self.related) if self.related else records

    def filter_queryset(self, queryset: Any) -> Any:
        if not self.detail:
            filters = getattr(getattr(self, "filterset_class", None), "base_filters", {})
            queries.require_understood(self.request.query_params, filters, self.query_keys)
        return super().filter_queryset(queryset)

    def read(self, serializer_class: type[serializers.Serializer]) -> dict[str, Any]:
        """The request's body, validated."""
        serializer = serializer_class(data=self.request.data, context=self.get_serializer_context())
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)


class ReadRoutes(mixins.ListModelMixin, mixins.RetrieveModelMixin, Routes):
    pass


# Adds POST and PATCH, through a service. There is no PUT, whose omissions would erase values.
class EditRoutes(mixins.CreateModelMixin, mixins.UpdateModelMixin, ReadRoutes):
    http_method_names = ["get", "post", "patch", "head", "options"]
    change_permission: ClassVar[str]
    idempotent_actions: ClassVar[Sequence[str]] = ("create",)

    def save(self, record: Any, **others: Any) -> Any:
        """Calls the service. `others` are the serializer's values that are not fields of the model."""
        raise NotImplementedError

    def perform_create(self, serializer: Any) -> None:
        self._save(serializer, self.model())

    def perform_update(self, serializer: Any) -> None:
        self._save(serializer, serializer.instance)

    def _save(self, serializer: Any, record: Any) -> None:
        values = dict(serializer.validated_data)
        reason = values.pop("reason", "")
        for field in self.model._meta.concrete_fields:
            if field.name in values:
                setattr(record, field.name, values.pop(field.name))
        with attributed(reason=reason):
            saved = self.save(record, **values)
        serializer.instance = self.get_queryset().get(pk=saved.pk)
