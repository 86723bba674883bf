from django.contrib.auth.decorators import login_not_required
from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from labcal import features
from labcal.core.home.health import health
from labcal.core.web import errors

handler400 = errors.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = errors.server_error

api = [path("", include(module)) for module in features.modules_named("api")]

urlpatterns = [
    *(path("", include(module)) for module in features.modules_named("urls")),
    path("api/v1/", include((api, "api"))),
    path("api/schema/", SpectacularAPIView.as_view(), name="api-schema"),
    path(
        "api/docs/",
        SpectacularSwaggerSplitView.as_view(
            url_name="api-schema", template_name="core/api_docs.html", http_method_names=["get", "head"]
        ),
        name="api-docs",
    ),
    path("healthz", login_not_required(health), name="health"),
]
