"""The benchmarks still run, and still see that what they time arrives."""

import socket
import subprocess
import sys
import time
from contextlib import closing

import pytest
from relay import Relay
from rig import BIN, SOURCE


@pytest.mark.parametrize("row", ["fan-out", "one-peer", "choose", "nation", "amfs", "overtake",
                                 "load", "soak", "full-store", "beside-start", "beside-end",
                                 "beside-reload", "beside-report", "beside-circles",
                                 "beside-bodies", "beside-alerts", "postgres", "takeover",
                                 "distant"])
def test_a_row_runs_at_a_tiny_size(row, tmp_path):
    done = subprocess.run([sys.executable, "-B", SOURCE / "bench/run.py", "--smoke", "--bin", BIN,
                           "--folder", tmp_path, row], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert f"{row}: " in done.stdout and " ms" in done.stdout
    assert not list(tmp_path.iterdir())


def test_the_relay_counts_requests_that_wait_for_no_reply_as_one_round_trip():
    with (socket.create_server(("127.0.0.1", 0)) as listener,
          closing(Relay(*listener.getsockname(), round_trip=0.01)) as relay,
          socket.create_connection(("127.0.0.1", relay.port)) as client,
          listener.accept()[0] as server):
        def carry(source, sink, octets):
            for octet in octets:
                source.sendall(bytes([octet]))
                assert sink.recv(1)[0] == octet

        began_ns = time.time_ns()
        for requests in (b"abc", b"d"):
            carry(client, server, requests)
            carry(server, client, requests.upper())
        assert relay.connection_that_sent(b"abc").round_trips(began_ns, time.time_ns()) == 2
