from django.urls import path

from instruments.standards.views import calibrations, standards

urlpatterns = [
    path("standards/", standards.StandardList.as_view(), name="standards"),
    path("standards/new/", standards.StandardEdit.as_view(), name="standard-new"),
    path("standards/<int:pk>/", standards.StandardPage.as_view(), name="standard"),
    path("standards/<int:pk>/edit/", standards.StandardEdit.as_view(), name="standard-edit"),
    path("standards/<int:pk>/out-of-service/", standards.OutOfService.as_view(), name="standard-out-of-service"),
    path("standards/<int:pk>/in-service/", standards.InService.as_view(), name="standard-in-service"),
    path("standards/<int:standard>/calibrations/new/", calibrations.CalibrationEdit.as_view(), name="calibration-new"),
    path("calibrations/<int:pk>/", calibrations.CalibrationPage.as_view(), name="calibration"),
    path("calibrations/<int:pk>/edit/", calibrations.CalibrationEdit.as_view(), name="calibration-edit"),
    path("calibrations/<int:pk>/file/", calibrations.CalibrationFile.as_view(), name="calibration-file"),
    path("calibrations/<int:pk>/withdraw/", calibrations.CalibrationWithdraw.as_view(), name="calibration-withdraw"),
]
