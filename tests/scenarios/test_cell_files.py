"""Cell files as planning tools write them: on air, checked beforehand, and lost by a reload."""

import json
import shutil
from pathlib import Path

from cap import EAST, Alert

CASES = Path(__file__).parent.parent / "cases" / "cells"


def test_a_check_needs_no_daemon_and_names_rows_and_changes(rig):
    new = rig.folder / "new.csv"
    new.write_text((CASES / "zero-position.csv").read_text() + "mme1,LTE,1,1,1,257,35,139,900\n")
    result = rig.ctl("cells", "check", new)
    assert (result["loads"], result["cells"], result["suspect"]["rows"][0]["line"]) == (True, 3, 3)
    changes = result["in_use"]
    assert changes["gained"]["cells"] == ["ecgi:001-01-256001", "ecgi:001-01-256002"]
    assert (changes["lost"]["count"], changes["altered"]["cells"]) == (11, ["ecgi:001-01-257"])
    assert {"peer": "mme1", "before": 4, "after": 3, "gained": 2, "lost": 3} in changes["peers"]
    text = rig.text("cells", "check", new)
    assert "new.csv:3: suspect: ecgi:001-01-256002: its position is 0,0" in text
    assert "2 gained, 11 lost, 1 altered" in text and "every cell of bsc1, rnc1" in text

    new.write_text(new.read_text() + "mme9,LTE,1,1,1,258,35,139,900\n" * 101)
    done = rig.try_ctl("--json", "cells", "check", new)
    bad = json.loads(done.stdout)["bad"]
    assert (done.returncode, bad["count"], len(bad["rows"])) == (1, 101, 100)


def test_an_enb_and_its_local_cells_go_on_air(rig):
    shutil.copy(CASES / "enb-plus-local-cell.csv", rig.folder / "cells.csv")
    rig.start()
    rig.send(Alert(text="Run"))
    rig.lab.await_air({"Run": {f"ecgi:001-01-{eci}" for eci in (256001, 256002, 256003)}})


def test_a_cell_is_chosen_by_either_antenna(rig):
    rig.set_cells(["mme1,LTE,1,1,1,257,35,139,1000", "mme1,LTE,1,1,1,257,35,139.33,1000"])
    rig.start()
    rig.send(Alert(text="West"))
    rig.send(Alert(text="East", area=EAST))
    rig.lab.await_air({"West": {"ecgi:001-01-257"}, "East": {"ecgi:001-01-257"}})
    rig.cbcd.wait_for_text("cells.csv:3: suspect row")


def test_an_alarm_stands_until_the_lost_cells_are_back(running):
    file = running.folder / "cells.csv"
    whole = file.read_text()
    shutil.copy(CASES / "header-only.csv", file)
    for _ in range(2):
        running.ctl("config", "reload")
        assert running.alarms() == {"cells-lost"}
    file.write_text(whole.replace("mme1,LTE,001,01,1,257", "# gone"))
    running.ctl("config", "reload")
    assert running.alarms() == set()
