"""SQLite's log is copied into the store beside the commits."""

import os

import pytest
from cap import Alert
from process import until

MEGABYTE = 1_000_000


@pytest.mark.skipif(os.environ.get("CBCD_DATABASE") == "postgresql", reason="it is about SQLite")
def test_large_commits_reach_the_store_and_survive_a_crash(running):
    for number in range(3):
        alert = Alert(text=f"Flood {number}")
        running.send(alert.body.replace(b"</alert>", b" " * 5 * MEGABYTE + b"</alert>"))

    def copied():
        running.send(Alert().cancel(), 422)  # any commit, as that is what starts a copy
        return (running.folder / "cbcd.db").stat().st_size > 10 * MEGABYTE

    until(copied, "the log to be copied")
    running.crash_and_restart()
    assert len(running.ctl("warning", "list")) == 3
