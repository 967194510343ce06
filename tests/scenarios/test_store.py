"""A store that fails, and the counter that it keeps."""

import contextlib
import resource
import signal
import sqlite3

import pytest
from cap import EAST, Alert
from process import until
from rig import EAST_CELLS, PEERS, WEST_CELLS, run


@contextlib.contextmanager
def disk_full(rig):
    """No file of the daemon can be written beyond its first octet."""
    before = resource.prlimit(rig.cbcd.child.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(rig.cbcd.child.pid, resource.RLIMIT_FSIZE, (1, before[1]))
    yield
    resource.prlimit(rig.cbcd.child.pid, resource.RLIMIT_FSIZE, before)


@contextlib.contextmanager
def locked(rig):
    with contextlib.closing(sqlite3.connect(rig.folder / "cbcd.db")) as other:
        other.execute("BEGIN IMMEDIATE")
        yield


@pytest.mark.parametrize("failure", [disk_full, locked])
def test_without_a_store_nothing_starts_but_a_false_alarm_can_be_stopped(running, failure):
    running.send(Alert(text="Real", area=EAST))
    false_alarm = running.send(Alert(text="False"))
    running.send(Alert(text="Also false"))
    new = Alert(text="New")
    with failure(running):
        running.send(new, 503)
        assert running.alarms() == {"store"}
        answer = running.post(false_alarm.cancel())
        assert (answer.status, "is being stopped" in answer.note) == (503, True)
        assert "is being stopped" in running.try_ctl("warning", "cancel", 3).stderr
        running.lab.await_air({"Real": EAST_CELLS})
        running.lab.do("all restart")
        running.lab.await_air({"Real": EAST_CELLS})
    until(lambda: running.alarms() == set())
    running.crash_and_restart()
    running.await_peers(*PEERS)
    running.send(new)
    assert running.lab.air() == {"Real": EAST_CELLS, "New": WEST_CELLS}
    assert {w["nsuc"] for w in running.lab.seen("warning", text="New")} == {3}


def test_the_counter_follows_the_key_and_never_goes_back(running):
    running.send(Alert())
    running.stop_cbcd(signal.SIGKILL)
    (running.folder / "keys/1.pem").rename(running.folder / "keys/moved.pem")
    running.edit('pkid = 1; private_key = "keys/1.pem";',
                 'pkid = 7; nsuc = 0; private_key = "keys/moved.pem";')
    running.start_cbcd()
    assert running.next_nsuc() == 1


def test_a_key_that_the_store_does_not_know_must_be_given_its_nsuc(rig):
    (rig.folder / "cbcd.db").unlink()
    for options in (["-n"], []):
        assert "give its entry in signing.keys an `nsuc`" in run(
            "cbcd", *options, "-c", rig.config).stderr
    rig.edit("pkid = 1;", "pkid = 1; nsuc = 41;")
    rig.start().send(Alert())
    assert {w["nsuc"] for w in rig.lab.seen("warning")} == {41}


def test_the_counter_never_wraps(rig):
    rig.edit("pkid = 1;", "pkid = 1; nsuc = 65534;")
    rig.start()
    assert rig.alarms() == {"nsuc"}
    for _ in range(3):
        rig.send(Alert())
    assert [w["nsuc"] for w in rig.lab.seen("warning", peer="mme1")] == [65534, 65535, 65535]


@pytest.mark.parametrize("on_failure", ["send-unsigned", "reject"])
def test_a_warning_that_cannot_be_signed(rig, on_failure):
    with contextlib.closing(sqlite3.connect(rig.folder / "cbcd.db")) as store, store:
        store.execute("UPDATE keys SET state = 2")  # previous: it signs no more
    rig.edit('on_failure = "send-unsigned"', f'on_failure = "{on_failure}"')
    answer = rig.start().post(Alert(etws="earthquake"))
    assert "signing" in rig.alarms()
    if on_failure == "reject":
        assert (answer.status, rig.lab.air()) == (503, {})
    else:
        assert (answer.status, "UNSIGNED" in answer.note) == (200, True)
        assert [w["verdict"] for w in rig.lab.seen("warning")] == ["unsigned"] * 4


def test_a_store_of_a_later_format_is_left_alone(rig):
    with contextlib.closing(sqlite3.connect(rig.folder / "cbcd.db")) as store, store:
        store.execute("UPDATE format SET version = 999")
    assert "format 999" in run("cbcd", "-c", rig.config).stderr


def test_every_alert_is_kept_whatever_its_size(running):
    small, large = Alert(), Alert()
    large.body += b"<!--" + b"x" * 500000 + b"-->"
    running.send(small)
    running.send(large)
    running.stop_cbcd()
    with contextlib.closing(sqlite3.connect(running.folder / "cbcd.db")) as store:
        assert store.execute("SELECT cap FROM bodies").fetchall() == [(small.body,), (large.body,)]
