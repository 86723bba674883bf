from django.urls import path

from instruments.instruments import views

urlpatterns = [
    path("instruments/", views.InstrumentList.as_view(), name="instruments"),
    path("instruments/new/", views.InstrumentEdit.as_view(), name="instrument-new"),
    path("instruments/<int:pk>/", views.InstrumentPage.as_view(), name="instrument"),
    path("instruments/<int:pk>/edit/", views.InstrumentEdit.as_view(), name="instrument-edit"),
]
