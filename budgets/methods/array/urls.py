from django.urls import path

from budgets.methods.array import views

urlpatterns = [
    path("runs/<int:pk>/frames/", views.UploadFrames.as_view(), name="array-frames"),
    path("runs/<int:pk>/pixel/<slug:stage>/", views.PixelPage.as_view(), name="array-pixel"),
    path("runs/<int:pk>/maps/<slug:stage>/<slug:name>/<int:point>.png", views.MapPicture.as_view(), name="array-map"),
    path("runs/<int:pk>/outputs/<slug:stage>/<str:name>", views.OutputDownload.as_view(), name="array-output"),
]
