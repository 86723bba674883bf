"""What pages, the API and commands call. Each takes the acting person first and checks their permission."""

from certificates.issuing.services.amendments import choose_scope, replace, withdraw
from certificates.issuing.services.issuing import issue
from certificates.issuing.services.pdfs import draft_pdf, issued_pdf
from certificates.issuing.services.review import return_run, submit, take_back

__all__ = [
    "choose_scope",
    "draft_pdf",
    "issue",
    "issued_pdf",
    "replace",
    "return_run",
    "submit",
    "take_back",
    "withdraw",
]
