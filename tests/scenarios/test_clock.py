"""Steps of the system's clock, which libfaketime plays to cbcd alone."""

import contextlib
import glob
import os
import signal
import sqlite3

import pytest
from cap import EAST, Alert
from process import Process, until
from rig import BIN, EAST_CELLS, PEERS, WEST_CELLS

DAY = 86400


@pytest.fixture
def site(rig):
    """A running site, whose `step` sets how far ahead the system's clock is."""
    def step(seconds):
        (rig.folder / "step.new").write_text(f"{seconds:+}")
        (rig.folder / "step.new").rename(rig.folder / "step")

    def start_cbcd():
        library, = glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")
        rig.cbcd = Process([BIN / "cbcd", "-c", rig.config, "--lab-clock", rig.clock], env=dict(
            os.environ, LD_PRELOAD=library, ASAN_OPTIONS="verify_asan_link_order=0",
            FAKETIME_TIMESTAMP_FILE=rig.folder / "step", FAKETIME_NO_CACHE="1",
            FAKETIME_DONT_FAKE_MONOTONIC="1", NO_FAKE_STAT="1"))
        rig.cbcd.wait_for_text("ready: CBEs on")

    rig.step, rig.start_cbcd = step, start_cbcd
    step(0)
    return rig.start()


def settle(rig):
    """Has cbcd look at its clocks and store what follows from that, and returns its alarms."""
    rig.pass_time(0)
    return rig.alarms()


def test_a_step_past_the_expiry_and_back_loses_nothing(site):
    site.send(Alert(text="Flood", expires=site.now() + 600))
    site.send(Alert(text="Later", effective=site.now() + DAY, expires=site.now() + DAY + 600), 202)
    site.step(2 * DAY)
    assert settle(site) == {"clock"}
    site.send(Alert(text="Fire", area=EAST, expires=site.now() + 600))
    site.crash_and_restart()
    site.await_peers(*PEERS)
    assert settle(site) == {"clock"}
    site.lab.await_air({"Flood": WEST_CELLS, "Fire": EAST_CELLS})
    site.step(0)
    assert settle(site) == set()
    assert "stop" not in site.lab.kinds("mme1")
    site.pass_time(DAY)
    site.lab.await_air({"Later": WEST_CELLS})


def test_what_has_expired_by_either_clock_is_not_written_again(site):
    site.send(Alert(text="Short", expires=site.now() + 600))
    site.send(Alert(text="Long", area=EAST, expires=site.now() + 4 * 3600))
    site.step(2 * 3600)
    start = site.lab.mark()
    site.lab.do("all restart")
    site.lab.await_air({"Long": EAST_CELLS})
    site.crash_and_restart()
    site.await_peers(*PEERS)
    site.send(Alert(text="New"))
    assert "clock" in settle(site)
    assert site.lab.seen("warning", start, text="Short") == []
    site.step(0)
    site.lab.await_air({"Long": EAST_CELLS, "Short": WEST_CELLS, "New": WEST_CELLS})


@pytest.mark.parametrize("step", [2 * 3600, -2 * 3600])
def test_the_operator_can_warn_by_the_system_clock(site, step):
    site.send(Alert(text="Flood", area=EAST))
    site.step(step)
    quake = Alert(text="Quake", etws="earthquake", sent=site.now() + step,
                  expires=site.now() + step + 600)
    (site.folder / "quake.xml").write_bytes(quake.body)
    site.ctl("warning", "preview", site.folder / "quake.xml")
    site.ctl("warning", "send", site.folder / "quake.xml", "--yes")
    site.lab.await_air({"Flood": EAST_CELLS, "Quake": WEST_CELLS, "[earthquake]": WEST_CELLS})
    assert settle(site) == {"clock"}


def test_a_step_back_prolongs_nothing_and_revives_nothing(site):
    flood = site.send(Alert(text="Flood", expires=site.now() + 600))
    site.step(-DAY)
    assert settle(site) == {"clock"}
    site.pass_time(700)
    site.lab.await_air({})
    until(lambda: site.pass_time(5) or not site.alarms(), "the step to be followed")
    site.crash_and_restart()
    site.await_peers(*PEERS)
    assert site.ctl("warning", "show", 1)["messages"][0]["state"] == "expired"
    site.step(0)
    assert "has ended" in site.post(flood).note
    assert site.lab.air() == {}


def test_what_ran_out_while_cbcd_was_down_stays_over_after_a_step_back(site):
    site.send(Alert(text="Flood", expires=site.now() + 600))
    site.stop_cbcd(signal.SIGKILL)
    site.pass_time(700)
    site.step(-DAY)
    site.start_cbcd()
    site.lab.await_air({})


def test_a_cbe_bears_out_a_step(site):
    """As after a virtual machine has stood still for a day, with an alert waiting for it."""
    site.send(Alert(text="Flood", expires=site.now() + 600))
    site.step(DAY)
    assert settle(site) == {"clock"}
    site.send(Alert(text="Fire", sent=site.now() + DAY - 900, expires=site.now() + DAY + 600))
    site.lab.await_air({"Fire": WEST_CELLS})
    assert settle(site) == set()


def test_a_small_step_or_one_with_no_warning_is_followed(site):
    site.step(DAY)
    assert settle(site) == set()
    site.send(Alert(expires=site.now() + 600), 422)
    site.step(0)
    site.send(Alert(text="Flood"))
    site.step(8)
    assert settle(site) == set()


def test_a_step_of_more_than_10_s_is_not_followed(site):
    site.send(Alert(text="Flood"))
    for step in (11, -11):
        site.step(step)
        assert settle(site) == {"clock"}
    assert site.lab.air() == {"Flood": WEST_CELLS}


@pytest.mark.parametrize("step, too_far_off, near_enough", [
    (2000, [940, 2660], 1060), (DAY, [3540, DAY + 660], 3660), (DAY, [], DAY + 540),
    (-DAY, [-DAY - 660], -DAY - 540), (-DAY, [], -DAY + 540),
    (-DAY, [-DAY + 660, -DAY + 60], -DAY + 5), (-1000, [-440], -995)])
def test_how_near_a_sent_time_must_be_to_confirm_a_step(site, step, too_far_off, near_enough):
    """Each `sent` is given from cbcd's time. After a later one, it must be within 10 s."""
    def alarms_after_a_link_test(lead):
        site.post(Alert(status="Test", infos=[], sent=site.now() + lead))
        return settle(site)

    site.send(Alert(text="Flood", sent=site.now() - 2 * DAY, expires=site.now() + 600))
    site.step(step)
    for lead in too_far_off:
        assert alarms_after_a_link_test(lead) == {"clock"}
    assert alarms_after_a_link_test(near_enough) == set()


def test_a_stop_stays_owed_across_a_step(site):
    flood = site.send(Alert(text="Flood"))
    site.lab.do("bsc1 off")
    site.await_peers("bsc1", state="down")
    site.post(flood.cancel())
    site.step(2 * DAY)
    for _ in range(3):
        assert "clock" in settle(site)
    site.step(0)
    site.lab.do("bsc1 on")
    site.lab.await_air({})


def test_the_time_after_a_boot_is_not_held_to(site):
    site.send(Alert(text="Flood", expires=site.now() + 600))
    site.stop_cbcd()
    with contextlib.closing(sqlite3.connect(site.folder / "cbcd.db")) as store, store:
        assert store.execute("UPDATE notes SET octets = x'00' WHERE name = 'clock epoch'").rowcount
    site.pass_time(4000)
    site.step(-4000)
    site.start_cbcd()
    site.await_peers(*PEERS)
    site.crash_and_restart()
    site.step(0)
    site.lab.await_air({})


def test_a_repeat_bears_out_no_step_back(site):
    flood = site.send(Alert(text="Flood", sent=site.now() - 3300, expires=site.now() + 600))
    site.step(-3600)
    site.crash_and_restart()
    site.post(flood)
    assert "clock" in settle(site)
    site.pass_time(700)
    site.lab.await_air({})


def test_a_warning_is_stored_with_the_time_that_it_was_taken_under(site):
    site.step(DAY)
    site.send(Alert(text="Flood", sent=site.now() + DAY, expires=site.now() + DAY + 600))
    site.step(0)
    with contextlib.closing(site.connect()) as cbe:
        cbe.request("POST", "/cap", Alert(text="Fire", area=EAST, expires=site.now() + 600).body)
        site.lab.next("warning", text="Fire")
        site.crash_and_restart()
    assert "clock" not in settle(site)
    assert site.ctl("warning", "show", 2)["messages"][0]["state"] == "live"
