from certificates.models import recall, traceability
from certificates.models.certificates import Certificate, CertificateStatus, Replacement
from certificates.models.review import ReviewAction, ReviewStep
from labcal import features

__all__ = ["Certificate", "CertificateStatus", "Replacement", "ReviewAction", "ReviewStep", "recall", "traceability"]

features.load("models", "certificates")
