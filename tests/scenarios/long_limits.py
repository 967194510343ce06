"""The limits that take long to pass. `make limit-campaign` runs these."""

import contextlib
import gzip
import math
import os
import select
import socket
import subprocess

import h2.settings
import pytest
from cap import WEST, Alert, info, named
from process import PATIENCE, until
from rig import BIN, CELL_HEADER, WEST_CELLS, read_answer
from test_limits import (METRICS_PORT, MIB, assert_serving, open_control, polygon, start_send,
                         start_with_peers_of_our_own)
from test_limits_n50 import N50_PORT, running_with_an_amf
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


def test_a_cell_file_that_unpacks_to_more_than_1_gib(capped):
    capped.start()
    (capped.folder / "cells.csv").write_bytes(4096 * gzip.compress(bytes(MIB)))
    assert "once unpacked, it is larger than the limit" in capped.refusal("config", "reload")
    assert_serving(capped)


@pytest.mark.parametrize("database", ["sqlite"])
def test_a_cbe_gains_no_room_by_closing_its_connections(capped, store):
    """While the store is locked, one alert in a second leaves the queue."""
    town = add_town(capped, "rate_limit = 0;")
    alert = capped.start().send(Alert(text="Good"), identity=town)
    with store.locked(capped):
        for _ in range(300):
            with contextlib.suppress(OSError), contextlib.closing(capped.connect(town)) as cbe:
                cbe.request("POST", "/cap", alert.body)
        capped.cbcd.wait_for_text("all the connections that it may have await an answer")
    capped.cbcd.wait(lambda line: "came before" in line, count=100)
    last = capped.send(Alert(text="Good"), identity=town)
    capped.cbcd.wait_for_text(f"alert {last.identifier}:")
    assert len([line for line in capped.cbcd.lines if "came before" in line]) <= 256
    assert_serving(capped)


@pytest.mark.parametrize("database", ["sqlite"])
def test_more_than_64_mib_of_alerts_await_an_answer(capped, store):
    """Only the operator gets this far, since the CBE port has lower limits of its own."""
    alert = Alert(text="Good")
    alert.body += b" " * (7 * MIB)
    capped.start()
    with store.locked(capped):
        for _ in range(20):
            start_send(capped, alert).close()
        assert "429" in capped.cbcd.wait_for_text("64 MiB that await an answer")
    capped.cbcd.wait(lambda line: "warning send: " in line, count=20)
    assert capped.alarms() >= {"cbe-share"}
    assert_serving(capped)


@contextlib.contextmanager
def in_a_slow_transaction(rig, store):
    """It takes 25 s, but the database is never silent for 4 s. The block starts after 15 s."""
    store.sql("CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql"
              " AS 'BEGIN PERFORM pg_sleep(1); RAISE INFO ''busy''; RETURN NULL; END';"
              "CREATE TRIGGER slow_disk AFTER INSERT ON messages FOR EACH ROW"
              " WHEN (NEW.message_id >= 40960) EXECUTE FUNCTION slow()")
    with contextlib.closing(rig.connect()) as cbe:
        cbe.request("POST", "/cap", Alert([info("Slow", message_id=40960 + n)
                                           for n in range(25)]).body)
        rig.cbcd.wait_for_text("alarm store: the store has failed: it does not answer")
        yield


@pytest.mark.parametrize("database", ["postgresql"])
def test_a_transaction_of_15_s_stops_no_cancellation_on_a_single_node(capped, store):
    town = add_town(capped)
    false_alarm = capped.start().send(Alert(text="False"), identity=town)
    with in_a_slow_transaction(capped, store):
        capped.send(Alert(text="New"), 503, identity=town)
        assert "is being stopped" in capped.post(false_alarm.cancel(), identity=town).note
        capped.lab.await_air({})
    until(lambda: "store" not in capped.alarms())
    capped.send(Alert(text="Good"), identity=town)
    assert set(capped.lab.air()) - {"Slow"} == {"Good"}


@pytest.mark.parametrize("database", ["postgresql"])
def test_a_transaction_of_15_s_leaves_the_active_role_to_a_standby(pair, store):
    false_alarm = pair.a.send(Alert(text="False"))
    with in_a_slow_transaction(pair.a, store):
        pair.await_active(pair.b).send(false_alarm.cancel())
        pair.lab.await_air({})


def test_the_next_address_is_tried_after_a_silent_one(capped):
    """The kernel ignores a new connection while the listener's backlog is full."""
    silent = (f"{capped.net}.9", 48049)
    capped.start_lab()
    capped.set_peers(bsc1=f'connect = ["{silent[0]}:48049", "ADDRESS:48049"];')
    with socket.create_server(silent, backlog=0), socket.create_connection(silent, PATIENCE):
        capped.start_cbcd()
        assert capped.addresses["bsc1"] in capped.cbcd.wait_for_text("bsc1: link up")
    capped.await_peers(*capped.addresses)
    assert_serving(capped)


def test_a_caller_that_does_not_start_http2_and_an_amf_that_asks_for_an_hour(capped):
    with running_with_an_amf(capped) as amf:
        amf.script = [(503, {"retry-after": "3600"})]
        capped.send(Alert(text="Flood"), 202)
        capped.cbcd.wait_for_text("gets no transfer for 30 s")
        with socket.create_connection((f"{capped.net}.1", N50_PORT), PATIENCE) as silent:
            silent.makefile("rb").read()
        capped.cbcd.wait_for_text("has not started HTTP/2")
        assert amf.kinds().count("write") == 1
        assert amf.next("write", nth=2).text == "Flood"


def test_the_101st_request_to_an_amf_waits(capped):
    """The AMF would take more. It sends the answers that are given here after cbcd's next PING."""
    def accept(http, stream):
        http.send_headers(stream, [(":status", "200")], end_stream=True)

    def allow_more(http, stream):
        http.update_settings({h2.settings.SettingCodes.MAX_CONCURRENT_STREAMS: 1000})
        accept(http, stream)

    held = []
    with running_with_an_amf(capped, "keep_alive = 1; timeout = 300;") as amf:
        amf.script = [allow_more] + 110 * [lambda *request: held.append(request)]
        capped.post(Alert())
        for first in (40960, 41015):
            capped.send(Alert([info(message_id=first + n) for n in range(55)]), 202)
        pings = amf.pings
        amf.wait(lambda: len(held) >= 100 and amf.pings > pings)
        assert len(held) == 100
        for request in held[:10]:
            accept(*request)
        amf.wait(lambda: len(held) == 110)


@pytest.mark.parametrize("shapes, vertices, words", [(21, 4, "2000 polygons"),
                                                     (1, 2600, "250000 points")])
def test_an_area_that_100_blocks_repeat_counts_once(capped, shapes, vertices, words):
    def alert(latitudes):
        turns = [2 * math.pi * n / vertices for n in range(vertices)]
        return Alert([info("Good", WEST + "".join(
            polygon(f"{latitude + n / 1000 + math.sin(turn) / 3000:.8f},"
                    f"{139 + math.cos(turn) / 3000:.8f}" for turn in turns) for n in range(shapes)))
            for latitude in latitudes])

    answer = capped.start().post(alert(35 + n / 20 for n in range(100)))
    assert answer.status == 422 and words in answer.note, answer.note
    capped.send(alert(100 * [35]))
    assert capped.lab.air() == {"Good": WEST_CELLS}
