from django.urls import path

from certificates.recall import finding_views, impact_views, views

urlpatterns = [
    path("nonconformities/", views.NonconformityList.as_view(), name="nonconformities"),
    path("standards/<int:standard>/nonconformities/new/", views.NonconformityEdit.as_view(), name="nonconformity-new"),
    path("nonconformities/<int:pk>/", views.NonconformityPage.as_view(), name="nonconformity"),
    path("nonconformities/<int:pk>/edit/", views.NonconformityEdit.as_view(), name="nonconformity-edit"),
    path("nonconformities/<int:pk>/list-again/", views.ListAgain.as_view(), name="nonconformity-list-again"),
    path("nonconformities/<int:pk>/replace/", views.DraftReplacements.as_view(), name="nonconformity-replace"),
    path("nonconformities/<int:pk>/withdraw/", views.WithdrawCertificates.as_view(), name="nonconformity-withdraw"),
    path("nonconformities/<int:pk>/close/", views.Close.as_view(), name="nonconformity-close"),
    path("impacts/<int:pk>/", impact_views.ImpactPage.as_view(), name="impact"),
    path("impacts/<int:pk>/receive/", impact_views.ReceiveAgain.as_view(), name="impact-receive"),
    path("calibrations/<int:pk>/dismiss-finding/", finding_views.DismissFinding.as_view(), name="finding-dismiss"),
]
