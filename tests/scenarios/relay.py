"""A TCP relay on loopback that makes a server seem far away. The benchmarks use it too."""

import contextlib
import queue
import socket
import threading
import time
from collections.abc import Callable


class Connection:
    """One client's connection through the relay.

    Each piece of data has a depth: one more than that of the last reply which the client had got
    when it sent the piece. A reply has the depth of the last piece that the server had got. So
    requests that do not wait for each other's replies make one round trip together.
    """

    def __init__(self, relay: "Relay", client: socket.socket, server: socket.socket) -> None:
        self._relay = relay
        self._sockets = (client, server)
        self._sent: dict[int, bytearray] = {}  # by depth
        self._depth_sent = self._depth_at_server = 0
        self._trips_ns: list[int] = []  # when each round trip ended
        self.active_ns = time.time_ns()  # when the client last sent or got anything
        self._threads = [*self._carry(client, server, self._on_request, self._at_server),
                         *self._carry(server, client, self._on_reply, self._at_client)]

    @property
    def awaits_reply(self) -> bool:
        return self._depth_sent > len(self._trips_ns)

    def trips_with(self, octets: bytes) -> list[int]:
        """The round trips in which the client has sent them."""
        return [depth for depth, sent in self._sent.copy().items() if octets in sent]

    def round_trips(self, from_ns: int, to_ns: int) -> int:
        """How many ended between those readings of time.time_ns()."""
        return sum(from_ns < ended <= to_ns for ended in self._trips_ns)

    def close(self) -> None:
        for end in self._sockets:
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
        for thread in self._threads:
            thread.join()
        for end in self._sockets:
            end.close()

    def _on_request(self, data: bytes) -> int:
        self.active_ns = time.time_ns()
        self._depth_sent = len(self._trips_ns) + 1
        self._sent.setdefault(self._depth_sent, bytearray()).extend(data)
        return self._depth_sent

    def _at_server(self, depth: int) -> None:
        self._depth_at_server = depth

    def _on_reply(self, _: bytes) -> int:
        return self._depth_at_server

    def _at_client(self, depth: int) -> None:
        self.active_ns = time.time_ns()
        if depth > len(self._trips_ns):
            self._trips_ns.append(self.active_ns)

    def _carry(self, source: socket.socket, sink: socket.socket, on_read: Callable[[bytes], int],
               on_due: Callable[[int], None]) -> list[threading.Thread]:
        """One thread reads while another waits, so that no piece adds to the delay of the next."""
        under_way: queue.SimpleQueue[tuple[float, int, bytes] | None] = queue.SimpleQueue()

        def read() -> None:
            with contextlib.suppress(OSError):
                while data := source.recv(1 << 16):
                    due = time.monotonic() + self._relay.round_trip / 2
                    under_way.put((due, on_read(data), data))
            under_way.put(None)

        def write() -> None:
            with contextlib.suppress(OSError):
                for due, depth, data in iter(under_way.get, None):
                    time.sleep(max(due - time.monotonic(), 0))
                    on_due(depth)
                    sink.sendall(data)
                sink.shutdown(socket.SHUT_WR)

        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return [_started(read), _started(write)]


class Relay:
    """Listens on a free port of the server's host. `round_trip` is in seconds, and may change."""

    def __init__(self, host: str, port: int, round_trip: float = 0) -> None:
        self.round_trip = round_trip
        self.connections: list[Connection] = []
        self._server = (host, port)
        self._listener = socket.create_server((host, 0))
        self.port: int = self._listener.getsockname()[1]
        self._thread = _started(self._accept)

    def _accept(self) -> None:
        while True:
            try:
                client = self._listener.accept()[0]
            except OSError:
                return
            try:
                server = socket.create_connection(self._server)
            except OSError:
                client.close()
            else:
                self.connections.append(Connection(self, client, server))

    def connection_that_sent(self, octets: bytes) -> Connection:
        """The newest such."""
        found = [one for one in self.connections if one.trips_with(octets)]
        assert found, f"no connection has sent {octets!r}"
        return found[-1]

    def close(self) -> None:
        self._listener.shutdown(socket.SHUT_RDWR)
        self._thread.join()
        self._listener.close()
        for connection in self.connections:
            connection.close()


def _started(work: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    return thread
