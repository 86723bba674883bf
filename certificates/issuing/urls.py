from django.urls import path

from certificates.issuing.views import certificates, public, review, scope

urlpatterns = [
    path("runs/<int:pk>/submit/", review.Submit.as_view(), name="run-submit"),
    path("runs/<int:pk>/take-back/", review.TakeBack.as_view(), name="run-take-back"),
    path("runs/<int:pk>/return/", review.Return.as_view(), name="run-return"),
    path("runs/<int:pk>/issue/", review.Issue.as_view(), name="run-issue"),
    path("runs/<int:pk>/scope/", scope.ChooseScope.as_view(), name="run-scope"),
    path("runs/<int:pk>/draft-pdf/", review.DraftDownload.as_view(), name="run-draft-pdf"),
    path("certificates/", certificates.CertificateList.as_view(), name="certificates"),
    path("certificates/<int:pk>/", certificates.CertificatePage.as_view(), name="certificate"),
    path("certificates/<int:pk>/pdf/", certificates.PdfDownload.as_view(), name="certificate-pdf"),
    path("certificates/<int:pk>/replace/", certificates.Replace.as_view(), name="certificate-replace"),
    path("certificates/<int:pk>/withdraw/", certificates.Withdraw.as_view(), name="certificate-withdraw"),
    path("check/<slug:token>/", public.check, name="certificate-check"),
]
