"""A pair under a steady stream of alerts, while its nodes and its database fail."""

import concurrent.futures
import contextlib
import signal
import subprocess

import pytest
from cap import EAST, Alert
from pair import Pair, steady_stream
from postgres import Server, uri_of
from process import Process, until
from rig import EAST_CELLS, PEERS, WEST_CELLS


@pytest.fixture
def database():
    return "postgresql"


@pytest.fixture
def later():
    """Takes what is to be closed at the end of the test."""
    with contextlib.ExitStack() as stack:
        yield lambda made: stack.enter_context(contextlib.closing(made))


@pytest.fixture
def server(later):
    return later(Server()).create()


@pytest.fixture
def own_pair(later, server, tmp_path):
    """With a server that the test may stop."""
    return later(Pair(tmp_path, server.uri("postgres"))).start()


def test_the_active_node_is_killed(pair):
    with steady_stream(pair) as stream:
        for dying, other in ((pair.a, pair.b), (pair.b, pair.a), (pair.a, pair.b)):
            dying.stop_cbcd(signal.SIGKILL)
            stream.flow()
            assert other.role() == "active"
            dying.start_cbcd()
            assert dying.role() == "standby"


def test_the_active_node_is_frozen_and_woken(pair):
    with steady_stream(pair) as stream:
        pair.freeze(pair.a)
        stream.flow(2)
        pair.wake()
        stream.flow()
        assert (pair.a.role(), pair.b.role()) == ("standby", "active")


def test_a_node_that_wakes_neither_sends_nor_signs(pair):
    false_alarm = pair.a.send(Alert(text="False"))
    waiting = pair.a.connect()
    pair.freeze(pair.a)
    pair.lab.do("all restart")  # it will hear that the peers want the warning again
    waiting.request("POST", "/cap", Alert(text="Late").body)
    pair.await_active(pair.b).send(false_alarm.cancel())
    pair.lab.await_air({})
    start = pair.lab.mark()
    pair.wake()
    assert waiting.getresponse().status == 503
    until(lambda: pair.a.ctl("status")["active_node"] == "b")
    assert (pair.lab.seen("request", start), pair.lab.seen("link", start)) == ([], [])
    assert pair.b.next_nsuc() == 1


def test_a_write_of_an_old_term_takes_no_nsuc(running, store):
    waiting = running.connect()
    with store.locked(running):
        waiting.request("POST", "/cap", Alert().body)
        store.await_waiter()
        store.sql("UPDATE leader SET term = term + 1")
    assert waiting.getresponse().status == 503
    assert store.sql("SELECT next_nsuc FROM keys") == ["0"]


def test_a_node_that_cannot_take_over_leaves_it_to_the_other(pair, store):
    store.sql("CREATE FUNCTION hang_up() RETURNS trigger LANGUAGE plpgsql"
              " AS 'BEGIN PERFORM pg_terminate_backend(pg_backend_pid()); END';"
              "CREATE TRIGGER hang_up BEFORE INSERT ON audit FOR EACH ROW"
              " WHEN (NEW.detail LIKE '%on node a,%') EXECUTE FUNCTION hang_up();"
              "SELECT pg_terminate_backend(session::int) FROM leader")
    pair.await_active(pair.b).send(Alert())


def test_a_cancel_behind_a_failed_takeover_is_not_called_confirmed(pair, store):
    false_alarm = pair.a.send(Alert(text="False"))
    store.sql("CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql"
              " AS 'BEGIN PERFORM pg_sleep(2); RAISE disk_full; END';"
              "CREATE TRIGGER fail BEFORE INSERT ON audit FOR EACH ROW"
              " WHEN (NEW.action = 'start') EXECUTE FUNCTION fail()")
    pair.a.stop_cbcd()
    store.await_waiter("Timeout")
    assert pair.b.post(false_alarm.cancel()).status in (202, 503)
    assert "False" in pair.lab.air()


def test_a_cancellation_that_was_only_handed_in_survives_a_move(running, store):
    false_alarm = running.send(Alert(text="False"))
    with store.full(running):
        running.send(false_alarm.cancel(), 503)
        running.stop_cbcd()
    running.ctl("store", "copy", running.folder / "new.db")
    running.edit(store.location, "new.db")
    running.start_cbcd()
    assert running.ctl("warning", "show", 1)["state"] == "cancelled"


def test_a_node_that_froze_within_a_transaction_holds_nothing_up(pair, store):
    with store.server.in_transaction("LOCK TABLE bodies", store.name):
        waiting = pair.a.connect()
        waiting.request("POST", "/cap", Alert(text="Half").body)
        store.await_waiter()
        pair.freeze(pair.a)
    pair.await_active(pair.b).send(Alert(text="Whole"))
    pair.wake()
    assert waiting.getresponse().status == 503
    assert {(w["text"], w["nsuc"]) for w in pair.lab.seen("warning")} == {("Whole", 0)}


def ip(*commands, enter=()):
    subprocess.run([*enter, "ip", "-batch", "-"], input="\n".join(commands), text=True, check=True)


class FarNetwork:
    """A namespace for the database, with one cable to it for each node."""

    hosts = ("192.0.2.2", "198.51.100.2")

    def __init__(self):
        self._holder = Process(["unshare", "--net", "sh", "-c", "echo made; exec cat"])
        self._holder.wait_for_text("made")
        self.enter = ["nsenter", "--net", f"--target={self._holder.child.pid}"]
        for number, host in enumerate(self.hosts):
            ip(f"link add near{number} type veth peer far{number} netns {self._holder.child.pid}",
               f"address add {host[:-1]}1/24 dev near{number}", f"link set near{number} up")
            ip(f"address add {host}/24 dev far{number}", f"link set far{number} up",
               enter=self.enter)

    @contextlib.contextmanager
    def first_cable_cut(self):
        """Its packets vanish, and neither end is told."""
        ip("route add blackhole 192.0.2.1/32", enter=self.enter)
        yield
        ip("route delete blackhole 192.0.2.1/32", enter=self.enter)

    def close(self):
        self._holder.end()


def make_far_pair(later, tmp_path):
    network = later(FarNetwork())
    later(Server(network.hosts, network.enter)).create()
    pair = later(Pair(tmp_path, uri_of("postgres", network.hosts[0])))
    pair.b.edit(*network.hosts)
    return pair.start(), network


@pytest.mark.own_network
def test_the_active_node_is_cut_off_from_the_database(later, tmp_path):
    pair, network = make_far_pair(later, tmp_path)
    with steady_stream(pair) as stream:
        with network.first_cable_cut():
            pair.await_active(pair.b)
            stream.flow()
            assert pair.a.role() == "standby"
            # If the stream's last post to it was a Cancel, it first tries its links for 10 s.
            until(lambda: pair.a.alarms() == {"store"})
        until(lambda: pair.a.ctl("status")["active_node"] == "b" and not pair.a.alarms())


@pytest.mark.own_network
def test_what_a_node_cancels_while_cut_off_is_stopped_by_the_other(later, tmp_path):
    pair, network = make_far_pair(later, tmp_path)
    false_alarm = pair.a.send(Alert(text="False"))
    pair.a.send(Alert(text="Real", area=EAST))
    with network.first_cable_cut():
        assert "is being stopped" in pair.a.post(false_alarm.cancel()).note
        until(lambda: pair.b.role() == "active")
    until(lambda: pair.b.ctl("warning", "show", 1)["state"] == "cancelled")
    pair.await_active(pair.b)
    pair.lab.await_air({"Real": EAST_CELLS})


def test_postgresql_is_restarted(own_pair, server):
    with steady_stream(own_pair) as stream:
        for mode in ("fast", "immediate"):
            server.stop(mode)
            server.start()
            stream.flow()


def test_without_the_database_what_is_on_air_stays_and_can_be_cancelled(own_pair, server):
    pair, new = own_pair, Alert(text="New")
    pair.a.send(Alert(text="Real", area=EAST))
    false_alarm = pair.a.send(Alert(text="False"))
    server.stop()
    for node in (pair.a, pair.b):
        node.send(new, 503)
        until(lambda: "store" in node.alarms())
    pair.a.await_peers(*PEERS, state="down")  # it cannot know that b has not taken over
    assert pair.lab.air() == {"Real": EAST_CELLS, "False": WEST_CELLS}
    assert len(pair.a.ctl("warning", "list")) == 2
    assert "is being stopped" in pair.a.post(false_alarm.cancel()).note
    pair.lab.await_air({"Real": EAST_CELLS})
    start = pair.lab.mark()
    server.start()
    pair.send(new)
    pair.lab.await_air({"Real": EAST_CELLS, "New": WEST_CELLS})
    until(lambda: pair.a.alarms() == pair.b.alarms() == set())
    assert pair.lab.seen("warning", start, text="False") == []
    assert pair.b.ctl("warning", "list", "--all")[1]["state"] == "cancelled"


def test_a_node_that_may_have_been_replaced_writes_nothing(later, server, tmp_path):
    node = later(Pair(tmp_path, server.uri("postgres"))).a.start()
    node.send(Alert(text="Flood"))
    server.stop()
    until(lambda: node.role() == "standby")
    start = node.lab.mark()
    node.lab.do("bsc1 restart")
    node.cbcd.wait_for_text("reports a restart of cgi")  # the only node keeps its links
    assert "store" in node.alarms()
    assert node.lab.orders("bsc1", start) == []
    server.start()
    node.lab.await_air({"Flood": WEST_CELLS})


def test_a_node_that_starts_before_its_database_waits_for_it(later, server, tmp_path):
    node = later(Pair(tmp_path, server.uri("postgres"))).a
    server.stop()
    node.start_lab()
    node.start_cbcd()
    assert "Connection refused" in node.post(Alert()).note
    assert node.try_ctl("status").returncode == 2
    server.start()
    until(lambda: node.role() == "active" and not node.alarms())
    node.send(Alert())


def alarm_text(node, name):
    return "".join(alarm["text"] for alarm in node.ctl("status")["alarms"] if alarm["name"] == name)


def test_a_synchronous_replica_is_promoted(later, server, tmp_path):
    replica = later(Server()).follow(server)
    server.make_synchronous()
    pair = later(Pair(tmp_path, uri_of("postgres", *server.hosts, *replica.hosts))).start()
    with steady_stream(pair) as stream:
        server.stop("immediate")
        replica.promote()
        stream.flow()
        until(lambda: "asynchronous" in alarm_text(pair.a, "database"))  # it has no replica yet


def test_nothing_goes_out_that_the_replica_lacks(later, server, own_pair):
    pair, alert = own_pair, Alert(text="Held up")
    replica = later(Server()).follow(server)
    until(lambda: "asynchronous" in alarm_text(pair.a, "database"))
    server.make_synchronous()
    until(lambda: not pair.a.alarms())
    server.set("synchronous_standby_names", "ANY 1 (*)")
    until(lambda: "name the standbys" in alarm_text(pair.a, "database"))
    replica.stop()
    for _ in range(2):  # the second finds the first committed, but only on the primary
        pair.a.send(alert, 503)
    until(lambda: "every commit waits" in alarm_text(pair.a, "database"))
    assert pair.lab.seen("warning") == []
    replica.start()
    pair.send(alert)
    pair.lab.await_air({"Held up": WEST_CELLS})


def test_a_commit_whose_wait_for_the_replica_is_cancelled_does_not_count(later, server, tmp_path):
    server.set("client_min_messages", "error")
    node = later(Pair(tmp_path, server.uri("postgres"))).a.start()
    node.send(Alert(text="Replicated"))
    # Only the alert's own commit is to wait, so every other is made not to.
    server.sql("""
        CREATE FUNCTION wait(how text) RETURNS void LANGUAGE sql
            AS $$ SELECT set_config('synchronous_commit', how, true) $$;
        CREATE FUNCTION hurry() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            IF current_setting('cbcd.alert', true) IS DISTINCT FROM 'yes' THEN
                PERFORM wait('local'); END IF; RETURN NULL; END $$;
        CREATE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            PERFORM wait('on'), set_config('cbcd.alert', 'yes', true); RETURN NULL; END $$;
        CREATE TRIGGER linger AFTER INSERT ON alerts EXECUTE FUNCTION linger();""" + "".join(
        f"CREATE TRIGGER hurry AFTER INSERT OR UPDATE ON {table} EXECUTE FUNCTION hurry();"
        for table in ("leader", "nodes", "notes", "keys", "messages")))
    server.set("synchronous_standby_names", "absent")
    until(lambda: "every commit waits" in alarm_text(node, "database"))
    with concurrent.futures.ThreadPoolExecutor() as pool:
        answer = pool.submit(node.post, Alert(text="Not replicated"))
        until(lambda: server.sql("SELECT pg_cancel_backend(pid) FROM pg_stat_activity"
                                 " WHERE wait_event = 'SyncRep'"))
        assert "has not reached the synchronous replica" in answer.result().note


def test_unsafe_settings_raise_an_alarm(own_pair, server):
    for name in ("fsync", "synchronous_commit"):
        server.set(name, "off")
        for node in (own_pair.a, own_pair.b):
            until(lambda: name in alarm_text(node, "database"))
        server.set(name, "on")
        until(lambda: not own_pair.a.alarms())
