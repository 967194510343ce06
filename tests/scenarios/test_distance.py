"""PostgreSQL at another site, where each round trip counts."""

import contextlib
import time

import pytest
from cap import Alert, info
from postgres import PORT
from relay import Relay
from rig import WEST_CELLS
from stores import PostgresStore

MANY = 30  # of anything that must not take a round trip each, since an ETWS may wait behind it
FEW_TRIPS = 20  # with room for whatever cbcd does by itself meanwhile


@pytest.fixture
def relay(postgres):
    with contextlib.closing(Relay(postgres.hosts[-1], PORT)) as made:
        yield made


@pytest.fixture
def store(tmp_path, postgres, relay):
    made = PostgresStore(tmp_path / "site", postgres)
    made.location = made.location.replace(f":{PORT}/", f":{relay.port}/")
    return made


def test_an_etws_is_read_and_written_in_two_round_trips(running, relay):
    """Its identifier is in the first query, and its audit record is the last of its writes."""
    running.send(Alert(etws="earthquake", identifier="far-away"))
    store = relay.connection_that_sent(b"far-away")
    first = store.trips_with(b"far-away")[0]
    assert store.trips_with(b", with digest ") == [first + 1]


@contextlib.contextmanager
def few_round_trips(relay, sent=b"LOCK TABLE"):
    """On the newest connection that has sent those octets, which by default is the writer's."""
    relay.round_trip = 0.01
    began = time.time_ns()
    yield
    trips = relay.connection_that_sent(sent).round_trips(began, time.time_ns())
    relay.round_trip = 0
    assert 0 < trips <= FEW_TRIPS


def test_many_references_share_their_round_trips(rig, relay):
    rig.start()
    alert = rig.send(Alert(text="Flood"))
    chain = [*(Alert(sent=alert.sent) for _ in range(2 * MANY)), alert]
    with few_round_trips(relay):
        update = rig.send(alert.update(text="Worse", references=chain[MANY:]))
    rig.lab.await_air({"Worse": WEST_CELLS})
    with few_round_trips(relay):
        rig.send(update.cancel(references=chain))
    rig.lab.await_air({})


def test_many_messages_share_their_round_trips_and_keep_their_digests(rig, relay):
    def infos(text, **more):
        return [info(f"{text} {i}", message_id=100 + i, **more) for i in range(MANY)]

    rig.start()
    alert = rig.send(Alert(infos("Flood")))
    with few_round_trips(relay):
        alert = rig.send(alert.update(infos=infos("Worse")))
    with few_round_trips(relay):
        alert = rig.send(alert.update(infos=infos("Later", effective=rig.now() + 100)), status=202)
    with few_round_trips(relay):
        rig.pass_time(100)
        rig.lab.await_air({f"Later {i}": WEST_CELLS for i in range(MANY)})
    with few_round_trips(relay):
        rig.send(alert.cancel())
    assert len(rig.ask("warning show", id=1)["messages"]) == 3 * MANY
    assert rig.alarms() == set()


def test_many_warnings_are_listed_taken_over_and_signed_anew_in_few_round_trips(rig, relay):
    rig.start()
    for i in range(MANY):
        rig.send(Alert(text=f"Flood {i}"))
    with few_round_trips(relay, b"messages.*"):
        assert len(rig.ask("warning list", all=1)) == MANY
    rig.stop_cbcd()
    relay.round_trip = 0.01
    rig.start_cbcd()
    assert relay.connection_that_sent(b"LOCK TABLE").round_trips(0, time.time_ns()) < 2 * FEW_TRIPS
    assert len(rig.ask("warning list")) == MANY
    rig.ctl("key", "generate")
    with few_round_trips(relay):
        assert f"signed anew: {MANY}" in rig.text("key", "revoke", 1)
