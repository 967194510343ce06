"""The alerting authority: CAP, and a client that does nothing between its clock and the socket."""

import itertools
import re
import socket
import ssl
import time
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path

PATIENCE = 120  # seconds; only against a hang
PORT = 8443
SENDER = "bench@example.org"

_numbers = itertools.count(1)


class Failure(Exception):
    """Something did not happen as it should have, so there is no figure."""


def check(holds: object, otherwise: str) -> None:
    if not holds:
        raise Failure(otherwise)


@dataclass(frozen=True)
class Cap:
    text: str
    reference: str

    def cancel(self) -> "Cap":
        return _message("Cancel", f"<references>{self.reference}</references>")


def _message(kind: str, rest: str) -> Cap:
    identifier = f"bench-{next(_numbers)}"
    sent = datetime.now(timezone.utc).isoformat(timespec="seconds")
    return Cap('<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">'
               f"<identifier>{identifier}</identifier><sender>{SENDER}</sender><sent>{sent}</sent>"
               f"<status>Actual</status><msgType>{kind}</msgType><scope>Public</scope>{rest}"
               "</alert>", f"{SENDER},{identifier},{sent}")


def _parameter(name: str, value: object) -> str:
    return f"<parameter><valueName>{name}</valueName><value>{value}</value></parameter>"


def info(shape: str, etws: bool = False, audio_octets: int = 0, message_id: int = 0) -> str:
    """One page of text. As ETWS it has a primary notification too."""
    parameters = ((_parameter("cbc:etws", "earthquake") if etws else "")
                  + (_parameter("cbc:message-id", message_id) if message_id else ""))
    audio = ("<resource><resourceDesc>Siren</resourceDesc><mimeType>audio/mpeg</mimeType>"
             f"<derefUri>{'QUJD' * (audio_octets // 4)}</derefUri></resource>")
    return ("<info><language>en</language><category>Geo</category><event>Danger</event>"
            "<urgency>Immediate</urgency><severity>Extreme</severity>"
            "<certainty>Observed</certainty>"
            "<description>Danger in your area. Go to a safe place and listen to the radio."
            f"</description>{parameters}{audio if audio_octets else ''}"
            f"<area><areaDesc>Somewhere</areaDesc>{shape}</area></info>")


def alert_of(*infos: str) -> Cap:
    return _message("Alert", "".join(infos))


def alert(shape: str, etws: bool = False, audio_octets: int = 0, message_id: int = 0) -> Cap:
    return alert_of(info(shape, etws, audio_octets, message_id))


@dataclass(frozen=True)
class Answer:
    began_ns: int  # just before connect(), or on an open connection before the request
    status: int
    note: str
    ended_ns: int

    def number(self, pattern: str) -> int:
        found = re.search(pattern, self.note)
        if not found:
            raise Failure(f"the answer lacks /{pattern}/: {self.status} {self.note}")
        return int(found[1], 0)

    @property
    def warning(self) -> int:
        return self.number("Warning ([0-9]+)")

    @property
    def message(self) -> str:
        """Its identifier and serial number."""
        return f"{self.number('message ([0-9]+),')} {self.number('serial (0x[0-9a-f]+),')}"


class Cbe:
    """One connection at a time, which is opened when there is something to post."""

    def __init__(self, site: Path, host: str, name: str = "cbe") -> None:
        self._host = host
        self._tls = ssl.create_default_context(cafile=site / "tls/ca.pem")
        self._tls.load_cert_chain(site / f"tls/{name}.pem", site / f"tls/{name}.key")
        self._tls.set_ecdh_curve("prime256v1")  # or the figures would follow the host's taste
        self._stream: ssl.SSLSocket | None = None

    def connect(self) -> None:
        """Ahead of a request that is to be timed without the handshake."""
        self.hang_up()
        self._stream = self._new_socket()
        self._stream.connect((self._host, PORT))

    def hang_up(self) -> None:
        if self._stream:
            self._stream.close()
        self._stream = None

    def post(self, cap: Cap) -> Answer:
        body = cap.text.encode()
        request = b"POST /cap HTTP/1.1\r\nHost: cbcd\r\nContent-Length: %d\r\n\r\n%b" % (
            len(body), body)
        stream = self._stream or self._new_socket()
        began_ns = time.time_ns()
        if not self._stream:
            stream.connect((self._host, PORT))
            self._stream = stream
        stream.sendall(request)
        return Answer(began_ns, *_read_answer(stream), time.time_ns())

    def _new_socket(self) -> ssl.SSLSocket:
        plain = socket.socket()
        plain.settimeout(PATIENCE)
        plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return self._tls.wrap_socket(plain, server_hostname="localhost")


def _read_answer(stream: ssl.SSLSocket) -> tuple[int, str]:
    text = ""
    while "</alert>" not in text:
        more = stream.recv(65536)
        check(more, f"cbcd closed the connection after: {text}")
        text += more.decode()
    return int(text.split(maxsplit=2)[1]), text.partition("<note>")[2].partition("</note>")[0]
