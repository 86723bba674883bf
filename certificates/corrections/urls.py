from django.urls import path

from certificates.corrections import views

urlpatterns = [
    path("affected-certificates/", views.AffectedList.as_view(), name="affected-certificates"),
    path("affected-certificates/keep/", views.Keep.as_view(), name="affected-keep"),
    path("affected-certificates/<int:pk>/", views.AffectedPage.as_view(), name="affected-certificate"),
]
