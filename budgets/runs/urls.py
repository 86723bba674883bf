from django.urls import path, re_path

from budgets.runs.views import confirming, entry, runs

urlpatterns = [
    path("runs/", runs.RunList.as_view(), name="runs"),
    path("runs/new/", entry.ChooseSubject.as_view(), name="run-new"),
    path("runs/new/item/<int:pk>/", entry.StartRun.as_view(), name="run-start"),
    path("runs/new/<slug:method>/", entry.StartRun.as_view(), name="run-start-method"),
    path("runs/<int:pk>/", runs.RunPage.as_view(), name="run"),
    path("runs/<int:pk>/edit/", entry.EditRun.as_view(), name="run-edit"),
    path("runs/<int:pk>/compute/", entry.Compute.as_view(), name="run-compute"),
    path("runs/<int:pk>/confirm/", confirming.Confirm.as_view(), name="run-confirm"),
    path("runs/<int:pk>/current-revision/", entry.UseCurrentRevision.as_view(), name="run-current-revision"),
    path("runs/<int:pk>/copy/", entry.CopyRun.as_view(), name="run-copy"),
    path("runs/<int:pk>/cancel/", entry.CancelRun.as_view(), name="run-cancel"),
    path("runs/<int:pk>/attach/", entry.AttachFile.as_view(), name="run-attach"),
    re_path(r"^runs/(?P<pk>[0-9]+)/budget\.(?P<form>csv|xlsx)$", runs.BudgetExport.as_view(), name="run-budget"),
    path("runs/<int:pk>/<slug:stage>.json", runs.DocumentDownload.as_view(), name="run-document"),
    path("run-files/<int:pk>/", runs.FileDownload.as_view(), name="run-file"),
    path("run-files/<int:pk>/detach/", entry.DetachFile.as_view(), name="run-file-detach"),
]
