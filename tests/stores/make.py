"""Makes a folder like those here with the programs in CBCD_BIN. README.md says how to run it."""

import contextlib
import json
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path

from cap import EAST, Alert
from postgres import Server, program
from rig import Rig
from test_store import counters, history

YEAR_2060 = 2840140800


def fill(rig, folder):
    rig.clock = YEAR_2060 - rig.now()
    rig.start(*[f"clock +{rig.clock // 4}"] * 4)
    rig.send(rig.send(Alert(text="False", sent=rig.now())).cancel())
    for seconds in (1, 10):  # by when it is closed, and has its report
        rig.pass_time(seconds)
    now = rig.now()
    flood = rig.send(rig.send(Alert(text="Water", sent=now)).update(text="Flood"))
    rig.send(Alert(text="Quake", etws="earthquake", area=EAST, sent=now))
    rig.send(Alert(text="Later", sent=now, effective=now + 86400), 202)
    rig.publish()
    shutil.copy(rig.folder / "trust.json", folder)
    (folder / "cancel.xml").write_bytes(flood.cancel().body)
    then = {"air": {text: sorted(cells) for text, cells in rig.lab.air().items()},
            "counters": counters(rig), "history": history(rig), "time": rig.now()}
    newest = rig.ctl("audit", "list")[-1]
    then |= {"audit_head": newest["hash"], "records": newest["id"]}
    (folder / "expected.json").write_text(json.dumps(then) + "\n")


def main(folder):
    folder.mkdir()
    with contextlib.ExitStack() as stack:
        site = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "site"
        location = "cbcd.db"
        if "postgresql" in folder.name:
            location = stack.enter_context(contextlib.closing(Server())).create().uri("postgres")
        with contextlib.closing(Rig(site, "--store", location)) as rig:
            rig.configure('node = "a";')
            fill(rig, folder)
        if "://" in location:
            dump = subprocess.run([program("pg_dump"), "--no-owner", "--inserts", location],
                                  text=True, capture_output=True, check=True).stdout.splitlines()
        else:
            dump = stack.enter_context(contextlib.closing(sqlite3.connect(site / location))
                                       ).iterdump()
        (folder / "store.sql").write_text(
            "".join(f"{line}\n" for line in dump if not line.startswith(("\\", "SET ", "-- "))))


main(Path(sys.argv[1]))
