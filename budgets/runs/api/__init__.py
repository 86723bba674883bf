from django.urls import path

from budgets.runs.api.evaluation import EvaluationRoutes
from budgets.runs.api.runs import RunFileRoutes, RunRoutes
from labcal.core.web.api.base import Router

router = Router()
router.register("runs", RunRoutes, "run")
router.register("run-files", RunFileRoutes, "run-file")
urlpatterns = [
    path("evaluate/", EvaluationRoutes.as_view({"post": "evaluate"}), name="evaluate"),
    path("evaluate/schema/", EvaluationRoutes.as_view({"get": "document_schema"}), name="document-schema"),
    *router.urls,
]
