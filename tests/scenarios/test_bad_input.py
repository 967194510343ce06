"""Bad input gets a clear error, uses up no NSUC, and leaves the daemon serving."""

import json
import socket
import ssl

import pytest
from cap import EAST, WEST, Alert, named
from process import PATIENCE
from rig import PEERS, WEST_CELLS, run


def assert_unharmed(rig):
    """The next alert is the first that any peer hears of, and has the first NSUC."""
    rig.await_peers(*PEERS)
    rig.send(Alert(text="Good"))
    assert rig.lab.air() == {"Good": WEST_CELLS}
    assert {(w["text"], w["nsuc"]) for w in rig.lab.seen("warning")} == {("Good", 0)}


def test_alerts_that_cannot_be_broadcast(running):
    for body, status, words in [
        (b"", 400, "ends too early"),
        (Alert().body[:-20], 400, "line 1"),
        (b"<html/>", 400, "alert"),
        (Alert(text="x" * 1396), 422, "1395"),
        (Alert(expires=running.now() - 1), 422, "expired"),
        (Alert(area=""), 422, "area"),
        (Alert(area="<circle>10,10 1</circle>"), 422, "cell"),
        (Alert(area="<polygon>35,139 oops</polygon>"), 422, "oops"),
        (Alert(area=named("everywhere")), 422, "everywhere"),
        (Alert(etws="volcano"), 422, "volcano"),
    ]:
        answer = running.post(body)
        assert (answer.status, answer.kind) == (status, "Error"), answer.note
        assert words in answer.note
    assert_unharmed(running)


def test_messages_that_ask_for_no_broadcast(running):
    for alert in (Alert(status="Draft"), Alert(kind="Ack"), Alert(kind="Error"),
                  Alert(status="Test", infos=[])):
        answer = running.post(alert)
        assert (answer.status, answer.kind) == (200, "Ack")
        assert "broadcast" in answer.note
    assert_unharmed(running)


def test_an_oversized_body(running):
    connection = running.connect()
    connection.request("POST", "/cap", headers={"Content-Length": str(9 << 20)})
    assert connection.getresponse().status == 413
    connection.close()
    assert_unharmed(running)


def test_unknown_certificates(running):
    assert running.post(Alert(), identity=running.issue("stranger")).status == 403
    with pytest.raises((ssl.SSLError, ConnectionError)):
        running.post(Alert(), identity=None)
    assert_unharmed(running)


def test_a_cbe_is_held_to_its_identifiers_and_its_area(rig):
    (rig.folder / "west.json").write_text(json.dumps({"type": "Polygon", "coordinates": [
        [[138.8, 34.8], [139.15, 34.8], [139.15, 35.2], [138.8, 35.2], [138.8, 34.8]]]}))
    town = rig.add_cbe("town", 'message_ids = "4371-4378"; area = "west.json";')
    rig.start()
    for alert in (Alert(message_id=4370), Alert(etws="tsunami"), Alert(area=named("network")),
                  Alert(area=EAST)):
        rig.send(alert, 403, identity=town)
    rig.send(Alert(text="Good", area=WEST + EAST), identity=town)
    assert rig.lab.air() == {"Good": WEST_CELLS}
    assert rig.next_nsuc() == 1


@pytest.mark.parametrize("peer, octets", [
    ("mme1", "0005400300ffff"), ("rnc1", "0004400300ffff"), ("bsc1", "130000027f00")])
def test_a_broken_pdu_leaves_the_link_up(running, peer, octets):
    running.lab.do(f"{peer} send {octets}")
    running.cbcd.wait_for_text(f"{peer}: bad PDU")
    if peer != "bsc1":  # "transfer syntax error"
        reply = running.lab.next("request", peer=peer, kind="error-indication")
        assert reply["cause"] == (13 if peer == "mme1" else 12)
    assert_unharmed(running)
    assert running.lab.seen("link", state="down") == []


def test_an_unknown_procedure_is_answered_by_its_criticality(running):
    running.lab.do("mme1 send 00634003000000")  # ignore
    running.lab.do("mme1 send 00630003000000")  # reject
    running.lab.next("request", peer="mme1", kind="error-indication")
    assert_unharmed(running)
    assert len(running.lab.seen("request", kind="error-indication")) == 1


def test_a_stream_that_cannot_be_framed_is_opened_anew(running):
    running.lab.do("rnc1 send 000000c0")
    running.lab.next("link", peer="rnc1", state="up", nth=2)
    assert_unharmed(running)


def test_a_stranger_on_a_peer_port_is_turned_away(rig):
    rig.set_peers(listen=True)
    rig.start()
    with socket.create_connection((f"{rig.net}.1", 48049), PATIENCE) as stranger:
        assert stranger.recv(1) == b""
    rig.cbcd.wait_for_text("no peer has that address")
    assert_unharmed(rig)


def test_junk_on_the_control_socket(running, monkeypatch):
    monkeypatch.chdir(running.folder)
    for junk in (b"hello\n", b'{"body": -1}\n', b'{"command": "warning show", "id": []}\n'):
        with socket.socket(socket.AF_UNIX) as control:
            control.connect("cbcd.sock")
            control.sendall(junk)
            assert "error" in json.loads(control.makefile().readline())
    assert_unharmed(running)


@pytest.mark.parametrize("options", [["-n"], []])
@pytest.mark.parametrize("database", ["sqlite"])
def test_files_that_cbcd_refuses_to_start_with(rig, options):
    def assert_refused(*words):
        result = run("cbcd", *options, "-c", rig.config)
        assert result.returncode == 1
        assert all(word in result.stderr for word in words), result.stderr

    rig.edit('name = "rnc1";', 'name = "rnc1"; secrity = "none";', "peers.conf")
    assert_refused("peers.conf:3", "secrity", "security")
    rig.set_peers()
    (rig.folder / "keys/1.pem").chmod(0o644)
    assert_refused("keys/1.pem", "chmod 600")
    (rig.folder / "keys/1.pem").chmod(0o600)
    rig.edit("mme1,LTE,001,01,1,257", "mme1,NR,001,01,1,257", "cells.csv")
    assert_refused("cells.csv", "pws_iwf")
    rig.edit(",NR,", ",LTE,", "cells.csv")
    assert run("cbcd", "-n", "-c", rig.config).returncode == 0
    (rig.folder / "cbcd.db").write_text("This is not a database. " * 10)
    assert_refused("cbcd.db", "not a database")


@pytest.mark.parametrize("database", ["sqlite"])
def test_a_second_cbcd_on_one_store_is_refused(running):
    second = run("cbcd", "-c", running.config)
    assert second.returncode == 1
    assert "another cbcd" in second.stderr
    assert run("cbcd", "-n", "-c", running.config).returncode == 0
    assert_unharmed(running)
