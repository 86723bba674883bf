from django.urls import path

from labcal.core.activity.views import audit, tasks

urlpatterns = [
    path("audit-trail/", audit.AuditTrail.as_view(), name="audit-trail"),
    path("audit-trail/<int:pk>/", audit.AuditEntryPage.as_view(), name="audit-entry"),
    path("tasks/", tasks.Tasks.as_view(), name="tasks"),
    path("tasks/<int:pk>/status/", tasks.TaskProgress.as_view(), name="task-status"),
    path("tasks/<int:pk>/retry/", tasks.RetryTask.as_view(), name="task-retry"),
]
