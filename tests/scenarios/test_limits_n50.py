"""The limits of HTTP/2, between cbcd and an AMF that shares no code with it."""

import contextlib
import socket

import h2.config
import h2.connection
import h2.events
import pytest
from amf import FAILURE, MULTIPART, Amf, events_of, health_pdu, multipart
from cap import Alert
from process import PATIENCE
from test_limits import MIB
from test_n50 import EAST_NR, ROWS, await_subscribed

N50_PORT = 7778


class Caller:
    """A connection to listen.n50, from a client that does not keep to cbcd's limit on streams."""

    def __init__(self, rig, source):
        self.link = socket.create_connection((f"{rig.net}.1", N50_PORT), PATIENCE, (source, 0))
        self.link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.http = h2.connection.H2Connection(h2.config.H2Configuration(True, "ascii"))
        self.http.initiate_connection()
        self.events = events_of(self.link, self.http)

    def close(self):
        self.link.close()

    def next(self, kind):
        """None if cbcd closes the connection first."""
        with contextlib.suppress(ConnectionError):
            return next((event for event in self.events if isinstance(event, kind)), None)
        return None

    def is_open(self):
        self.http.ping(bytes(8))
        return self.next(h2.events.PingAckReceived) is not None

    def begin(self, body=b""):
        """Returns the stream of a request that is not finished."""
        stream = self.http.get_next_available_stream_id()
        self.http.send_headers(stream, [(":method", "POST"), (":scheme", "http"),
                                        (":path", "/n50/amf1"), (":authority", "cbcd"),
                                        ("content-type", MULTIPART)])
        for at in range(0, len(body), 16384):
            while self.http.local_flow_control_window(stream) < len(body[at:at + 16384]):
                assert self.is_open()
            self.http.send_data(stream, body[at:at + 16384])
        return stream

    def status_of(self, stream):
        response = self.next(h2.events.ResponseReceived)
        assert response.stream_id == stream
        return int(dict(response.headers)[":status"])


@contextlib.contextmanager
def running_with_an_amf(rig, settings=""):
    rig.set_peers(["amf1"], amf1=settings)
    rig.set_cells(ROWS)
    with contextlib.closing(Amf(rig.addresses["amf1"])) as amf:
        rig.start_cbcd()
        await_subscribed(rig)
        yield amf


@pytest.fixture
def amf(capped):
    with running_with_an_amf(capped) as made:
        yield made


def assert_serving(rig, amf):
    start = len(amf.requests)
    rig.send(Alert(text="Good"))
    assert amf.next("write", start).text == "Good"


def test_the_101st_request_of_an_amf_is_refused(capped, amf):
    with contextlib.closing(Caller(capped, amf.host)) as caller:
        streams = [caller.begin() for _ in range(101)]
        reset = caller.next(h2.events.StreamReset)
        assert (reset.stream_id, reset.error_code.name) == (streams[-1], "REFUSED_STREAM")
        assert_serving(capped, amf)


def test_bodies_past_each_limit(capped, amf):
    sound = multipart(health_pdu(FAILURE, EAST_NR))
    for parts, expected in ((11, 204), (12, 400)):
        body = sound.replace(b"--a b--", (parts - 2) * b"--a b\r\n\r\nx\r\n" + b"--a b--")
        assert amf.post(amf.callback("PWS-RF"), body)[0] == expected
    with contextlib.closing(Caller(capped, amf.host)) as caller:
        assert caller.status_of(caller.begin(bytes(MIB + 1))) == 413
    with contextlib.closing(Caller(capped, amf.host)) as caller:
        for _ in range(4):
            caller.begin(bytes(MIB))
        assert caller.status_of(caller.begin(b"x")) == 429
    assert_serving(capped, amf)


def test_one_caller_too_many(capped, amf):
    def call(source, count):
        callers = []
        for _ in range(count):
            callers.append(stack.enter_context(contextlib.closing(Caller(capped, source))))
            assert callers[-1].is_open()
        return callers

    with contextlib.ExitStack() as stack:
        own, strangers = call(amf.host, 9), call(f"{capped.net}.9", 17)
        assert [caller.is_open() for caller in own] == [False] + 8 * [True]
        assert [caller.is_open() for caller in strangers] == [False] + 16 * [True]
        assert_serving(capped, amf)
