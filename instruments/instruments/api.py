from typing import Any

from instruments.equipment.routes import AppRoutes
from instruments.instruments import filters as instrument_filters
from instruments.instruments import serializers as instrument_serializers
from instruments.instruments import services as service_items
from instruments.models import Instrument
from labcal.core.web.api.base import Router


class InstrumentRoutes(AppRoutes):
    """Customers' instruments. A customer may read their own, without the notes."""

    model = Instrument
    permission, change_permission = "own.view", "instruments.edit"
    serializer_class = instrument_serializers.InstrumentSerializer
    filterset_class = instrument_filters.InstrumentFilters

    def save(self, record: Any, **others: Any) -> Any:
        return service_items.save_instrument(self.user, record)


router = Router()
router.register("instruments", InstrumentRoutes, "instrument")
urlpatterns = router.urls
