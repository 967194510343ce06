"""Damage to the store. docs/dev/testing.md has the variables that make the campaign longer."""

import os
import random
import signal

import pytest
from cap import EAST, Alert, named
from model import SEED
from process import Process, until
from rig import BIN, EAST_CELLS, PEERS, WEST_CELLS, run

ROUNDS = int(os.environ.get("CBCD_DAMAGES", 8))
TWO_CELLS = {"cgi:001-01-23-42", "cgi:001-01-23-43"}


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_damaged_rows_are_set_aside_and_the_rest_is_served(running, store):
    damaged = [running.send(Alert(text="Damaged", area=named(*TWO_CELLS))) for _ in range(4)]
    running.send(Alert(text="Sound", area=EAST))
    running.stop_cbcd()
    octets = "x'{}'" if hasattr(store, "path") else "'\\x{}'"
    cells, = store.sql("SELECT cells FROM targets WHERE message = 1")
    everywhere = cells[2:].replace(b"bsc1\0".hex(), b"bsc1\1".hex())
    text, = store.sql("SELECT cb_data FROM messages WHERE id = 2")
    for change in (f"targets SET cells = {octets.format(everywhere)} WHERE message = 1",
                   f"messages SET cb_data = {octets.format(text[2:6] + '00' + text[8:])}"
                   " WHERE id = 2",
                   "messages SET state = 64 WHERE id = 3",
                   "messages SET serial = serial + 16 WHERE id = 4",  # that of the sound one
                   "keys SET next_nsuc = 1"):
        store.sql(f"UPDATE {change}")
    check = run("cbcd", "-n", "-c", running.config)
    assert (check.returncode, "damaged" in check.stderr) == (1, True)

    start = running.lab.mark()
    running.start_cbcd()
    running.await_peers(*PEERS)
    assert "damaged" in running.alarms()
    running.lab.do("bsc1 restart")
    running.lab.next("warning", start, peer="bsc1", text="Sound")
    assert [w["suspended"] for w in running.ctl("warning", "list")] == [True] * 4 + [False]
    running.send(damaged[0].update(text="Mended"))
    for alert in damaged[1:]:
        running.send(alert.cancel())
    running.lab.await_air({"Sound": EAST_CELLS, "Mended": WEST_CELLS})
    running.lab.do("all restart")
    running.lab.await_air({"Sound": EAST_CELLS, "Mended": WEST_CELLS})
    assert {(w["text"], w["nsuc"]) for w in running.lab.seen("warning", start)} == {
        ("Sound", 4), ("Mended", 5 + 64)}


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_a_damaged_cap_text_widens_no_warning(running, store):
    running.send(Alert(text="Flood", area="<circle>35,139 10</circle>"))
    running.stop_cbcd()
    octets = "x'{}'" if hasattr(store, "path") else "'\\x{}'"
    cap, = store.sql("SELECT cap FROM bodies")
    wider = cap[2:].replace(b" 10<".hex(), b" 90<".hex())  # one bit
    store.sql(f"UPDATE bodies SET cap = {octets.format(wider)}")
    running.start_cbcd()
    until(lambda: "damaged" in running.alarms() or running.lab.air() != {"Flood": WEST_CELLS})
    assert running.lab.air() == {"Flood": WEST_CELLS}
    assert "CAP text of warning 1" in run("cbcd", "-n", "-c", running.config).stderr


def test_a_message_that_is_gone_is_missed(running, store):
    running.send(Alert())
    running.stop_cbcd()
    store.sql("UPDATE messages SET closed = 1")
    assert "1 running message cannot be found" in run("cbcd", "-n", "-c", running.config).stderr
    running.start_cbcd()
    assert running.alarms() >= {"damaged"}


@pytest.mark.parametrize("database", ["sqlite"])
def test_damaged_counters_give_no_id_or_serial_number_twice(running, store):
    running.send(Alert(text="First"))
    running.stop_cbcd()
    store.sql("UPDATE codes SET message_id = message_id + 64")
    store.sql("UPDATE notes SET number = 0 WHERE name = 'sequence warning'")
    running.start_cbcd()
    assert "Warning 2: message 4371, serial 0x4010" in running.post(Alert(text="Second")).note


class Damages:
    """A site with a history, whose files are damaged anew for each round."""

    def __init__(self, rig):
        self.rig = rig
        self.random = random.Random(SEED)
        self.history = []
        false_alarm = rig.send(Alert(text="False"))
        flood = rig.send(Alert(text="Outdated", area=named(*TWO_CELLS)))
        rig.stop_cbcd()  # which moves these from the log into the store
        self.keep()
        rig.start_cbcd()
        rig.await_peers(*PEERS)
        for alert in (Alert(text="Fire", area=EAST), false_alarm.cancel(),
                      flood.update(text="Flood", area=named(*TWO_CELLS))):
            self.keep()
            rig.send(alert)
        self.keep()
        self.air = {"Fire": EAST_CELLS, "Flood": TWO_CELLS}
        self.used = {w["nsuc"] for w in rig.lab.seen("warning")}
        rig.stop_cbcd()
        self.keep()

    def paths(self):
        return [self.rig.folder / name
                for name in ("cbcd.db", "cbcd.db-wal", "cbcd.db.nsuc", "cbcd.reserve")]

    def keep(self):
        self.history.append({path: path.read_bytes() for path in self.paths() if path.exists()})

    def flip(self, files, path):
        """Most of a file is empty, so it takes a place that is not."""
        octets = bytearray(files[path])
        near = octets.find(self.random.choice([b"bsc1", b"alert-", b"PUBLIC KEY", b"sequence"]),
                           self.random.randrange(len(octets)))
        places = (range(max(near - 300, 0), min(near + 100, len(octets))) if near >= 0
                  else [at for at, octet in enumerate(octets) if octet])
        place, bit = self.random.choice(places), self.random.randrange(8)
        octets[place] ^= 1 << bit
        files[path] = octets
        return f"bit {bit} of octet {place} of {path.name} is flipped"

    def cut(self, files, path):
        files[path] = files[path][:self.random.randrange(len(files[path]))]
        return f"{path.name} is cut to {len(files[path])} octets"

    def roll_back(self, files, _path):
        step = self.random.randrange(len(self.history) - 2)
        for path in self.paths()[:self.random.choice([2, 3])]:
            files[path] = self.history[step].get(path, b"")
        return f"the store is as it was at step {step}"

    def damage(self, number):
        """The files are those of a crash, or of a clean stop."""
        files = dict(self.random.choice(self.history[-2:]))
        path = self.random.choice([*files, *[p for p in self.paths()[:2] if p in files] * 2])
        what = (self.flip, self.cut, self.flip, self.roll_back)[number % 4](files, path)
        for path in [*self.paths(), self.rig.folder / "cbcd.db-shm"]:
            path.unlink(missing_ok=True)
        for path, octets in files.items():
            path.write_bytes(octets)
        return what

    def start(self):
        """False if cbcd refuses, and says why."""
        rig = self.rig
        cbcd = Process([BIN / "cbcd", "-c", rig.config])
        line, = cbcd.wait(lambda line: "ready: CBEs on" in line or line.startswith("cbcd: "))
        if line.startswith("cbcd: "):
            assert cbcd.child.wait() == 1
            cbcd.end()
            print("  refused:", line)
            return False
        rig.cbcd = cbcd
        rig.await_peers(*PEERS)
        return True

    def check(self):
        rig = self.rig
        rig.lab.do("all restart")
        start = rig.lab.mark()
        if self.start():
            if rig.post(Alert(text="New")).status >= 300:
                assert "store" in rig.alarms()
            until(lambda: rig.alarms() & {"damaged", "restored", "store"}
                  or self.air.items() <= rig.lab.air().items(), "all to be on air, or an alarm")
            print("  alarms:", rig.alarms())
            rig.stop_cbcd(signal.SIGKILL)
        allowed = self.air | {"New": WEST_CELLS}
        assert all(cells <= allowed.get(text, set()) for text, cells in rig.lab.air().items())
        for written in rig.lab.seen("warning", start):
            assert written["text"] in allowed
            assert written["text"] != "New" or written.get("nsuc") not in self.used
            assert written["text"] == "New" or written["verdict"] == "authenticated"


@pytest.mark.parametrize("database", ["sqlite"])
def test_flips_cuts_and_rollbacks_put_nothing_wrong_on_air(running):
    damages = Damages(running)
    for number in range(ROUNDS):
        print(f"seed {SEED}, round {number}: {damages.damage(number)}")
        damages.check()
