from django.urls import path

from instruments.jobs.views import jobs, moving, receiving, sending_back

urlpatterns = [
    path("jobs/", jobs.JobList.as_view(), name="jobs"),
    path("jobs/new/", receiving.ReceiveJob.as_view(), name="job-new"),
    path("jobs/<int:pk>/", jobs.JobPage.as_view(), name="job"),
    path("jobs/<int:pk>/edit/", jobs.JobEdit.as_view(), name="job-edit"),
    path("jobs/<int:pk>/move/", moving.MoveJob.as_view(), name="job-move"),
    path("jobs/<int:pk>/items/new/", receiving.AddItems.as_view(), name="item-new"),
    path("job-items/<int:pk>/edit/", jobs.ItemEdit.as_view(), name="item-edit"),
    path("job-items/<int:pk>/cancel/", jobs.ItemCancel.as_view(), name="item-cancel"),
    path("job-items/<int:pk>/restore/", jobs.ItemRestore.as_view(), name="item-restore"),
    path("job-items/<int:pk>/return/", sending_back.ItemReturn.as_view(), name="item-return"),
    path("job-items/<int:pk>/undo-dispatch/", sending_back.UndoDispatch.as_view(), name="item-undo-dispatch"),
    path("jobs/<int:pk>/dispatch/", sending_back.Dispatch.as_view(), name="job-dispatch"),
]
