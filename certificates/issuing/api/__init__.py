from certificates.issuing.api.certificates import CertificateRoutes
from certificates.issuing.api.review import ReviewRoutes
from labcal.core.web.api.base import Router

router = Router()
router.register("runs", ReviewRoutes, "run")
router.register("certificates", CertificateRoutes, "certificate")
urlpatterns = router.urls
