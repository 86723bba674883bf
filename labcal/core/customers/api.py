from typing import Any

from labcal.core.customers import services as customer_services
from labcal.core.customers.filters import CustomerFilters
from labcal.core.models import Customer
from labcal.core.web.api.base import EditRoutes, RecordSerializer, Router


class CustomerSerializer(RecordSerializer):
    class Meta:
        model = Customer
        fields = ["id", "name", "address", "contact", "email", "phone", "language", "created_at", "version", "reason"]


class CustomerRoutes(EditRoutes):
    """Customers. A customer's own people read only that customer."""

    model = Customer
    permission = "own.view"
    change_permission = "customers.edit"
    serializer_class = CustomerSerializer
    filterset_class = CustomerFilters

    def save(self, record: Customer, **others: Any) -> Customer:
        return customer_services.save_customer(self.user, record)


router = Router()
router.register("customers", CustomerRoutes, "customer")
urlpatterns = router.urls
