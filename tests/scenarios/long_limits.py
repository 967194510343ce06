"""The limits that take long to pass. `make limit-campaign` runs these."""

import contextlib
import gzip
import os
import select
import socket
import subprocess

import pytest
from cap import Alert, info, named
from process import PATIENCE, until
from rig import BIN, CELL_HEADER, read_answer
from test_limits import (METRICS_PORT, MIB, assert_serving, open_control,
                         start_with_peers_of_our_own)
from test_shares import add_town, alarm


def post_many(rig, body, count, identity="tls/cbe"):
    """Yields the answers, from one connection."""
    with contextlib.closing(rig.connect(identity)) as connection:
        for _ in range(count):
            connection.request("POST", "/cap", body)
            response = connection.getresponse()
            yield read_answer(response.status, response.read())


def test_messages_that_change_nothing_have_a_share_of_the_disk(capped):
    town = add_town(capped)
    first, second = (capped.start().send(Alert(), identity=town),
                     capped.send(Alert(), identity=town))
    answers = (capped.post(first.cancel().body + b" " * 32000, identity=town) for _ in range(1100))
    answer = next(answer for answer in answers if answer.status != 200)
    assert (answer.status, "32 MiB a day" in answer.note) == (429, True)
    assert "only counted" in alarm(capped, "cbe-share")
    capped.send(second.cancel(), identity=town)
    assert capped.lab.air() == {}
    capped.cbcd.wait_for_text("left out of the records")


def test_past_its_share_of_stored_text_a_cbe_can_still_warn(capped, store):
    town = add_town(capped)
    capped.start()
    for _ in range(34):
        capped.send(Alert().body + b" " * (8 * MIB - 1000), identity=town)
    capped.cbcd.wait_for_text("over its limit of 256 MiB a day")
    assert store.sql("SELECT COUNT(*) FROM bodies") == ["32"]


def test_audit_records_for_a_failed_store(capped, store):
    capped.start()
    with store.full(capped):
        assert {answer.status for answer in post_many(capped, b"junk", 20100)} <= {400}
        until(lambda: "store" in capped.alarms())
    until(lambda: store.sql("SELECT 1 FROM audit WHERE detail LIKE '% found no room %'"))
    assert_serving(capped)


def test_silence_on_the_control_socket_and_the_metrics_port(capped):
    capped.configure(f'metrics = "{capped.net}.1:{METRICS_PORT}";')
    capped.start()
    with open_control(capped) as control, \
            socket.create_connection((f"{capped.net}.1", METRICS_PORT), PATIENCE) as metrics:
        assert (metrics.recv(1), control.recv(1)) == (b"", b"")


def test_a_trace_that_is_not_read_and_a_peer_with_endless_cells(capped):
    """Each FAILURE of this BSC names 5000 new cells, and its trace takes 45 KB."""
    def failure(lac):
        cells = b"".join(b"\x00\x00\xf1\x10" + lac.to_bytes(2, "big") + ci.to_bytes(2, "big")
                         + b"\x0a" for ci in range(5000))
        body = b"\x09" + len(cells).to_bytes(2, "big") + cells + b"\x16\x00"
        return b"\x14" + len(body).to_bytes(3, "big") + body

    start_with_peers_of_our_own(capped, "bsc2")
    with open_control(capped) as trace, socket.create_connection(
            (f"{capped.net}.1", 48049), PATIENCE, (capped.addresses["bsc2"], 0)) as bsc:
        trace.sendall(b'{"command": "trace"}\n')
        assert b"result" in trace.recv(100)
        for lac in range(100, 550):
            bsc.sendall(failure(lac))
        closing = select.poll()
        closing.register(trace, select.POLLRDHUP)
        assert closing.poll(PATIENCE * 1000)
        assert "in 100000 cells" in alarm(capped, "cells-failed")
        assert len(trace.makefile("rb").read()) < 16 * MIB
    assert_serving(capped)


@pytest.mark.parametrize("capped", [1024], indirect=True)
def test_20_million_cells_in_one_alert(capped):
    capped.set_lab_cells(["bsc1,GSM,001,01,1,1,35,139,500"])
    capped.set_cells(f"bsc1,GSM,001,01,{1 + n // 50000},{n % 50000},35,139,500"
                     for n in range(210000))
    answer = capped.start().post(Alert([info(area=named("peer:bsc1"), message_id=40960 + n)
                                        for n in range(100)]))
    assert (answer.status, "20000000 cells" in answer.note) == (422, True), answer.note


@pytest.mark.parametrize("capped", [1024], indirect=True)
def test_too_many_peers_or_cells(capped):
    def refusal():
        return subprocess.run([BIN / "cbcctl", "-s", capped.folder / "cbcd.sock", "config",
                               "reload"], capture_output=True, text=True, check=False).stderr

    capped.start()
    with gzip.open(capped.folder / "cells.csv", "wt", 1) as cells:
        cells.write(CELL_HEADER + "\n")
        cells.writelines(f"mme1,LTE,001,01,1,{n},35,139,500\n" for n in range(5_000_001))
    assert "5000000 cells" in refusal()
    os.remove(capped.folder / "cells.csv")
    (capped.folder / "peers.conf").write_text("peers = (" + ",".join(
        f'{{ name = "b{n}"; protocol = "cbsp"; connect = "127.0.0.1:{n + 1}"; }}'
        for n in range(10001)) + ");")
    assert "limit of 10000" in refusal()
    assert_serving(capped)
