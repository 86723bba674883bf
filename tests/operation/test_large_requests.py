"""The server's side of a large body, on real sockets. These also hold what labcal.cli.channel assumes of waitress."""

import json
import socket
import threading
from contextlib import ExitStack
from http.client import HTTPResponse
from types import SimpleNamespace

import pytest
from waitress import buffers, wasyncore

from labcal.cli import server
from labcal.core.people import services
from labcal.core.second_factor.enforcement import TokenAuthentication
from tests.operation.worker import wait_until

pytestmark = pytest.mark.slow

# More than the sockets' buffers hold, so that a client cannot send it unless the server reads it.
LARGE = 12_000_000
GIGABYTE = 2**30
CUSTOMERS = "/api/v1/customers/"
HEALTH = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"
CONTINUE = b"HTTP/1.1 100 Continue\r\n\r\n"


class Connection:
    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=30)
        self.send = self.socket.sendall

    def answer(self):
        # Unbuffered, so that the next answer stays in the socket.
        answer = HTTPResponse(SimpleNamespace(makefile=lambda mode: self.socket.makefile(mode, 0)))
        answer.begin()
        answer.content = b"".join(iter(lambda: answer.read(4096), b""))
        return answer

    def peek(self):
        return self.socket.recv(len(CONTINUE), socket.MSG_PEEK | socket.MSG_WAITALL)


def head(length=None, path=CUSTOMERS, **headers):
    framing = {"Transfer-Encoding": "chunked"} if length is None else {"Content-Length": length}
    headers = {"Host": "localhost", "Content-Type": "application/json"} | framing | headers
    return "\r\n".join([f"POST {path} HTTP/1.1", *(f"{k}: {v}" for k, v in headers.items()), "", ""]).encode()


def customer(name, length=LARGE):
    """The JSON ends only with the last byte."""
    return json.dumps({"name": name, "address": "1 Test Street"}).encode().rjust(length)


def chunk(content):
    return b"%x\r\n%b\r\n" % (len(content), content)


@pytest.fixture
def running(transactional_db, laboratory):
    running = server.create(socket.create_server(("127.0.0.1", 0)))
    ending = threading.Event()

    def loop():
        while not ending.is_set():
            wasyncore.poll(0.05, running._map)

    thread = threading.Thread(target=loop)
    thread.start()
    yield running
    running.task_dispatcher.shutdown()
    ending.set()
    thread.join()
    wasyncore.close_all(running._map)


@pytest.fixture
def connect(running):
    with ExitStack() as opened:

        def connect():
            connection = Connection(running.effective_port)
            opened.enter_context(connection.socket)
            return connection

        yield connect


@pytest.fixture
def spooled(monkeypatch):
    """Grows by one with each file that waitress makes."""
    files, make = [], buffers.TempfileBasedBuffer.newfile
    monkeypatch.setattr(buffers.TempfileBasedBuffer, "newfile", lambda self: files.append(1) or make(self))
    return files


@pytest.fixture
def staff(running, technician):
    return {"Authorization": f"Token {services.create_token(technician, 'tests')[1]}"}


def test_labcal_serve_refuses_a_visitors_gigabyte_from_its_headers(labcal):
    port = labcal("serve", "--port", "0").serving().url.rpartition(":")[2]
    for path, status, said in [(CUSTOMERS, 401, b'{"detail"'), ("/sign-in/", 403, b"You are not signed in")]:
        connection = Connection(port)
        with connection.socket:
            connection.send(head(GIGABYTE, path, Cookie=f"sessionid={'f' * 32}", Authorization="Token forged"))
            answer = connection.answer()
        assert (answer.status, answer.headers["Connection"]) == (status, "close")
        assert said in answer.content


def test_a_client_that_sends_everything_first_reads_the_refusal(running, connect, spooled):
    connection = connect()
    connection.send(head(LARGE) + customer("Visitor"))
    assert (connection.answer().status, connection.peek(), spooled) == (401, b"", [])
    connection.socket.close()
    wait_until(lambda: not running.active_channels, "the server to close its end")


def test_a_refused_body_is_never_taken_for_requests(connect):
    connection = connect()
    connection.send(head(LARGE) + HEALTH * 20_000)
    assert (connection.answer().status, connection.peek()) == (401, b"")


def test_a_refused_client_is_not_listened_to_for_ever(running, connect):
    running.adj.max_request_body_size = LARGE
    connection = connect()
    with pytest.raises(ConnectionError):
        connection.send(head(LARGE - 1) + bytes(5 * LARGE))


@pytest.mark.parametrize("endless", [chunk(bytes(1000)), b"0000"], ids=["chunks", "a chunk's length"])
def test_a_chunked_body_is_refused_as_it_grows(connect, spooled, endless):
    connection = connect()
    connection.send(head() + endless * (LARGE // len(endless)))
    assert (connection.answer().status, spooled) == (401, [])


def test_staff_send_large_bodies_one_after_another(connect, staff, spooled):
    connection = connect()
    connection.send(head(LARGE, **staff) + customer("Declared"))
    assert json.loads(connection.answer().content)["name"] == "Declared"
    connection.send(head(**staff) + chunk(customer("Chunked")) + chunk(b""))
    assert json.loads(connection.answer().content)["name"] == "Chunked"
    assert len(spooled) == 2
    # It is the request that is admitted, not the connection.
    connection.send(head(LARGE))
    assert connection.answer().status == 401


def test_a_session_of_staff_is_admitted(connect, pages, technician):
    connection, session = connect(), pages(technician).cookies["sessionid"].value
    connection.send(head(GIGABYTE, "/instruments/import/", Cookie=f"sessionid={session}", Expect="100-continue"))
    assert connection.peek() == CONTINUE


def test_only_a_body_that_will_be_taken_is_invited(connect, staff):
    def first_word(length, **headers):
        connection = connect()
        connection.send(head(length, Expect="100-continue", **headers))
        return connection, int(connection.peek().split()[1])

    assert [first_word(length)[1] for length in (10, None, LARGE, 2 * GIGABYTE)] == [100, 100, 401, 413]
    connection, word = first_word(LARGE, **staff)
    connection.send(customer("Invited"))
    assert (word, connection.answer().status) == (100, 201)


@pytest.mark.parametrize("expectation", [{}, {"Expect": "100-continue"}])
def test_pipelined_answers_keep_their_order(connect, staff, expectation):
    connection = connect()
    admitted = head(LARGE, **staff, **expectation) + customer("Pipelined")
    connection.send(HEALTH + admitted + HEALTH + head(LARGE, **expectation) + customer("Visitor") + HEALTH)
    assert [connection.answer().status for _ in range(4)] == [200, 201, 200, 401]
    assert connection.peek() == b""


def test_while_the_database_is_slow_others_are_served_and_the_body_waits(connect, staff, spooled, monkeypatch):
    asked, answered, authenticate = threading.Event(), threading.Event(), TokenAuthentication.authenticate

    def slowly(*arguments):
        asked.set()
        answered.wait(60)
        return authenticate(*arguments)

    monkeypatch.setattr(TokenAuthentication, "authenticate", slowly)
    waiting, other = connect(), connect()
    sender = threading.Thread(target=waiting.send, args=[head(LARGE, **staff) + customer("Patient")])
    sender.start()
    assert asked.wait(60)
    # Each takes a round of the event loop, in which it would have read 8 kB of the body.
    for _ in range(80):
        other.send(b"GET /static/icon.svg HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert other.answer().status == 200
    assert spooled == []
    answered.set()
    sender.join()
    assert waiting.answer().status == 201
