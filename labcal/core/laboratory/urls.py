from django.urls import path

from labcal.core.laboratory import views

urlpatterns = [
    path("laboratory/", views.LaboratoryPage.as_view(), name="laboratory"),
    path("laboratory/edit/", views.EditLaboratory.as_view(), name="laboratory-edit"),
    path("laboratory/<slug:name>.png", views.LaboratoryImage.as_view(), name="laboratory-image"),
]
