from django.urls import path

from certificates.paperwork import views

urlpatterns = [
    path("jobs/<int:pk>/receipt/", views.Receipt.as_view(), name="job-receipt"),
    path("jobs/<int:pk>/dispatch-note/", views.DispatchNote.as_view(), name="job-dispatch-note"),
]
