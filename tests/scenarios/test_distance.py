"""PostgreSQL at another site, where each round trip counts."""

import contextlib

import pytest
from cap import Alert
from postgres import PORT
from relay import Relay
from stores import PostgresStore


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
