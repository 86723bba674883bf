from django.urls import path

from labcal.core.customers import views

urlpatterns = [
    path("customers/", views.Customers.as_view(), name="customers"),
    path("customers/new/", views.EditCustomer.as_view(), name="customer-new"),
    path("customers/<int:pk>/", views.CustomerPage.as_view(), name="customer"),
    path("customers/<int:pk>/edit/", views.EditCustomer.as_view(), name="customer-edit"),
]
