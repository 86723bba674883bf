from django.urls import path

from certificates.notices import views

urlpatterns = [
    path("nonconformities/<int:pk>/customers/", views.Customers.as_view(), name="nonconformity-customers"),
    path("nonconformities/<int:pk>/customers/<int:customer>/notice/", views.DraftPage.as_view(), name="notice-draft"),
    path("nonconformities/<int:pk>/send-notices/", views.SendAll.as_view(), name="nonconformity-send-notices"),
    path("notices/", views.NoticeList.as_view(), name="notices"),
    path("notices/<int:pk>/", views.NoticePage.as_view(), name="notice"),
]
