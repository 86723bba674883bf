from django.urls import path

from labcal.core.home import understood, views

urlpatterns = [
    path("", views.Home.as_view(), name="home"),
    path("search/", views.Search.as_view(), name="search"),
    path("number-list/", understood.NumberList.as_view(), name="number-list"),
]
