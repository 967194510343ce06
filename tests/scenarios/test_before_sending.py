"""What an operator sees before sending, and Updates by command."""

import os
import re
import subprocess

from cap import EAST, WEST, Alert, box, info
from rig import ALL_CELLS, EAST_CELLS, SOURCE, WEST_CELLS, run

RULES = SOURCE / "prometheus"
WEST_TOWN = ('{"type": "Polygon", "coordinates": '
             "[[[138.9, 34.9], [139.1, 34.9], [139.1, 35.1], [138.9, 35.1], [138.9, 34.9]]]}")


def preview(rig, alert):
    (rig.folder / "alert.xml").write_bytes(alert.body)
    return rig.ctl("warning", "preview", rig.folder / "alert.xml")


def update(rig, warning, *options):
    return rig.ctl("warning", "update", warning, *options, "--yes")


def test_an_update_of_a_cbes_warning(rig):
    (rig.folder / "town.json").write_text(WEST_TOWN)
    town = rig.add_cbe("town", 'message_ids = "4370-4399"; area = "town.json";')
    rig.start()
    first = rig.send(Alert(text="Flod", area=box(138.9, 139.4)), identity=town)
    ends = rig.ctl("warning", "show", 1)["messages"][0]["ends"]

    effect = preview(rig, first.update(text="Flood"))["effect"]
    assert effect["kind"] == "starts" and "`cbcctl warning update 1`" in effect["text"]

    rig.pass_time(100, lab=True)
    asked = rig.try_ctl("warning", "update", 1, "--text", "Flood", input="yes\n").stdout
    assert "extreme alert" in asked and "This updates warning 1, from CBE town." in asked
    rig.lab.await_air({"Flood": WEST_CELLS})  # no wider than the town could send it
    (warning,) = rig.ctl("warning", "list")
    assert (warning["cbe"], warning["messages"][-1]["ends"]) == ("town", ends)

    assert update(rig, 1, "--area", "35,139.33 10")["id"] == 1
    rig.lab.await_air({"Flood": EAST_CELLS})
    assert "cannot make it Test" in rig.refusal("warning", "update", 1, "--test", "--text", "x",
                                                "--yes")
    second = rig.send(first.update(text="Worse"), identity=town)
    rig.lab.await_air({"Worse": WEST_CELLS})
    rig.send(second.cancel(), identity=town)
    assert "not running" in rig.refusal("warning", "update", 1, "--text", "x", "--yes")
    rig.lab.await_air({})

    rig.send(Alert([info("Go", EAST), info("Geh", EAST, "de")]))
    assert "--language" in rig.refusal("warning", "update", 2, "--text", "Lauf", "--yes")
    update(rig, 2, "--text", "Lauf", "--language", "de")
    rig.lab.await_air({"Go": EAST_CELLS, "Lauf": EAST_CELLS})
    assert [(cbe["name"], cbe["warnings"]) for cbe in rig.ctl("cbe", "list")] == [
        ("town", 0), ("lab", 1)]


def test_peers_cells_and_drills(rig):
    rig.start("rnc1 off")
    assert preview(rig, Alert())["peers_down"] == ["rnc1"]
    assert "rnc1 is down" in rig.text("warning", "preview", rig.folder / "alert.xml")
    assert "[peer-down]" in rig.try_ctl("status").stdout
    rig.ctl("warning", "send", "--test", "--id", 4370, "--text", "T", "--area", "network", "--yes")
    rig.ctl("warning", "send", "--exercise", rig.folder / "alert.xml", "--yes")
    assert {(warning["cap_status"], warning["messages"][0]["message_id"])
            for warning in rig.ctl("warning", "list")} == {("Test", 4380), ("Exercise", 4381)}
    shown = {cell: rig.ctl("cell", "show", cell) for cell in sorted(ALL_CELLS)[::4]}
    assert [(cell["cell"], cell["peer"], cell["peer_state"], len(cell["warnings"]))
            for cell in shown.values()] == [("cgi:001-01-23-42", "bsc1", "up", 2),
                                            ("ecgi:001-01-257", "mme1", "up", 2),
                                            ("sai:001-01-13-1", "rnc1", "down", 2)]
    assert "does not list" in rig.refusal("cell", "show", "ECGI:001-01-9")
    assert "write the cell as" in rig.refusal("cell", "show", "257")


def test_a_check_lists_every_mistake(rig):
    rig.set_peers(("bsc1", "bsc2", "mme1", "rnc1"), bsc2=f'connect = "{rig.net}.2:48049";')
    env = dict(os.environ, CBCD_CONFIG=str(rig.config))
    checked = run("cbcd", "-n", env=env)
    assert checked.returncode == 1 and "bsc2 has the same address as bsc1" in checked.stderr
    rig.start_cbcd()  # earlier releases ran with it
    rig.cbcd.wait_for_text("bsc2 has the same address as bsc1")
    assert "bsc2" in run("cbcctl", "peer", "list", env=env).stdout

    rig.edit('name = "mme1"', 'nmae = "mme1"', "peers.conf")
    rig.edit("entity = 1", "entity = -1")
    rig.edit("tls/ca.pem", "tls/none.pem")
    lines = run("cbcd", "-n", env=env).stderr.splitlines()
    assert len(lines) == 4, lines
    for line, word in zip(lines, ["entity", "same address", "nmae", "none.pem"]):
        assert re.search(rf"\.conf:\d+: .*{word}", line)


def test_help_explains_every_option():
    found = re.findall(r"^  ([a-z]+(?: [a-z][a-z-]*)?) (\S.*)", run("cbcctl", "--help").stdout,
                       re.M)
    assert len(found) > 25
    for name, syntax in found:
        if re.match(r"[A-Z\[]", syntax):
            shown = run("cbcctl", "-c", "unread", *name.split(), "--help").stdout
            for term in re.findall(r"--[a-z-]+(?: [A-Z]+)?|[A-Z][A-Z|-]*", syntax):
                assert re.search(rf"^  {re.escape(term)}  +\S", shown, re.M), (name, term)


def test_the_alerting_rules():
    subprocess.run(["promtool", "test", "rules", RULES / "cbcd.test.yml"], check=True)


def test_a_pool_with_a_member_down_and_an_update_from_a_file(rig):
    rig.set_peers(("mme1", "mme2", "rnc1", "bsc1"), mme1='pool = "core";', mme2='pool = "core";')
    rig.edit("mme1,", "core,", "cells.csv")
    pool = rig.start("mme1 off").ctl("peer", "show", "core")
    assert (pool["name"], pool["state"]) == ("core", "up")
    assert [peer["state"] for peer in pool["members"]] == ["down", "up"]
    assert preview(rig, Alert())["peers_down"] == []
    rig.send(Alert(etws="earthquake"))
    (rig.folder / "alert.xml").write_bytes(Alert(etws="tsunami", text="Wave", area=EAST).body)
    assert update(rig, 1, rig.folder / "alert.xml")["id"] == 1
    rig.lab.await_air({"Wave": EAST_CELLS, "[tsunami]": EAST_CELLS})


def circle(lat, lon, km):
    return f"<circle>{lat:.4f},{lon:.4f} {km}</circle>"


def test_a_send_says_what_it_has_not_done(rig):
    first = rig.start().send(Alert(text="Flod"))
    file = rig.folder / "alert.xml"
    file.write_bytes(first.update(text="Flood").body)
    assert "Warning 1 STAYS ON AIR" in rig.text("warning", "send", file, "--yes")
    file.write_bytes(first.cancel().body)
    assert "`cbcctl warning cancel 1`" in rig.text("warning", "send", file, "--yes")

    rig.edit('profile = "generic";', 'profile = "us-wea";')
    rig.ctl("config", "reload")
    file.write_bytes(Alert().body)
    assert "Nothing is broadcast" in rig.text("warning", "send", file, "--yes")
    for option, number in ("--test", 4380), ("--exercise", 4381):
        sent = rig.ctl("warning", "send", option, "--text", "T", "--area", "network", "--yes")
        assert f"message {number}," in sent["note"]


def test_an_update_neither_moves_a_text_nor_brings_one_back(rig):
    rig.start()
    rig.send(Alert([info("Leave", circle(35, 139, 9)), info("Stay", circle(35, 139, 12))]))
    before = re.findall(r"serial \w+", rig.text("warning", "show", 1))
    assert re.findall(r"serial \w+", update(rig, 1, "--for", "2h")["note"]) == before
    rig.ctl("warning", "cancel", 1)

    rig.send(Alert([info("Go", WEST), info("Over", WEST, "de", expires=rig.now() + 100)]))
    rig.pass_time(200, lab=True)
    update(rig, 2, "--for", "2h")
    (warning,) = rig.ctl("warning", "list")
    assert [message["text"] for message in warning["messages"]
            if message["state"] == "live"] == ["Go"]


def test_the_coverage_of_an_area_of_many_parts_is_true_or_unknown(rig):
    def coverage(circles):
        return preview(rig, Alert(area="".join(circles)))["messages"][0]

    rig.start()
    near = [circle(35 + i // 8 / 1000, 139 + i % 8 / 1000, 0.04) for i in range(40)]
    far = [circle(35.5 + i // 30 / 1000, 139 + i % 30 / 1000, 0.04) for i in range(600)]
    assert coverage(near)["coverage_percent"] == 100
    assert abs(coverage(near + far[:40])["coverage_percent"] - 50) < 1
    assert coverage(near + far)["coverage_percent"] is None  # the truth is 6.3
