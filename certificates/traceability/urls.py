from django.urls import path

from certificates.traceability import views

urlpatterns = [
    path("certificates/<int:pk>/traceability/", views.CertificateChain.as_view(), name="certificate-traceability"),
    path("certificates/<int:pk>/evidence/", views.EvidenceDownload.as_view(), name="certificate-evidence"),
    path("certificates/<int:pk>/adopt/", views.Adopt.as_view(), name="certificate-adopt"),
    path("runs/<int:pk>/traceability/", views.DraftChain.as_view(), name="run-traceability"),
    path("calibrations/<int:pk>/traceability/", views.ProvenanceEdit.as_view(), name="calibration-provenance"),
    path("standards/<int:pk>/calibrate-here/", views.CalibrateHere.as_view(), name="standard-calibrate-here"),
    path("standards/<int:pk>/dependents/", views.DependentWork.as_view(), name="standard-dependents"),
]
