"""Two nodes on one database: their roles, handovers and keys."""

import shutil
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from cap import EAST, Alert
from pair import steady_stream
from process import until
from rig import EAST_CELLS, PEERS, WEST_CELLS, run


@pytest.fixture
def database():
    return "postgresql"


def test_the_standby_refuses_cbes_and_sends_nothing(pair):
    live = pair.a.send(Alert(text="Live"))
    start = pair.lab.mark()
    for message in (Alert(), live, live.cancel(), Alert(status="Draft"), b"no CAP"):
        answer = pair.b.post(message)
        assert (answer.status, "a is the active one" in answer.note) == (503, True)
    for command in ("warning cancel 1", "warning show 1", "key generate", "peer reset bsc1"):
        assert "the active one" in pair.b.refusal(*command.split())
    assert (pair.lab.seen("link", start), pair.lab.orders("bsc1", start)) == ([], [])
    assert [warning["id"] for warning in pair.b.ctl("warning", "list")] == [1]
    until(lambda: "Warnings  1 running" in pair.b.text("status"))
    assert "standby" in pair.b.text("status").splitlines()[0]
    pair.b.pass_time(6)
    assert "undelivered" not in pair.b.alarms()
    assert pair.b.text("node", "list").split()[4::4] == ["a", "b"]


def test_the_new_node_takes_over_signatures_stops_and_retries(pair):
    live = pair.a.send(Alert(text="Live", area=EAST, etws="tsunami"))
    false_alarm = pair.a.send(Alert(text="False"))
    signed = {(w["peer"], w["nsuc"], w["serial"]) for w in pair.lab.seen("warning", text="Live")}
    pair.lab.do("bsc1 silent on")
    pair.a.post(false_alarm.cancel())
    pair.a.stop_cbcd(signal.SIGKILL)
    pair.lab.do("bsc1 silent off")
    assert "False" in pair.lab.air()
    pair.await_active(pair.b)
    until(lambda: "False" not in pair.lab.air())
    start = pair.lab.mark()
    pair.lab.do("all restart")
    pair.lab.await_air({"Live": EAST_CELLS, "[tsunami]": EAST_CELLS})
    again = pair.lab.seen("warning", start, text="Live")
    assert {(w["peer"], w["nsuc"], w["serial"]) for w in again} == signed
    assert {w["verdict"] for w in again} == {"authenticated"}
    assert "came before" in pair.b.post(live).note
    assert pair.b.next_nsuc() == 2
    until(lambda: pair.b.alarms() == {"nodes"})


def test_handovers_under_a_stream(pair):
    with steady_stream(pair) as stream:
        for asked, words, active in ((pair.a, [], "b"), (pair.a, [], "a"), (pair.b, ["B"], "b")):
            assert asked.ctl("node", "handover", *words)["active"] == active
            assert [name for name, role in pair.roles().items() if role == "active"] == [active]
            stream.flow()
    assert "node handover: asked of b" in pair.b.text("audit", "list", "--last", 10000)
    assert "active one already" in pair.a.refusal("node", "handover", "b")
    assert "no node" in pair.a.refusal("node", "handover", "c")


def test_a_node_that_is_stopped_leaves_the_term_and_can_be_forgotten(pair):
    pair.a.stop_cbcd()
    pair.await_active(pair.b).send(Alert())
    until(lambda: pair.roles() == {"a": "down", "b": "active"} and pair.b.alarms() == {"nodes"})
    assert "not running" in pair.b.refusal("node", "handover")
    pair.b.ctl("node", "forget", "a")
    until(lambda: not pair.b.alarms())


def test_peers_that_call_reach_only_the_active_node(idle_pair):
    pair = idle_pair
    pair.a.set_peers(listen=True, bsc1='accept_from = "ADDRESS";')
    shutil.copy(pair.a.folder / "peers.conf", pair.b.folder)  # as with a floating address
    pair.start().a.ctl("node", "handover")
    pair.await_active(pair.b).send(Alert(text="Flood"))
    assert pair.lab.air() == {"Flood": WEST_CELLS}


def keys_of(pair):
    return {node["name"]: node["keys"] for node in pair.a.ctl("node", "list")}


def copy_keys(source, target):
    shutil.copytree(source.folder / "keys", target.folder / "keys", dirs_exist_ok=True)


def test_a_roll_waits_until_every_node_holds_the_next_key(pair, store):
    pair.a.ctl("key", "generate")
    pair.a.publish()
    assert "node b does not hold the next key" in pair.a.refusal("key", "roll")
    until(lambda: keys_of(pair) == {"a": [1, 2], "b": [1]} and pair.b.alarms() == {"no-key"})
    copy_keys(pair.a, pair.b)
    until(lambda: keys_of(pair)["b"] == [1, 2] and not pair.b.alarms())
    pair.a.ctl("key", "roll")
    pair.a.ctl("node", "handover")
    pair.await_active(pair.b).send(Alert())
    assert {(w["pkid"], w["verdict"]) for w in pair.lab.seen("warning")} == {(2, "authenticated")}
    stored = "".join(store.sql("SELECT keys::text FROM keys; SELECT nodes::text FROM nodes"))
    assert ("PUBLIC KEY" in stored, "PRIVATE" in stored) == (True, False)


def test_a_node_without_the_current_key_raises_an_alarm_and_still_takes_over(pair):
    pair.a.ctl("key", "generate")
    pair.a.publish()
    pair.a.ctl("key", "revoke", 1)
    until(lambda: (pair.a.alarms(), pair.b.alarms()) == ({"nodes"}, {"no-key"}))
    assert "lacks the current key" in pair.a.refusal("node", "handover")
    pair.a.stop_cbcd()
    assert "UNSIGNED" in pair.await_active(pair.b).post(Alert()).note
    copy_keys(pair.a, pair.b)
    until(lambda: "no-key" not in pair.b.alarms())
    assert "NSUC 0" in pair.b.post(Alert()).note


def list_a_second_key(node, folder):
    """Returns the text that it has added."""
    if not folder.exists():
        assert run("cbcctl", "init", folder).returncode == 0
    entry = (f', {{ pkid = 2; nsuc = 0; private_key = "{folder}/keys/1.pem"; '
             f'rel8_key = "{folder}/keys/1-rel8.pem"; }}')
    node.edit('"keys/1-rel8.pem"; }', '"keys/1-rel8.pem"; }' + entry)
    return entry


def test_a_reload_with_fewer_keys_may_cross_a_takeover(idle_pair, store, tmp_path):
    pair = idle_pair
    list_a_second_key(pair.a, tmp_path / "spare")
    entry = list_a_second_key(pair.b, tmp_path / "spare")
    pair.start().b.edit(entry, "")
    with ThreadPoolExecutor(5) as commands:
        with store.server.in_transaction("LOCK TABLE messages", store.name):
            for _ in range(4):  # each holds the store's thread for a second
                commands.submit(pair.b.try_ctl, "warning", "list")
            store.await_waiter()
            commands.submit(pair.b.try_ctl, "config", "reload")
            pair.a.stop_cbcd(signal.SIGKILL)
            until(lambda: store.sql("SELECT name FROM leader") == ["b"])
    pair.await_active(pair.b).send(Alert())


def test_a_takeover_keeps_a_key_that_only_the_other_configuration_lists(pair, tmp_path):
    list_a_second_key(pair.a, tmp_path / "spare")
    pair.a.ctl("config", "reload")
    until(lambda: keys_of(pair)["a"] == [1, 2])
    pair.a.ctl("node", "handover")
    assert pair.b.key_states() == {1: "current", 2: "next"}
    pair.a.edit('{ pkid = 1; private_key = "keys/1.pem"; rel8_key = "keys/1-rel8.pem"; },', "")
    assert "no longer lists the current key" in pair.a.refusal("config", "reload")


def test_a_standby_reloads_and_uses_that_when_it_takes_over(pair):
    pair.b.set_cells(["bsc1,GSM,001,01,23,42,35.0,139.0,1000"])
    pair.b.ctl("config", "reload")
    pair.b.await_peers(*PEERS, state="down")
    pair.b.ctl("node", "handover")
    pair.await_active(pair.b).send(Alert(text="One cell"))
    assert pair.lab.air() == {"One cell": {"cgi:001-01-23-42"}}


def test_two_nodes_of_one_name_raise_an_alarm(idle_pair):
    idle_pair.b.edit('node = "b"', 'node = "a"')
    idle_pair.a.start()
    idle_pair.b.start_cbcd()
    until(lambda: "two nodes are named a" in idle_pair.a.try_ctl("status").stdout)
    assert (idle_pair.a.role(), idle_pair.b.role()) == ("active", "standby")


@pytest.mark.parametrize("database", ["sqlite"])
def test_a_node_on_sqlite_is_alone(running):
    (node,) = running.ctl("node", "list")
    assert (node["role"], node["keys"]) == ("active", [1])
    assert "the only node" in running.refusal("node", "handover")


def test_a_second_site_is_not_made_in_a_database_that_has_one(rig, store, tmp_path):
    assert "belongs to a site already" in run(
        "cbcctl", "init", tmp_path / "other", "--store", store.location).stderr
    assert not (tmp_path / "other").exists()


def test_a_database_that_cannot_hold_every_text_is_refused(postgres, tmp_path):
    postgres.sql("CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0")
    assert "encoding UTF8" in run(
        "cbcctl", "init", tmp_path / "other", "--store", postgres.uri("latin")).stderr


def test_a_site_is_not_moved_to_a_file_that_was_meant_for_libpq(rig):
    assert "postgresql://" in rig.refusal("store", "copy", "host=localhost password=sesame")


@pytest.mark.parametrize("password", ["sesame", "open@sesame", "sesame/open", "sesame%zz"])
def test_no_error_shows_a_password(rig, store, password):
    uri = store.location.replace("@", f":{password}@") + "_missing"
    refusals = [rig.refusal("store", "copy", uri)]
    rig.edit(store.location, uri)
    refusals += [run("cbcd", "-n", "-c", rig.config).stderr, rig.refusal("audit", "verify")]
    for refusal in refusals:
        assert ("does not exist" if password == "sesame" else "%40") in refusal
        assert "sesame" not in refusal
