"""An AMF on python3-h2, with a little NGAP of its own. It shares no code with cbcd."""

import contextlib
import dataclasses
import email
import itertools
import json
import socket
import ssl
import struct
import threading
import urllib.parse

import h2.config
import h2.connection
import h2.events
import h2.exceptions
from process import PATIENCE

API = "/namf-comm/v1/non-ue-n2-messages"
PLMN = bytes.fromhex("00f110")
PLMN_ID = {"mcc": "001", "mnc": "01"}
WRITE, CANCEL, RESTART, FAILURE = 51, 32, 34, 33
GNB_BITS = 24
MULTIPART = 'multipart/related; boundary="a b"; type="application/json"'


# NGAP, for short PDUs with NR cells.

def open_type(octets):
    size = len(octets)
    return (bytes([size]) if size < 0x80 else struct.pack(">H", 0x8000 | size)) + octets


def cut_open_type(octets):
    size, start = (octets[0], 1) if octets[0] < 0x80 else (octets[0] << 8 & 0x3fff | octets[1], 2)
    return octets[start:start + size], octets[start + size:]


def pdu_of(header, ies):
    fields = b"".join(struct.pack(">HB", number, 0) + open_type(value) for number, value in ies)
    return header + open_type(struct.pack(">BH", 0, len(ies)) + fields)


def ies_of(pdu):
    rest, ies = cut_open_type(pdu[3:])[0][3:], {}
    while rest:
        number = int.from_bytes(rest[:2], "big")
        ies[number], rest = cut_open_type(rest[3:])
    return ies


def cell_list(choice, cells, after=lambda cell: b""):
    """An item's leading bits fit in the half octet that ends the one before, if it has one."""
    items = (PLMN + (cell << 4).to_bytes(5, "big") + after(cell) for cell in cells)
    return struct.pack(">BHB", choice, len(cells) - 1, 0) + (b"\0" if after(0) else b"").join(items)


def gnb_json(node):
    return {"plmnId": PLMN_ID, "gNbId": {"bitLength": GNB_BITS, "gNBValue": f"{node:06x}"}}


def gnb_of(cell):
    return cell >> 36 - GNB_BITS


def health_pdu(procedure, cells, tac=1):
    node = b"\0" + PLMN + bytes([GNB_BITS - 22 << 3]) + gnb_of(cells[0]).to_bytes(3, "big")
    ies = [(16 if procedure == RESTART else 81, cell_list(0x40, cells)), (27, node)]
    if procedure == RESTART:
        ies.append((104, bytes(3) + PLMN + tac.to_bytes(3, "big")))
    return pdu_of(bytes([0, procedure, 0x40]), ies)


def multipart(pdu, root=None, sender=None, **more):
    info = {"messageIdentifier": 0, "serialNumber": 0, **more,
            "pwsContainer": {"ngapMessageType": pdu[1], "ngapData": {"contentId": "ngap"}}}
    root = root or json.dumps({
        "n2NotifySubscriptionId": "1", **({"ranNodeId": gnb_json(sender)} if sender else {}),
        "n2InfoContainer": {"n2InformationClass": class_of(pdu), "pwsInfo": info}})
    return (f"--a b\r\ncontent-type: application/json\r\n\r\n{root}\r\n--a b\r\n"
            "Content-Type: application/vnd.3gpp.ngap\r\nContent-Id: ngap\r\n\r\n"
            ).encode() + pdu + b"\r\n--a b--\r\n"


def class_of(pdu):
    return "PWS-RF" if pdu[1] in (RESTART, FAILURE) else "PWS-BCAL"


@dataclasses.dataclass
class Request:
    headers: dict
    body: bytes
    connection: int

    def __post_init__(self):
        self.json, self.pdu, self.ies = {}, b"", {}
        self.kind = "unsubscribe" if self.headers[":method"] == "DELETE" else "subscribe"
        if self.headers[":path"].endswith("/transfer"):
            head = f"Content-Type: {self.headers['content-type']}\r\n\r\n".encode()
            root, binary = email.message_from_bytes(head + self.body).get_payload()
            self.json = json.loads(root.get_payload())
            self.info = self.json["n2Information"]["pwsInfo"]
            assert binary["Content-Id"] == self.info["pwsContainer"]["ngapData"]["contentId"]
            self.pdu = binary.get_payload(decode=True)
            self.ies = ies_of(self.pdu)
            self.kind = {WRITE: "write", CANCEL: "cancel"}[self.pdu[1]]
        elif self.body:
            self.json = json.loads(self.body)

    @property
    def cells(self):
        area = self.ies[122]
        assert area[0] == 0x20, "it must be a list of NR cells"
        return [int.from_bytes(area[at + 3:at + 8], "big") >> 4 for at in range(4, len(area), 8)]

    @property
    def text(self):
        """Of the first page, as far as the GSM alphabet agrees with ASCII."""
        bits = int.from_bytes(self.ies[123][3:85], "little")
        return "".join(chr(bits >> 7 * n & 0x7f) for n in range(93)).rstrip("\r")

    def response(self, cells):
        """A gNB's, which has broadcast a cancelled warning 7 times."""
        ies = [(35, self.ies[35]), (95, self.ies[95])]
        if cells and self.kind == "write":
            ies.append((13, cell_list(0x60, cells)))
        elif cells:
            ies.append((12, cell_list(0x60, cells, lambda cell: b"\0\7")))
        return pdu_of(bytes([0x20, self.pdu[1], 0]), ies)


class Amf:
    """
    `script` holds what to do with the next transfers, in place of a 200: a status with headers and
    perhaps JSON, or a function of the h2 connection and the stream.
    """

    def __init__(self, host, port=7777, tls=None):
        self.host, self.port, self.tls = host, port, tls
        self._requests = []
        self.subscriptions = {}  # their JSON, by id
        self.script = []
        self.scripted_text = None  # keeps the script for the writes of that text
        self.names_cells = True  # in its gNBs' responses
        self.pings = 0
        self._ids = itertools.count(1)
        self._sockets = []
        self._changed = threading.Condition()
        self._listener = socket.create_server((host, port))
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.hang_up()

    def hang_up(self):
        """Only on the present connections, though cbcd opens the next one at once."""
        for link in list(self._sockets):
            with contextlib.suppress(OSError):
                socket.socket.shutdown(link, socket.SHUT_RDWR)

    @property
    def requests(self):
        """Waits for one that is being answered, since cbcd may have acted on the answer already."""
        with self._changed:
            return list(self._requests)

    def wait(self, condition):
        with self._changed:
            assert self._changed.wait_for(condition, PATIENCE), self.kinds()

    def kinds(self, start=0):
        return [request.kind for request in self.requests[start:]]

    def next(self, kind, start=0, nth=1):
        self.wait(lambda: self.kinds(start).count(kind) >= nth)
        return [request for request in self.requests[start:] if request.kind == kind][nth - 1]

    def _context(self, protocol, identity):
        context = ssl.SSLContext(protocol)
        context.verify_mode = ssl.CERT_REQUIRED
        context.load_verify_locations(self.tls.parent / "ca.pem")
        context.load_cert_chain(f"{identity}.pem", f"{identity}.key")
        context.set_alpn_protocols(["h2"])
        return context

    def _accept(self):
        with contextlib.suppress(OSError):
            for number in itertools.count():
                link, _ = self._listener.accept()
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                threading.Thread(target=self._serve, args=(link, number), daemon=True).start()

    def _serve(self, link, number):
        with contextlib.suppress(OSError, h2.exceptions.ProtocolError), link:
            if self.tls:
                link = self._context(ssl.PROTOCOL_TLS_SERVER, self.tls).wrap_socket(link, True)
                assert link.selected_alpn_protocol() == "h2"
            self._sockets.append(link)
            with link:
                self._converse(link, number)

    def _converse(self, link, number):
        http = h2.connection.H2Connection(h2.config.H2Configuration(False, "ascii"))
        http.initiate_connection()
        streams = {}
        for event in events_of(link, http):
            if isinstance(event, h2.events.RequestReceived):
                streams[event.stream_id] = [dict(event.headers), b""]
            elif isinstance(event, h2.events.DataReceived):
                streams[event.stream_id][1] += event.data
            elif isinstance(event, h2.events.StreamEnded):
                request = Request(*streams.pop(event.stream_id), number)
                with self._changed:
                    self._answer(request, http, event.stream_id)
                    link.sendall(http.data_to_send())
                    self._requests.append(request)
                    self._changed.notify_all()
            elif isinstance(event, h2.events.PingReceived):
                with self._changed:
                    self.pings += 1
                    self._changed.notify_all()

    def _is_scripted(self, request):
        return not self.scripted_text or (request.kind == "write"
                                          and request.text == self.scripted_text)

    def _answer(self, request, http, stream):
        if request.pdu and self.script and self._is_scripted(request):
            answer = self.script.pop(0)
        else:
            answer = getattr(self, f"_{'transfer' if request.pdu else request.kind}")(request)
        if callable(answer):
            answer(http, stream)
            return
        status, headers, *body = answer
        http.send_headers(stream, [(":status", str(status)), *headers.items()], end_stream=not body)
        if body:
            http.send_data(stream, json.dumps(body[0]).encode(), end_stream=True)

    def _subscribe(self, request):
        number = str(next(self._ids))
        self.subscriptions[number] = request.json
        return (201, {"location": f"{request.headers[':path']}/{number}"},
                {"n2NotifySubscriptionId": number})

    def _unsubscribe(self, request):
        found = self.subscriptions.pop(request.headers[":path"].rpartition("/")[2], None)
        return 204 if found else 404, {}

    def _transfer(self, request):
        """The responses of the gNBs outrun the 200."""
        data = {key: request.info[key] for key in ("messageIdentifier", "serialNumber")}
        if request.info.get("sendRanResponse") and not self.callback("PWS-BCAL"):
            data["n2PwsSubMissInd"] = True
        elif request.info.get("sendRanResponse") and 122 in request.ies:
            for node, cells in itertools.groupby(request.cells, gnb_of):
                pdu = request.response(list(cells) if self.names_cells else [])
                empty = {} if self.names_cells else {"bcEmptyAreaList": [gnb_json(node)]}
                with contextlib.suppress(OSError):
                    self.notify(pdu, **empty)
        return (200, {"content-type": "application/json"},
                {"result": "N2_INFO_TRANSFER_INITIATED", "pwsRspData": data})

    def callback(self, name):
        uris = [each["n2NotifyCallbackUri"] for each in list(self.subscriptions.values())
                if each["n2InformationClass"] == name]
        return uris[-1] if uris else None

    def notify(self, pdu, **more):
        status, problem = self.post(self.callback(class_of(pdu)), multipart(pdu, **more))
        assert status == 204, problem

    def post(self, uri, body, kind=MULTIPART, source=None, identity=None, method="POST"):
        """On a connection of its own. Returns the status, and any ProblemDetails."""
        parts = urllib.parse.urlsplit(uri)
        link = socket.create_connection((parts.hostname, parts.port), PATIENCE,
                                        (source or self.host, 0))
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if parts.scheme == "https":
            context = self._context(ssl.PROTOCOL_TLS_CLIENT, identity or self.tls)
            link = context.wrap_socket(link, server_hostname=parts.hostname)
        http = h2.connection.H2Connection(h2.config.H2Configuration(True, "ascii"))
        http.initiate_connection()
        http.send_headers(1, [(":method", method), (":scheme", parts.scheme), (":path", parts.path),
                              (":authority", parts.netloc), ("content-type", kind)])
        http.send_data(1, body, end_stream=True)
        headers, text = {}, b""
        with link:
            for event in events_of(link, http):
                headers.update(getattr(event, "headers", ()))
                text += getattr(event, "data", b"")
                if isinstance(event, h2.events.StreamEnded):
                    assert not text or headers["content-type"] == "application/problem+json"
                    return int(headers[":status"]), json.loads(text or "null")
        raise ConnectionResetError


def events_of(link, http):
    while True:
        link.sendall(http.data_to_send())
        if not (octets := link.recv(65536)):
            return
        for event in http.receive_data(octets):
            if isinstance(event, h2.events.DataReceived):
                http.acknowledge_received_data(event.flow_controlled_length, event.stream_id)
            yield event
