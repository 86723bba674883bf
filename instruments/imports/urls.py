from django.urls import path

from instruments.imports import views

urlpatterns = [
    path("instruments/import/", views.InstrumentImport.as_view(), name="instrument-import"),
    path("standards/import/", views.StandardImport.as_view(), name="standard-import"),
    path("standards/<int:pk>/calibrations/import/", views.TableImport.as_view(), name="table-import"),
    path("calibrations/<int:pk>/table/", views.CalibrationTable.as_view(), name="calibration-table"),
]
