from certificates.portal.api.certificates import BundleRoutes, HistoryRoutes, OverviewRoutes
from certificates.portal.api.invitations import InvitationRoutes
from labcal.core.web.api.base import Router

router = Router()
router.register("certificates", BundleRoutes, "certificates")
router.register("instruments", HistoryRoutes, "instrument")
router.register("overview", OverviewRoutes, "overview")
router.register("invitations", InvitationRoutes, "invitation")
urlpatterns = router.urls
