from django.urls import path

from budgets.procedures import views

urlpatterns = [
    path("procedures/", views.ProcedureList.as_view(), name="procedures"),
    path("procedures/new/", views.ChooseMethod.as_view(), name="procedure-new"),
    path("procedures/new/<slug:method>/", views.EditProcedure.as_view(), name="procedure-new"),
    path("procedures/<int:pk>/", views.ProcedurePage.as_view(), name="procedure"),
    path("procedures/<int:pk>/edit/", views.EditProcedure.as_view(), name="procedure-edit"),
]
