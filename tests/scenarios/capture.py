"""Records loopback into a pcap, and asks tshark about it. For tests in their own network."""

import socket
import struct
import subprocess
import threading
import time

ALL_PROTOCOLS = 3
LAST_FRAME = b"\0" * 12 + b"\x88\xb5 the end of the capture"


class Capture:
    def __init__(self, path):
        self.path = path
        self._socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(ALL_PROTOCOLS))
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        self._socket.bind(("lo", 0))
        self._recorder = threading.Thread(target=self._record, daemon=True)
        self._recorder.start()

    def _record(self):
        with open(self.path, "wb") as file:
            file.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 262144, 1))
            while True:
                frame, (_, _, direction, *_) = self._socket.recvfrom(262144)
                if frame == LAST_FRAME:
                    return
                if direction != socket.PACKET_OUTGOING:  # loopback shows each frame twice
                    seconds, micros = divmod(time.time_ns() // 1000, 10**6)
                    file.write(struct.pack("<IIII", seconds, micros, len(frame), len(frame)))
                    file.write(frame)

    def finish(self):
        self._socket.send(LAST_FRAME)
        self._recorder.join()
        self._socket.close()

    def extract(self, display_filter, path):
        subprocess.run(["tshark", "-r", self.path, "-Y", display_filter, "-w", path],
                       capture_output=True, check=True)

    def fields(self, display_filter, *names):
        return read_fields(self.path, display_filter, *names)


def read_fields(path, display_filter, *names, options=()):
    """A row for each packet that matches, with several values of a field apart by |."""
    command = ["tshark", "-r", path, "-Y", display_filter, "-Tfields", "-Eaggregator=|", *options]
    output = subprocess.run(command + [f"-e{name}" for name in names], capture_output=True,
                            text=True, check=True).stdout
    return [line.split("\t") for line in output.splitlines()]
