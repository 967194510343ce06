"""A key's life, and how the network hears of it, judged by the lab's handsets."""

import fcntl
import re
import subprocess

import pytest
from cap import EAST, Alert
from process import until
from rig import ALL_CELLS, BIN, EAST_CELLS, PEERS, WEST_CELLS, Rig, run

LTE_WEST, LTE_EAST, GSM_WEST = "ecgi:001-01-257", "ecgi:001-01-513", "cgi:001-01-23-42"
DAY = 86400


@pytest.fixture
def told(rig):
    """The MME takes key updates."""
    rig.set_peers(mme1="key_update = true;")
    return rig


def await_keys(rig, start=0, **states):
    """Waits until the MME has been told of just these keys, such as current=1."""
    rig.lab.wait(lambda event: event.get("kind") == "key-update"
                 and {key["state"]: key["pkid"] for key in event["keys"]} == states, start)


def stored_nsuc(rig, name):
    return rig.lab.handset(name, "show")["keys"][0]["nsuc"]


def test_a_forged_warning_is_not_shown(running):
    running.lab.handset("anna", f"attach {LTE_WEST}")
    running.send(Alert(text="Real"))
    assert running.lab.hears("anna", text="Real")["shown"]
    running.lab.handset("anna", "forge Run")
    forged = running.lab.hears("anna", text="Run")
    assert (forged["verdict"], forged["shown"]) == ("bad-signature", False)


def test_a_replay_after_the_counter_moved_and_one_after_its_expiry(running):
    running.lab.handset("anna", f"attach {LTE_WEST}")
    running.send(running.send(Alert(text="Old")).cancel())
    running.ctl("broadcast", "test")
    assert running.lab.hears("anna", kind="test")["nsuc"] == 1
    running.lab.handset("anna", "replay 4371 16384")
    assert running.lab.hears("anna", source="replayed")["verdict"] == "replayed"

    running.send(Alert(text="Short", expires=running.now() + 600))
    running.pass_time(700, lab=True)
    start = running.lab.mark()
    running.lab.handset("anna", "replay 4371 16400")
    assert running.lab.hears("anna", start, source="replayed")["verdict"] == "expired"


def test_a_roll_has_no_warning_rejected(told):
    told.start().lab.handset("anna", f"attach {LTE_WEST}")
    assert "no next key" in told.refusal("key", "roll")
    alert = told.send(Alert(text="Before"))
    assert told.ctl("key", "generate", "--algorithm", "ed25519")["pkid"] == 2
    assert "next key already" in told.refusal("key", "generate")
    await_keys(told, current=1, next=2)
    told.lab.handset("anna", "update")
    until(lambda: told.ctl("key", "list")[1]["published"] == 0)
    assert "is live" in told.refusal("key", "roll")
    told.send(alert.cancel())
    assert "must wait" in told.refusal("key", "roll")
    told.pass_time(3600, lab=True)
    told.ctl("key", "roll")
    told.crash_and_restart()
    told.await_peers(*PEERS)
    told.send(Alert(text="After"))
    assert [(told.lab.hears("anna", text=text)[member]) for text in ("Before", "After")
            for member in ("shown", "pkid", "nsuc")] == [True, 1, 0, True, 2, 0]
    await_keys(told, current=2)
    assert told.key_states() == {1: "retired", 2: "current"}
    assert len({path.name for path in (told.folder / "keys").iterdir()}
               - {"store.nsuc", "store.reserve"}) == 4  # those two are there with PostgreSQL


def test_a_key_is_published_before_it_is_used(running):
    running.ctl("key", "generate")
    assert "not published" in running.refusal("key", "roll")
    assert [(key["state"], key["nsuc"]) for key in running.publish()["keys"]] == [
        ("current", 0), ("next", 0)]
    running.ctl("key", "roll")
    running.send(Alert())
    assert {(w["pkid"], w["verdict"]) for w in running.lab.seen("warning")} == {
        (2, "authenticated")}
    assert running.lab.seen("request", kind="key-update") == []


def test_a_revocation_signs_the_live_warnings_anew(running):
    running.send(Alert(text="Flood"))
    running.send(Alert(text="Quake", etws="earthquake", area=EAST))
    air = running.lab.air()
    running.ctl("key", "generate")
    running.publish()
    start = running.lab.mark()
    assert "signed anew: 2" in running.text("key", "revoke", 1)
    until(lambda: {entry["pkid"] for entry in running.lab.do("air")["air"]} == {2})
    running.lab.await_air(air)
    assert {(w["message_id"], w["serial"], w["nsuc"], w["verdict"])
            for w in running.lab.seen("warning", start)} == {
        (4371, 0x4000, 0, "authenticated"), (4352, 0x7000, 1, "authenticated")}
    running.crash_and_restart()  # though the configuration still lists it
    assert [key["state"] for key in running.publish()["keys"]] == ["revoked", "current"]


def test_with_the_only_key_revoked_warnings_stay_until_there_is_another(running):
    running.send(Alert(text="Flood"))
    running.ctl("key", "revoke", 1)
    assert running.lab.air() == {"Flood": WEST_CELLS}
    assert "UNSIGNED" in running.try_ctl("status").stdout
    assert "signed anew: 1" in running.text("key", "generate")
    until(lambda: {entry["pkid"] for entry in running.lab.do("air")["air"]} == {2})
    assert running.alarms() == {"nsuc-unpublished"}


def test_an_old_key_raises_an_alarm_and_rolls_by_itself(rig):
    rig.set_signing(f"key_lifetime = {100 * DAY};")
    rig.start().pass_time(85 * DAY)
    assert rig.alarms() == {"key-lifetime"}
    rig.ctl("key", "generate")
    rig.publish()
    rig.pass_time(14 * DAY)
    assert rig.key_states() == {1: "current", 2: "next"}
    rig.pass_time(2 * DAY)
    until(lambda: rig.key_states() == {1: "retired", 2: "current"})
    assert rig.alarms() == set()


def test_a_used_up_counter_gives_way_to_the_next_key(running):
    running.ctl("key", "generate")
    running.ctl("key", "advance", 1, 65534)
    assert "only moves forward" in running.refusal("key", "advance", 1, 65533)
    assert running.alarms() == {"nsuc", "nsuc-unpublished"}
    running.publish()
    running.send(Alert())
    running.send(Alert())
    assert [(w["pkid"], w["nsuc"], w["verdict"]) for w in running.lab.seen("warning", peer="mme1")
            ] == [(1, 65534, "authenticated"), (2, 0, "authenticated")]
    assert running.key_states() == {1: "previous", 2: "current"}


def test_a_key_from_elsewhere_is_enrolled_and_bad_ones_change_nothing(running, tmp_path):
    assert run("cbcctl", "init", tmp_path / "other", "--algorithm", "dsa-3072").returncode == 0
    key, rel8 = tmp_path / "other/keys/1.pem", tmp_path / "other/keys/1-rel8.pem"
    (tmp_path / "cut.pem").write_text(key.read_text()[:200])
    (tmp_path / "cut.pem").chmod(0o600)
    own = running.folder / "keys"
    for words, cause in [
        ([key, rel8], "--nsuc"), ([key, rel8, "--nsuc", 0, "--pkid", 1], "has PKID 1"),
        ([tmp_path / "cut.pem", rel8, "--nsuc", 0], "cut.pem"), ([key, key, "--nsuc", 0], "P-224"),
        ([own / "1.pem", own / "1-rel8.pem", "--nsuc", 0], "enrolled already"),
        (["pkcs11:token=a?pin-value=1234", rel8], "pin-source"),
    ]:
        assert cause in running.refusal("key", "enroll", *words)
    assert running.key_states() == {1: "current"}
    assert "1234" not in running.text("audit", "list").replace(str(tmp_path), "")
    running.ctl("key", "enroll", key, rel8, "--nsuc", 7, "--pkid", 9)
    running.publish()
    running.ctl("key", "roll")
    key.unlink()
    running.crash_and_restart()
    assert running.alarms() >= {"no-key"}
    running.await_peers(*PEERS)
    assert "UNSIGNED" in running.post(Alert()).note


def test_test_messages_go_at_the_interval_after_a_roll_and_when_the_floor_has_moved(rig):
    def next_test(nth):
        test = rig.lab.next("warning", nth=nth, peer="rnc1", etws="test")
        assert (test["message_id"], test["verdict"]) == (4355, "authenticated")
        return test["pkid"], test["nsuc"]

    rig.set_signing("test_interval = 3600; hold_off = 0;")
    rig.start()
    assert next_test(1) == (1, 0)
    rig.lab.await_air({"[test]": ALL_CELLS})
    rig.pass_time(3600, lab=True)
    assert next_test(2) == (1, 0)
    rig.ctl("key", "advance", 1, 63)
    rig.send(rig.send(Alert()).cancel())
    assert next_test(3) == (1, 64)
    rig.ctl("key", "generate")
    rig.publish()
    rig.ctl("key", "roll")
    assert next_test(4) == (2, 0)
    assert rig.next_nsuc() == 0


def test_two_overlapping_warnings_with_a_test_message_between_them(running):
    running.send(running.send(Alert()).cancel())
    running.lab.handset("anna", f"attach {LTE_EAST}")
    running.send(Alert(text="First"))
    running.send(running.send(Alert()).cancel())
    start = running.lab.mark()
    running.ctl("broadcast", "test")
    assert running.lab.air() == {"First": WEST_CELLS, "[test]": EAST_CELLS}
    assert stored_nsuc(running, "anna") == 1
    running.send(Alert(text="Second"))
    running.lab.await_air({"First": WEST_CELLS, "Second": WEST_CELLS})
    running.lab.handset("anna", f"update {LTE_WEST}")
    assert [running.lab.hears("anna", start, text=text)[member] for text in ("First", "Second")
            for member in ("nsuc", "shown")] == [1, True, 3, True]


def test_an_mme_is_told_at_link_up_and_when_the_floor_moves(told):
    told.start()
    await_keys(told, current=1)
    start = told.lab.mark()
    told.send(told.send(Alert()).cancel())
    assert told.lab.next("request", start, kind="key-update")["keys"][0]["nsuc"] == 1
    told.lab.handset("anna", f"attach {LTE_WEST}")
    assert stored_nsuc(told, "anna") == 1
    start = told.lab.mark()
    told.lab.do("mme1 drop")
    await_keys(told, start, current=1)
    until(lambda: told.peer("mme1")["has_keys"])


def test_an_mme_that_does_not_know_the_key_update_still_gets_its_warnings(told):
    told.start("mme1 key-update off")
    until(lambda: told.alarms() == {"key-update"})
    told.send(Alert())
    assert told.lab.next("warning", peer="mme1")["verdict"] == "authenticated"
    told.lab.do("mme1 key-update on")
    told.pass_time(30)
    until(lambda: told.alarms() == set())


def test_the_quick_tag_and_its_rotating_secret(told):
    told.set_signing(f"quick_tag_period = {DAY};")
    told.start().lab.next("request", kind="key-update", epochs=[0, 1])
    told.lab.handset("anna", f"attach {LTE_WEST}")
    told.pass_time(DAY, lab=True)
    told.lab.next("request", kind="key-update", epochs=[1, 2])
    told.send(Alert(etws="earthquake", sent=told.now()))
    assert told.lab.hears("anna", part="primary")["early"]
    secrets = [entry["secret"] for entry in told.ctl("key", "export")["quick_tags"]]
    assert len(secrets) == 2
    shown = "".join(told.cbcd.lines) + told.text("audit", "list")
    assert not any(secret in shown for secret in secrets)


def test_a_companion_carries_the_signature_through_stock_equipment(rig):
    rig.set_signing("companion_id = 45001;")
    rig.set_peers(mme1="companion = true;", bsc1="companion = true;")
    rig.start("mme1 extension ignore", "bsc1 extension silent")
    rig.lab.handset("anna", f"attach {LTE_WEST}")
    rig.lab.handset("ben", f"attach {GSM_WEST}")
    alert = rig.send(Alert(text="Old"))
    alert = rig.send(alert.update(text="New"))
    for name in ("anna", "ben"):
        assert not rig.lab.hears(name, text="New", source="air")["shown"]
        assert rig.lab.hears(name, text="New", source="companion")["verdict"] == "authenticated"
    assert [(o["message_id"], o["concurrent"]) for o in rig.lab.orders("mme1")[:2]] == [
        (4371, True), (45001, True)]
    assert [entry["control"]["serial"] for entry in rig.lab.do("air")["air"]
            if entry["control"]] == [0x4001, 0x4001]
    rig.send(Alert(message_id=45001), 403)
    rig.send(alert.cancel())
    assert rig.lab.air() == {}


@pytest.mark.parametrize("on_failure, status", [("send-unsigned", 200), ("reject", 503)])
def test_a_hung_token_stalls_no_link(tmp_path, monkeypatch, on_failure, status):
    rig = Rig(tmp_path / "site")
    (tmp_path / "softhsm2.conf").write_text(f"directories.tokendir = {tmp_path}\n")
    (tmp_path / "gate").touch()
    monkeypatch.setenv("SOFTHSM2_CONF", str(tmp_path / "softhsm2.conf"))
    monkeypatch.setenv("CBCD_SHIM_GATE", str(tmp_path / "gate"))
    for words in (["--init-token", "--free", "--so-pin", "12345678", "--label", "cbc"],
                  ["--import", rig.folder / "keys/1.pem", "--token", "cbc", "--label", "main",
                   "--id", "01"]):
        subprocess.run(["softhsm2-util", *words, "--pin", "s3cr3t"], check=True)
    (rig.folder / "keys/1.pem").unlink()
    rig.edit("keys/1.pem", "pkcs11:token=cbc;object=main?pin-value=s3cr3t&module-path="
                           f"{BIN.parent}/tests/pkcs11-shim.so")
    rig.edit('on_failure = "send-unsigned"', f'on_failure = "{on_failure}"')
    try:
        rig.start()
        signed = until(lambda: "signed with" in rig.post(Alert(text="Signed")).note)
        with open(tmp_path / "gate") as gate:
            fcntl.flock(gate, fcntl.LOCK_EX)
            rig.send(Alert(text="Meanwhile", area=EAST), status)
            assert signed and rig.alarms() == {"signing"}
            air = rig.lab.air()
            assert ("Meanwhile" in air) == (status == 200)
            rig.lab.do("all restart")
            rig.lab.await_air(air)
        until(lambda: "signed with" in rig.post(Alert(text="Again")).note)
        assert rig.lab.seen("warning", text="Again")[-1]["verdict"] == "authenticated"
        assert "s3cr3t" not in "".join(rig.cbcd.lines) + rig.text("audit", "list")
    finally:
        rig.close()


def generated_files(rig):
    """Of the one generated key: its main file and its Rel-8 file."""
    rel8, = (path for path in rig.folder.glob("keys/*-rel8.pem") if path.name != "1-rel8.pem")
    return rel8.with_name(rel8.name.replace("-rel8", "")), rel8


def test_a_revocation_holds_though_the_next_key_cannot_sign(running):
    running.send(Alert(text="Flood"))
    running.ctl("key", "generate")
    running.publish()
    running.stop_cbcd()
    made = generated_files(running)
    for path in made:
        path.rename(running.folder / path.name)
    running.start_cbcd()
    running.try_ctl("key", "revoke", 1)
    assert running.key_states()[1] == "revoked"
    for path in made:
        (running.folder / path.name).rename(path)
    running.ctl("config", "reload")
    until(lambda: {entry["pkid"] for entry in running.lab.do("air")["air"]} == {2})


def test_a_reload_loses_no_key_and_renames_none_that_is_on_air(running):
    running.send(Alert())
    running.ctl("key", "generate")
    running.edit("pkid = 1;", "pkid = 7;")
    assert "has live warnings" in running.refusal("config", "reload")
    running.edit("pkid = 7;", "pkid = 1;")
    made = generated_files(running)[0]
    running.edit("keys/1-rel8.pem", f"keys/{made.stem}-rel8.pem")
    assert "another Rel-8 key" in running.refusal("config", "reload")
    running.edit(f"keys/{made.stem}-rel8.pem", "keys/1-rel8.pem")
    made.unlink()
    assert made.name in running.refusal("config", "reload")
    assert running.key_states() == {1: "current", 2: "next"}


def test_the_configuration_need_list_no_key(running):
    running.ctl("key", "generate")
    running.publish()
    running.ctl("key", "revoke", 1)
    running.config.write_text(re.sub(r"keys = \(.*?\);", "keys = ();", running.config.read_text(),
                                     count=1, flags=re.DOTALL))
    running.crash_and_restart()
    running.await_peers(*PEERS)
    running.send(Alert())
    assert {(w["pkid"], w["verdict"]) for w in running.lab.seen("warning")} == {
        (2, "authenticated")}
