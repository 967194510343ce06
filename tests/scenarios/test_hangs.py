"""A disk that stalls, and a log that nobody reads."""

import fcntl
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest
from cap import EAST, Alert
from process import PATIENCE, MemoryCap, Process, until
from rig import BIN, EAST_CELLS, PEERS, WEST_CELLS


@pytest.mark.parametrize("database", ["sqlite"])
def test_a_stalled_disk_is_told_of_and_stops_no_cancellation(rig, tmp_path):
    library, stall = tmp_path / "stall.so", tmp_path / "stall"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, Path(__file__).with_name("stall.c")],
                   check=True)
    rig.start_lab()
    rig.cbcd = Process([BIN / "cbcd", "-c", rig.config], env=dict(
        os.environ, LD_PRELOAD=library, ASAN_OPTIONS="verify_asan_link_order=0", CBCD_STALL=stall))
    rig.cbcd.wait_for_text("ready: CBEs on")
    rig.await_peers(*PEERS)
    rig.send(Alert(text="Real", area=EAST))
    false_alarms = [rig.send(Alert(text="False")) for _ in range(2)]
    new = Alert(text="New")

    def stall_and_cancel(false_alarm):
        stall.touch()
        rig.send(new if false_alarm is false_alarms[0] else Alert(text="New"), 503)
        status = rig.ask("status")
        assert (status["can_send"], "store" in rig.alarms()) == (False, True)
        assert "is being stopped" in rig.post(false_alarm.cancel()).note

    try:
        stall_and_cancel(false_alarms[0])
        stall.unlink()
        until(lambda: not rig.alarms())
        rig.send(new)
        stall_and_cancel(false_alarms[1])
        rig.lab.await_air({"Real": EAST_CELLS, "New": WEST_CELLS})
        rig.stop_cbcd(signal.SIGKILL)
    finally:
        stall.unlink(missing_ok=True)
    rig.lab.do("all restart")
    start = rig.lab.mark()
    rig.start_cbcd()
    rig.lab.await_air({"Real": EAST_CELLS, "New": WEST_CELLS})
    assert rig.lab.seen("warning", start, text="False") == []


def test_a_log_that_nobody_reads_holds_up_nothing(rig):
    rig.start_lab()
    with subprocess.Popen([BIN / "cbcd", "-c", rig.config], stderr=subprocess.PIPE,
                          text=True) as cbcd:
        cap = MemoryCap(cbcd)
        try:
            fcntl.fcntl(cbcd.stderr, fcntl.F_SETPIPE_SZ, 4096)
            assert any("ready: CBEs on" in line for line in cbcd.stderr)
            rig.await_peers(*PEERS)
            connection = rig.connect()
            for count in range(3000):  # each is logged with its identifier, until a megabyte waits
                connection.request("POST", "/cap", Alert(identifier="x" * 250, status="Draft").body)
                connection.getresponse().read()
                if count % 100 == 0 and "log" in rig.alarms():
                    break
            connection.close()
            rig.send(Alert(text="Flood"))
            assert (rig.lab.air(), rig.alarms()) == ({"Flood": WEST_CELLS}, {"log"})
            told = next(line for line in cbcd.stderr if "lines were dropped here" in line)
            assert int(re.search(r"(\d+) lines", told)[1]) > 0
            until(lambda: not rig.alarms())
            assert not cap.check()
        finally:
            cbcd.terminate()
        assert cbcd.wait(PATIENCE) == 0
