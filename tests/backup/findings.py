"""Run inside a restored laboratory: evaluates every run again, and prints what it finds as one line of JSON."""

import hashlib
import json

from cryptography import x509

from budgets.models import Evaluation
from budgets.runs.evaluations import input_files
from certificates.issuing.services.pdfs import issued_pdf
from certificates.models import Certificate
from certificates.signing.keys import private_key
from certificates.signing.models import SigningKey
from labcal.core import integrity
from labcal.verification.comparison import figures
from labcal.verification.corrections import evaluate_as_then

evaluations, differences = Evaluation.objects.all(), []
for evaluation in evaluations:
    assert evaluation.results.keys() == evaluation.documents.keys(), evaluation
    with input_files(evaluation.inputs) as find:
        for stage, result in evaluation.results.items():
            again = evaluate_as_then(evaluation.documents[stage], result, find).as_then
            compared = list(figures(result, again))
            assert compared, evaluation
            differences += [f"{evaluation} {stage}: {figure}" for figure in compared if not figure.agrees]

key = SigningKey.current()
public = x509.load_pem_x509_certificate(key.certificate.encode()).public_key()
findings = {
    "evaluations": len(evaluations),
    "differences": differences,
    "pdfs": {one.number: hashlib.sha256(issued_pdf(one).read()).hexdigest() for one in Certificate.objects.all()},
    "head": integrity.check_chain().head,
    "opens_signing_key": private_key(key).public_key() == public,
}
print(json.dumps(findings))
