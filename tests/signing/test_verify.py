"""labcal verify, on small PDFs that are signed as certificates are."""

import copy
import json
import random
import re
import socket
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from certificates import printing
from certificates.signing import enclosures, keys, pades
from labcal import cli, metrology
from labcal.metrology import examples
from labcal.metrology.methods.array import curves
from labcal.verification import checksum, verify
from labcal.verification.comparison import figures
from labcal.verification.corrections import evaluate_as_then
from tests.signing import made_keys

RUN = examples.load("dry-block-interpolation")
KEY = keys.generate("Test Laboratory")


def stored_result(document):
    return json.loads(json.dumps(metrology.evaluate(document)))


def unsigned(result=None, document=RUN):
    content = {
        "issue": {"number": "CAL-1", "issued_on": "2030-01-02"},
        "laboratory": {"name": "Test \x1b[2JLaboratory"},
        "documents": {"as_found": document},
        "results": {"as_found": result or stored_result(document)},
    } | {"software": "0.1.0", "language": "en", "embeds_run": True, "inputs": {}}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(printing, "render_html", lambda *args: '<p id="approval">Certificate</p>')
        return printing.render_pdf(content, attachments=enclosures.attachments(content, b"<dcc/>"))


@pytest.fixture(scope="module")
def plain():
    return unsigned()


@pytest.fixture(scope="module")
def signed(plain):
    return pades.sign(plain, KEY)


@pytest.fixture
def command(tmp_path, capsys):
    def call(pdf, *options, trust=None):
        (tmp_path / "c.pdf").write_bytes(pdf)
        if trust is not None:
            (tmp_path / "trust.pem").write_text(trust)
            options += ("--trust", str(tmp_path / "trust.pem"))
        return cli.main(["verify", str(tmp_path / "c.pdf"), *options]), "".join(capsys.readouterr())

    return call


def test_who_signed(command, signed, monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *args: pytest.fail("Something was fetched"))
    status, said = command(signed)
    assert (status, "signer is unconfirmed" in said, "self-signed" in said, "\x1b" in said) == (0, True, True, False)
    namesake = keys.generate("Test Laboratory").certificate
    status, said = command(signed, trust=namesake + KEY.certificate)
    assert (status, said.splitlines()[-1], "unconfirmed" in said) == (0, "Verified.", False)
    status, said = command(signed, "--json", trust=namesake)
    assert (status, json.loads(said)["problems"]) == (1, ["The signer is not in your list of trusted signers."])


def test_trusting_an_authority_does_not_trust_all_its_customers(command, plain):
    key = keys.from_pkcs12(made_keys.p12(made_keys.rsa_key()), made_keys.PASSWORD)
    pdf = pades.sign(plain, key)
    assert [command(pdf, trust=trust)[0] for trust in (key.certificate, key.chain)] == [0, 1]


def test_it_needs_neither_django_nor_a_data_folder(signed, tmp_path):
    (tmp_path / "c.pdf").write_bytes(signed)
    script = "import sys; sys.modules['django'] = None; from labcal.cli import main; sys.exit(main())"
    done = subprocess.run([sys.executable, "-c", script, "verify", tmp_path / "c.pdf", "--json"], capture_output=True)
    assert (done.returncode, done.stderr, json.loads(done.stdout)["run"]["status"]) == (0, b"", "agrees")


@pytest.mark.parametrize("stamped", [False, True])
def test_any_changed_byte_fails(plain, stamper, stamped):
    pdf = pades.sign(plain, KEY, stamper.url if stamped else "")
    assert verify(pdf)["verified"]
    start, end = re.search(rb"<3082[0-9A-F]+>", pdf).span()
    used = start + len(pdf[start : end - 1].rstrip(b"0"))
    chance = random.Random(1)
    places = [*range(10), *range(start - 2, start + 60), *range(end - 3, end + 60), *range(len(pdf) - 8, len(pdf))]
    for low, high in [(0, len(pdf)), (start, used), (used, end)]:
        places += chance.sample(range(low, high), 50)
    for place in places:
        # Another digit, the other case, or a space that a reader of hexadecimal would skip.
        for other in {pdf[place] ^ 1, pdf[place] ^ 32, 32} - {pdf[place]}:
            assert not verify(pdf[:place] + bytes([other]) + pdf[place + 1 :])["verified"], place


def test_a_mended_checksum_does_not_mend_the_signature(signed, monkeypatch):
    monkeypatch.setattr(checksum, "holds", lambda der: True)
    last = re.search(rb"<3082[0-9A-F]+>", signed).start() + signed.split(b"<3082")[1].index(b"2A864886F71401BE40") - 20
    forged = signed[:last] + (b"1" if signed[last : last + 1] == b"0" else b"0") + signed[last + 1 :]
    assert verify(forged)["problems"] == ["The signature is damaged, or was not made by labcal."]


def test_exit_statuses(command, plain, signed, tmp_path):
    for changed in (signed + b"\n", signed + b"\0", b"\n" + signed, signed[:-1], signed[:5000], b"&" + signed[1:]):
        assert command(changed)[0] == 1
    for pdf in (plain, b"%PDF-1.7"):
        assert command(pdf) == (1, f"NOT VERIFIED. {verify(plain)['problems'][0]}\n")
    assert "not signed" in verify(plain)["problems"][0]
    assert command(b"") == command(b"a,b\n1,2") == (2, "This is not a PDF file.\n")
    assert command(signed, trust="no certificate")[0] == 2
    assert [cli.main(["verify", str(path)]) for path in (tmp_path / "none.pdf", tmp_path)] == [2, 2]


@pytest.mark.parametrize(("years_ago", "verified"), [(11, True), (9, False)])
def test_the_key_is_judged_as_of_the_signing(plain, monkeypatch, years_ago, verified):
    class Then(datetime):
        @classmethod
        def now(cls, tz=UTC):
            return datetime.now(tz) - timedelta(days=365 * years_ago)

    monkeypatch.setattr(keys, "out_of_date", lambda key: "")
    monkeypatch.setattr("pyhanko.sign.signers.pdf_signer.datetime", Then)
    expired = keys.from_pkcs12(made_keys.p12(days=(-365 * 12, -365 * 10)), made_keys.PASSWORD)
    assert verify(pades.sign(plain, expired))["verified"] == verified


def test_a_signed_but_wrong_figure_fails(command):
    result = stored_result(RUN)
    right, result["points"][1]["reported"]["U"] = result["points"][1]["reported"]["U"], "0.01"
    status, said = command(pades.sign(unsigned(result), KEY))
    assert (status, f"as_found points.1.reported.U: certified 0.01, now {right}" in said) == (1, True)


def test_a_run_that_this_version_refuses_fails(command):
    status, said = command(pades.sign(unsigned(stored_result(RUN), RUN | {"method": "later"}), KEY))
    assert (status, "cannot evaluate the embedded run" in said) == (1, True)


@pytest.mark.parametrize(
    ("error", "text", "agrees"),
    [
        (0.12500000000000003, "0.13", True),
        # The same value cannot round two ways, and noise explains neither another value nor a second unit.
        (0.125, "0.13", False),
        (0.126, "0.13", False),
        (0.12500000000000003, "0.14", False),
        (0.125, None, False),
    ],
)
def test_noise_may_tip_a_rounding(error, text, agrees):
    [figure] = figures({"error": 0.125, "reported": {"error": "0.12"}}, {"error": error, "reported": {"error": text}})
    assert figure.agrees == agrees


def test_verdicts_and_lost_points_count():
    certified = {"points": [{"verdict": "pass"}, {"reported": {"U": "0.1"}}]}
    assert [figure.agrees for figure in figures(certified, {"points": [{"verdict": "fail"}]})] == [False, False]


@pytest.mark.parametrize("report", [False, True])
def test_other_random_numbers_are_tolerated_but_not_another_result(report):
    certified, again = (
        stored_result(RUN | {"monte_carlo": {"trials": 10_000, "seed": seed, "report": report}}) for seed in (1, 2)
    )
    compared = list(figures(certified, again))
    assert all(figure.agrees for figure in compared)
    assert any(figure.certified != figure.found for figure in compared)
    for key in ("U", "error"):
        wrong = copy.deepcopy(certified)
        reported = wrong["points"][0]["reported"]
        reported[key] = f"{float(reported[key]) + 0.3 * float(reported['U']):.{len(reported[key].split('.')[1])}f}"
        assert [one.key for one in figures(wrong, again) if not one.agrees] == [f"points.0.reported.{key}"]


def test_a_certificate_from_before_a_correction_verifies_with_a_note(command):
    """The first release gave U = 0.029 °C at 200 °C for this run, where the shared term makes it 0.055 °C."""
    document = examples.load("guard-shared-term")
    then = evaluate_as_then(document, {}).as_then
    del then["corrected_to"]
    pdf = pades.sign(unsigned(then, document), KEY)

    status, said = command(pdf)
    assert (status, "labcal 0.3.0 corrected a fault" in said) == (0, True)
    assert "fit.table.4.reported.U: certified 0.029, now 0.055" in said

    then["fit"]["table"][4]["reported"]["U"] = "0.020"
    assert command(pades.sign(unsigned(then, document), KEY))[0] == 1


def test_coefficients_from_another_processor_agree_if_they_give_the_same_curve():
    found = metrology.evaluate(examples.load("array-8x8-two-point-rbf"), files=examples.file)["fit"]
    signals = np.array([row["signal"] for row in found["residuals"]])
    temperatures = np.array([row["expected"] for row in found["residuals"]])
    nudged = curves.fit_rbf(signals, temperatures + 1e-7 * np.cos(signals)).printed(*found["signal_range"])
    certified = found | {"coefficients": [one | {"reported": nudged[one["name"]]} for one in found["coefficients"]]}
    compared = list(figures(certified, found))
    assert any(one.certified != one.found for one in compared)
    assert all(one.agrees for one in compared)

    certified["coefficients"][0]["reported"] = str(float(nudged["R"]) * 1.0001)
    assert not all(one.agrees for one in figures(certified, found))
