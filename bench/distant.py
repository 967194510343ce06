"""The row of docs/performance.md that has PostgreSQL at another site."""

import time
from contextlib import ExitStack, closing

from cbe import PATIENCE, alert, check
from figures import Result, Series, Target
from postgres import PORT, Server
from records import add_records
from redundant import new_server
from relay import Connection, Relay
from rows import ONE_BSC
from stand import Bench, Stand, until

ROUND_TRIP = 0.02  # seconds
MOST_TRIPS = 5
LONGEST_SERIES = 30  # seconds, after which a series makes do with fewer samples
HEARTBEAT = b"beats = beats + 1"  # only the election's connection says this
RETENTION_OFF = "retention_days = 0;\n"

# Each number rises when cbcd has done that work.
HOUSEKEEPING = {
    "saved the last states of a warning": "SELECT MAX(message) FROM reports",
    "recorded a request": "SELECT MAX(id) FROM audit WHERE action = 'request'",
    "removed old warnings": "SELECT MIN(id) FROM warnings WHERE id > 1",
    "sent a heartbeat": "SELECT beats FROM leader",
}


class Case:
    """ETWS on an open connection, each of which is then cancelled."""

    def __init__(self, stand: Stand, relay: Relay, name: str) -> None:
        self.stand, self.relay, self.name = stand, relay, name
        self.wire = Series(f"ETWS {name}")
        self.answer = Series("  to its answer")
        self.counted = Series("  round trips, as the relay counts them", unit="")
        self.timed = Series("  round trips, as time over the delay", unit="")
        self.series = [self.wire, self.answer, self.counted, self.timed]
        self.deadline = time.monotonic() + LONGEST_SERIES

    def wants_more(self) -> bool:
        return len(self.wire.ms) < self.stand.bench.samples(30) and time.monotonic() < self.deadline

    def sample(self) -> None:
        delivery = self.stand.deliver(alert(self.stand.country.everything(), etws=True))
        answer = delivery.answer
        store = self.relay.connection_that_sent(delivery.cap.reference.split(",")[1].encode())
        trips = store.round_trips(answer.began_ns, answer.ended_ns)
        check(trips and delivery.ms >= 1000 * self.relay.round_trip,
              "a warning went out before the database could have answered")
        self.wire.ms.append(delivery.ms)
        self.answer.ms.append((answer.ended_ns - answer.began_ns) / 1e6)
        self.counted.ms.append(trips)
        self.timed.ms.append(self.answer.ms[-1] / 1000 / self.relay.round_trip)
        self.stand.cancel(delivery)

    def target(self) -> Target:
        """What is left over from whole round trips is the work at both ends."""
        return Target(f"{self.name}, the worst by count or by time",
                      max(self.counted.worst, int(self.timed.worst)), MOST_TRIPS, "round trips")


def store_connections(relay: Relay) -> list[Connection]:
    return [one for one in relay.connections if not one.trips_with(HEARTBEAT)]


def await_rest(relay: Relay) -> None:
    stores = store_connections(relay)
    until(lambda: time.time_ns() - max(one.active_ns for one in stores) > 3e9 * relay.round_trip,
          "cbcd to leave the store alone")


def start_far_away(stand: Stand, relay: Relay) -> None:
    """The start itself is not timed, so it need not be slow."""
    relay.round_trip = 0
    stand.start_cbcd()
    stand.cbe.connect()
    relay.round_trip = ROUND_TRIP / (10 if stand.bench.brief else 1)


def at_rest(stand: Stand, relay: Relay) -> list[Case]:
    """The first is apart, because it may have to prepare its statements."""
    start_far_away(stand, relay)
    first, rest = Case(stand, relay, "as the first after a start"), Case(stand, relay, "at rest")
    await_rest(relay)
    first.sample()
    while not rest.wire.ms or rest.wants_more():
        await_rest(relay)
        rest.sample()
    return [first, rest]


def beside_housekeeping(stand: Stand, relay: Relay, server: Server) -> Case:
    """Each is posted while cbcd awaits the reply to something that it has asked by itself."""
    def progress() -> list[int]:
        return [int(number) for number in server.sql(";".join(HOUSEKEEPING.values()))]

    start_far_away(stand, relay)
    Case(stand, relay, "that prepares the statements").sample()
    stand.profile()
    case = Case(stand, relay, "beside housekeeping")
    stores, before, undone = store_connections(relay), progress(), list(HOUSEKEEPING)
    while undone or case.wants_more():
        check(time.monotonic() < case.deadline + PATIENCE, f"cbcd never {' or '.join(undone)}")
        until(lambda: any(one.awaits_reply for one in stores), "housekeeping", pause=0.001)
        case.sample()
        if undone:
            undone = [work for work, old, new in zip(HOUSEKEEPING, before, progress())
                      if new <= old]
    return case


def distant(bench: Bench) -> Result:
    """an ETWS with PostgreSQL 20 ms away, at rest and beside cbcd's own work in the store"""
    old = bench.size(3000, least=600)
    with ExitStack() as stack:
        server = new_server(stack).create()
        relay = stack.enter_context(closing(Relay(server.hosts[-1], PORT)))
        stand = stack.enter_context(Stand(bench, ONE_BSC))
        stand.start_peers()
        add_records(stand, old, from_days=800, to_days=500)
        stand.ctl("store", "copy", server.uri("postgres"))
        stand.write_config("cbcd.conf",
                           store=server.uri("postgres").replace(f":{PORT}/", f":{relay.port}/"))
        stand.edit_config("plmn =", f"{RETENTION_OFF}plmn =")
        cases = at_rest(stand, relay)
        relay.round_trip = 0
        stand.stop_cbcd()
        stand.edit_config(RETENTION_OFF, "")
        cases.append(beside_housekeeping(stand, relay, server))
        left = int(server.sql(f"SELECT COUNT(*) FROM warnings WHERE id BETWEEN 2 AND {old + 1}")[0])
        check(left, "retention ran out of old warnings before the last sample")
        memory = stand.cbcd.memory()
    return Result(f"{1000 * relay.round_trip:g} ms away, {old - left} old warnings removed",
                  [one for case in cases for one in case.series], memory,
                  [case.target() for case in cases], grows=False)


ROWS = {"distant": distant}
