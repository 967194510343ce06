"""A store that fails, and the counter that it keeps, in SQLite and in PostgreSQL."""

import contextlib
import json
import os
import pwd
import shutil
import signal
import sqlite3

import pytest
from cap import EAST, Alert
from process import until
from rig import EAST_CELLS, PEERS, SOURCE, WEST_CELLS, run
from stores import PostgresStore, SqliteStore


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request):
    return request.param


@pytest.mark.parametrize("failure", ["full", "locked"])
def test_without_a_store_nothing_starts_but_a_false_alarm_can_be_stopped(running, store, failure):
    running.send(Alert(text="Real", area=EAST))
    false_alarm = running.send(Alert(text="False"))
    running.send(Alert(text="Also false"))
    new = Alert(text="New")
    with getattr(store, failure)(running):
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
    running.send(running.send(Alert()).cancel())
    running.stop_cbcd(signal.SIGKILL)
    (running.folder / "keys/1.pem").rename(running.folder / "keys/moved.pem")
    running.edit('pkid = 1; private_key = "keys/1.pem";',
                 'pkid = 7; nsuc = 0; private_key = "keys/moved.pem";')
    running.start_cbcd()
    assert running.next_nsuc() == 1


def test_a_key_that_the_store_does_not_know_must_be_given_its_nsuc(rig, store):
    store.erase()
    for options in (["-n"], []):
        assert "give its entry in signing.keys an `nsuc`" in run(
            "cbcd", *options, "-c", rig.config).stderr
    rig.edit("pkid = 1;", "pkid = 1; nsuc = 41;")
    rig.start().send(Alert())
    assert {w["nsuc"] for w in rig.lab.seen("warning")} == {41}


def test_the_counter_never_wraps(rig):
    rig.edit("pkid = 1;", "pkid = 1; nsuc = 65534;")
    rig.start()
    assert "nsuc" in rig.alarms()
    for _ in range(3):
        rig.send(Alert())
    assert [w["nsuc"] for w in rig.lab.seen("warning", peer="mme1")] == [65534, 65535, 65535]


@pytest.mark.parametrize("on_failure", ["send-unsigned", "reject"])
def test_a_warning_that_cannot_be_signed(rig, on_failure):
    rig.edit('on_failure = "send-unsigned"', f'on_failure = "{on_failure}"')
    assert "NO KEY CAN SIGN" in rig.start().text("key", "revoke", 1)
    answer = rig.post(Alert(etws="earthquake"))
    assert rig.alarms() == {"signing", "no-key"}
    if on_failure == "reject":
        assert (answer.status, rig.lab.air()) == (503, {})
    else:
        assert (answer.status, "UNSIGNED" in answer.note) == (200, True)
        assert [w["verdict"] for w in rig.lab.seen("warning")] == ["unsigned"] * 4


def test_a_store_of_a_later_format_is_left_alone(rig, store):
    store.sql("UPDATE format SET version = 999")
    assert "format 999" in run("cbcd", "-c", rig.config).stderr


@pytest.mark.parametrize("database", ["postgresql"])
def test_a_new_format_waits_for_the_nodes_of_an_older_release(rig, store):
    store.sql("DROP TABLE digests; UPDATE format SET version = 1;"
              "INSERT INTO nodes VALUES ('old', 1, 1, 9000000000000000, '')")
    rig.start_cbcd()
    assert "node old runs a release with an older format" in rig.try_ctl("status").stdout
    assert store.sql("SELECT version FROM format") == ["1"]
    store.sql("DELETE FROM nodes")
    until(lambda: rig.role() == "active")


def test_every_alert_is_kept_whatever_its_size(running, store):
    small, large = Alert(), Alert()
    large.body += b"<!--" + b"x" * 500000 + b"-->"
    running.send(small)
    running.send(large)
    running.stop_cbcd()
    assert store.sql("SELECT cap FROM bodies ORDER BY alert") == [
        f"\\x{alert.body.hex()}" for alert in (small, large)]


def test_the_audit_trail_has_who_did_what(running):
    running.send(Alert(identifier="one"))
    running.send(Alert(identifier="two", area=""), 422)
    running.ctl("warning", "cancel", 1)
    user = f"user:{pwd.getpwuid(os.getuid()).pw_name}"
    records = until(lambda: (found := running.ctl("audit", "list"))[-1]["action"] == "admin"
                    and found)
    for who, action, words in [
        (user, "key", "is current"), ("cbcd", "start", "cbcd"), ("cbe:lab", "request", "one: 200"),
        ("cbe:lab", "decision", "starts warning 1"), ("cbe:lab", "signature", "PKID 1, NSUC 0"),
        ("cbe:lab", "request", "two: 422"), (user, "decision", "cancels warning 1"),
        (user, "admin", "warning cancel id=1: done"),
    ]:
        assert any((r["who"], r["action"]) == (who, action) and words in r["detail"]
                   for r in records), words
    assert running.ctl("audit", "verify", "--has", records[2]["hash"])["records"] == len(records)
    assert "no record has" in running.refusal("audit", "verify", "--has", "00" * 32)


@pytest.mark.parametrize("forgery, finding", [
    ("UPDATE audit SET who = 'x' WHERE id = 2", "record 2 has been changed"),
    ("DELETE FROM audit WHERE id = 1", "record 1 is missing"),
    ("DELETE FROM audit WHERE id = 2", "it ends with record 1")])
def test_a_forged_audit_trail_is_found(rig, store, forgery, finding):
    store.sql(forgery)
    assert finding in rig.refusal("audit", "verify")


def test_what_is_past_its_retention_goes_and_the_chain_holds(rig, store):
    rig.configure("retention_days = 3;")
    rig.start()
    for _ in range(3):
        rig.send(rig.send(Alert()).cancel())
    for seconds in (1, 10, 4 * 86400, 3600):
        rig.pass_time(seconds)
    until(lambda: [w["id"] for w in rig.ctl("warning", "list", "--all")] == [])
    assert store.sql("SELECT COUNT(*) FROM bodies") == ["0"]
    assert "starts warning" not in rig.text("audit", "list")
    assert "Warning 4" in rig.post(Alert()).note
    assert rig.ctl("audit", "verify")["records"] >= 2


def back_up_and_go_on(rig, path):
    """A false alarm is live in the backup, and cancelled since. The next NSUC is 2."""
    false_alarm = rig.send(Alert(text="False"))
    rig.ctl("store", "backup", path)
    rig.send(false_alarm.cancel())
    rig.send(rig.send(Alert()).cancel())
    assert "another cbcd" in rig.refusal("store", "restore", path)
    rig.stop_cbcd()


def test_a_restore_keeps_the_counters_and_revives_nothing(running, tmp_path):
    back_up_and_go_on(running, tmp_path / "backup.db")
    start = running.lab.mark()
    assert "1 warning that ran" in running.text("store", "restore", tmp_path / "backup.db")
    running.start_cbcd()
    running.await_peers(*PEERS)
    assert running.alarms() == {"restored"}
    running.send(Alert(text="New"))
    assert {(w["text"], w["nsuc"], w["serial"]) for w in running.lab.seen("warning", start)} == {
        ("New", 2, 0x4020)}
    assert running.ctl("audit", "verify")["records"] > 5


def test_a_restore_over_a_lost_store_must_be_given_the_nsuc(running, store, database, tmp_path):
    backup = tmp_path / "backup.db"
    back_up_and_go_on(running, backup)
    store.erase()
    if database == "sqlite":
        shutil.copy(backup, store.path)
        assert "store restore" in run("cbcd", "-c", running.config).stderr
        store.path.write_text("ruined" * 1000)
    assert "give --nsuc" in running.refusal("store", "restore", backup)
    assert "only moves forward" in running.refusal("store", "restore", backup, "--nsuc", 0)
    assert "not a database" in running.refusal("store", "restore", running.config, "--nsuc", 9)
    running.ctl("store", "restore", backup, "--nsuc", 9)
    running.start_cbcd()
    assert running.next_nsuc() == 9


def test_a_plain_copy_that_is_put_back_is_noticed(rig, store):
    store.copy_aside()
    rig.start().send(Alert())
    until(lambda: store.mark.read_text().endswith(" 1 current\n"))
    rig.stop_cbcd()
    store.put_copy_back()
    rig.start_cbcd()
    assert ("restored" in rig.alarms(), rig.next_nsuc()) == (True, 65)


def test_an_older_store_revives_no_revoked_key(rig, store):
    store.copy_aside()
    rig.start().ctl("key", "revoke", 1)
    until(lambda: store.mark.read_text().endswith(" revoked\n"))
    rig.stop_cbcd()
    store.put_copy_back()
    rig.start_cbcd()
    assert rig.key_states() == {1: "revoked"}


@pytest.mark.parametrize("kept, database", [
    pytest.param(path, "postgresql" if "postgresql" in path.name else "sqlite", id=path.name)
    for path in sorted((SOURCE / "tests/stores").glob("format-*"))])
def test_a_store_of_each_released_format_opens_whole(rig, store, kept):
    """tests/stores/README.md says what each holds. Its private keys are gone."""
    then = json.loads((kept / "expected.json").read_text())
    store.erase()
    if "postgresql" in kept.name:
        store.sql((kept / "store.sql").read_text())
    else:
        with contextlib.closing(sqlite3.connect(store.path)) as old:
            old.executescript((kept / "store.sql").read_text())
    shutil.copy(kept / "trust.json", rig.folder / "trust.json")
    rig.edit("pkid = 1;", "pkid = 9; nsuc = 0;")
    rig.configure('node = "a";')
    before = store.sql("SELECT version FROM format")
    check = run("cbcd", "-n", "-c", rig.config)
    assert check.returncode == 0 or "PKID 2, cannot sign" in check.stderr
    rig.ctl("store", "backup", rig.folder / "backup.db")
    assert store.sql("SELECT version FROM format") == before
    rig.clock = then["time"] - rig.now()
    rig.start(*[f"clock +{rig.clock // 4}"] * 4)  # the lab moves ten years at a time
    rig.lab.await_air({text: set(cells) for text, cells in then["air"].items()})
    assert {w["verdict"] for w in rig.lab.seen("warning")} == {"authenticated"}
    assert rig.ctl("audit", "verify", "--has", then["audit_head"])["records"] > then["records"]
    assert [key for key in counters(rig) if key[0] != 9] == then["counters"]
    assert history(rig) == then["history"]
    (ended,) = rig.ask("warning show", id=1, html=1)["messages"]
    assert ended["coverage_percent"] > 0
    assert (ended["summary"]["reached_after_ms"] is None) == kept.name.startswith("format-1")
    rig.send((kept / "cancel.xml").read_bytes())
    assert "Flood" not in rig.lab.air()
    assert not rig.alarms() & {"damaged", "restored"}
    store.sql("UPDATE messages SET dcs = 0 WHERE warning = 3")
    assert "warning 3 is damaged" in run("cbcd", "-n", "-c", rig.config).stderr


def move(rig, old, new):
    rig.ctl("store", "copy", new)
    assert "the site moved out of this store" in run("cbcd", "-c", rig.config).stderr
    rig.edit(f'"{old}"', f'"{new}"')


TABLES = ("keys notes warnings alerts bodies withdrawn messages targets reports codes audit held"
          " digests".split())


def contents(store):
    return {table: set(store.sql(f"SELECT * FROM {table}")) for table in TABLES}


def fill_every_table(rig):
    for number in range(17):  # more than one batch
        rig.send(rig.send(Alert(identifier=f"\N{CJK UNIFIED IDEOGRAPH-6D25}'{number}")).cancel())
    rig.send(Alert().cancel(), 422)
    live = rig.send(Alert(text="Live"))
    for seconds in (1, 10):
        rig.pass_time(seconds)
    rig.stop_cbcd()
    return live


def test_a_site_moves_whole_to_the_other_kind_of_store(running, store, postgres, tmp_path):
    there = SqliteStore(tmp_path) if "://" in store.location else PostgresStore(tmp_path, postgres)
    location = str(getattr(there, "path", there.location))
    assert "another cbcd" in running.refusal("store", "copy", location)
    live = fill_every_table(running)
    store.sql("INSERT INTO held SELECT 99, 0, 0, 'x', '{}', cap FROM bodies WHERE alert = 1")
    before = contents(store)
    assert all(before.values())
    running.set_signing('key_folder = "keys";')
    move(running, store.location, location)
    assert "has a site already" in running.refusal("store", "copy", store.location.replace(
        "cbcd.db", str(running.folder / "cbcd.db")))
    lacking = {table: len(before[table] - rows) for table, rows in contents(there).items()}
    assert lacking == dict.fromkeys(TABLES, 0) | {"notes": 1}  # the end of the audit trail
    running.lab.do("all restart")
    running.start_cbcd()
    running.lab.await_air({"Live": WEST_CELLS})
    assert "came before" in running.post(live).note
    assert running.next_nsuc() == 18
    assert running.ctl("audit", "verify")["records"] > len(before["audit"])


@pytest.mark.parametrize("database", ["sqlite"])
def test_a_move_knows_of_every_table(rig, store):
    assert set(store.sql("SELECT name FROM sqlite_schema WHERE type = 'table'")) == {
        "format", *TABLES}


@pytest.mark.parametrize("database", ["postgresql"])
def test_the_unit_tests_of_the_store(store):
    result = run("../tests/unit/store", env=dict(os.environ, CBCD_STORE=store.location))
    assert (result.returncode, "Checks: 12," in result.stdout) == (0, True), result.stdout


def counters(rig):
    return [[key["pkid"], key["next_nsuc"]] for key in rig.ctl("key", "list")]


def history(rig):
    warnings = (rig.ctl("warning", "show", w["id"]) for w in rig.ctl("warning", "list", "--all"))
    return [[w["id"], m["message_id"], m["serial"], m["state"], m["nsuc"]]
            for w in warnings for m in w["messages"]]
