from django.urls import path

from budgets.methods.survey import views

urlpatterns = [
    path("runs/<int:pk>/save-then-add-log/", views.SaveThenAddLog.as_view(), name="survey-save-then-add"),
    path("runs/<int:pk>/measurements/new/", views.AddMeasurement.as_view(), name="survey-add"),
    path("runs/<int:pk>/measurements/<int:index>/", views.EditMeasurement.as_view(), name="survey-measurement"),
    path("runs/<int:pk>/measurements/<int:index>/remove/", views.RemoveMeasurement.as_view(), name="survey-remove"),
]
