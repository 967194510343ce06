"""A store that has lost changes, or was never given them."""

import signal

import pytest
from cap import EAST, Alert
from process import until
from rig import EAST_CELLS, PEERS, WEST_CELLS


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request):
    return request.param


def start_on_empty_peers(rig):
    """Returns the place in the lab's events before it."""
    rig.lab.do("all restart")
    start = rig.lab.mark()
    rig.start_cbcd()
    rig.await_peers(*PEERS)
    return start


def states(rig):
    return {w["id"]: "suspended" if w["suspended"] else w["state"]
            for w in rig.ask("warning list", all=1)}


def test_a_cancellation_on_a_full_disk_outlasts_a_restart(running, store):
    running.send(Alert(text="Real", area=EAST))
    false_alarm = running.send(Alert(text="False"))
    running.send(Alert(text="False"))
    with store.full(running):
        running.send(false_alarm.cancel(), 503)
        assert "is being stopped" in running.refusal("warning", "cancel", 3)
        running.stop_cbcd(signal.SIGKILL)
    start = start_on_empty_peers(running)
    running.lab.await_air({"Real": EAST_CELLS})
    until(lambda: store.sql("SELECT cancelled FROM warnings ORDER BY id") == ["0", "1", "1"])
    assert (running.lab.seen("warning", start, text="False"), running.alarms()) == ([], set())


@pytest.mark.parametrize("database", ["sqlite"])
def test_a_cancellation_on_a_full_disk_outlasts_a_move_to_a_larger_one(running, store):
    running.pass_time(9)
    false_alarm = running.send(Alert(text="False"))
    running.send(Alert(text="Real", area=EAST))
    running.pass_time(-9)  # so it seems to have been cancelled before it came
    with store.full(running):
        running.send(false_alarm.cancel(), 503)
        running.stop_cbcd(signal.SIGKILL)
    running.ctl("store", "copy", running.folder / "new.db")
    running.edit(store.location, "new.db")
    start_on_empty_peers(running)
    assert (states(running), running.alarms()) == ({1: "cancelled", 2: "live"}, set())


@pytest.mark.parametrize("database", ["postgresql"])
def test_a_database_that_goes_back_a_term_under_a_running_node(running, store):
    running.send(Alert(text="Old"))
    running.stop_cbcd()
    store.copy_aside()
    running.start_cbcd()
    running.await_peers(*PEERS)
    running.send(Alert(text="Lost"))
    with running.cbcd.stopped():
        store.put_copy_back()
    running.cbcd.wait(lambda line: "this node is active, in term 2" in line, count=2)
    assert running.next_nsuc() == 2 + 64
    assert running.alarms() >= {"restored", "suspended"}


def test_what_a_copy_revives_waits_for_the_operator(running, store):
    false_alarm = running.send(Alert(text="False"))
    running.send(Alert(text="Real", area=EAST))
    outdated = running.send(Alert(text="Outdated"))
    running.stop_cbcd()
    store.copy_aside()
    running.start_cbcd()
    running.await_peers(*PEERS)
    running.send(false_alarm.cancel())
    running.send(outdated.update(text="Lost"))
    running.send(Alert(text="Lost too"))
    running.stop_cbcd()
    used = running.lab.seen("warning")
    store.put_copy_back()
    store.mark.unlink(missing_ok=True)

    start = start_on_empty_peers(running)
    assert running.alarms() >= {"restored", "suspended"}
    running.crash_and_restart()
    running.await_peers(*PEERS)
    assert states(running) == {1: "cancelled", 2: "suspended", 3: "suspended"}
    assert "Warning 5" in running.post(Alert(text="New")).note
    assert running.lab.air() == {"New": WEST_CELLS}
    assert "has ended" in running.refusal("warning", "resume", 1)
    running.ctl("warning", "resume", 2)
    running.send(outdated.update(text="Fresh", sent=outdated.sent + 2))
    running.lab.await_air({"New": WEST_CELLS, "Real": EAST_CELLS, "Fresh": WEST_CELLS})
    until(lambda: running.alarms() == {"restored"})
    written = running.lab.seen("warning", start)
    assert {w["text"] for w in written} == {"New", "Real", "Fresh"}
    for name in ("nsuc", "serial"):
        assert not {w[name] for w in written if w["text"] != "Real"} & {w[name] for w in used}


@pytest.mark.parametrize("database", ["sqlite"])
def test_the_end_of_the_log_is_lost(running, store):
    log = store.path.with_name("cbcd.db-wal")
    false_alarm = running.send(Alert(text="False"))
    size = log.stat().st_size
    running.send(false_alarm.cancel())  # which takes no NSUC, and so only the reserve tells
    running.stop_cbcd(signal.SIGKILL)
    log.write_bytes(log.read_bytes()[:size])
    start = start_on_empty_peers(running)
    running.send(Alert(text="New"))
    assert {w["text"] for w in running.lab.seen("warning", start)} == {"New"}
    assert (states(running), running.alarms()) == ({1: "cancelled", 2: "live"}, {"restored"})


@pytest.mark.parametrize("database", ["postgresql"])
def test_a_standbys_damaged_reserve_suspends_nothing_at_a_later_takeover(pair):
    pair.a.send(Alert(text="Flood"))
    pair.b.stop_cbcd()
    (pair.b.folder / "keys/store.reserve").write_bytes(b"")
    pair.b.start_cbcd()
    pair.a.stop_cbcd(signal.SIGKILL)
    assert states(pair.await_active(pair.b)) == {1: "live"}


@pytest.mark.parametrize("database", ["postgresql"])
def test_a_standby_notices_an_older_store_too(pair, store):
    pair.a.send(Alert(text="Flood"))
    seen, = store.sql("SELECT number FROM notes WHERE name = 'sequence generation'")
    until(lambda: b"generation".ljust(96, b"\0") + int(seen).to_bytes(8, "big")
          in (pair.b.folder / "keys/store.reserve").read_bytes())
    pair.a.stop_cbcd(signal.SIGKILL)
    store.sql("UPDATE notes SET number = 1 WHERE name = 'sequence generation'")
    pair.await_active(pair.b)
    assert pair.b.alarms() >= {"restored", "suspended"}
