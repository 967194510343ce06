"""The rows of docs/performance.md that need PostgreSQL."""

import signal
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from cbe import PATIENCE, Cbe, alert, check
from country import Country
from figures import Result, Series, Target
from postgres import Server
from rows import one_peer, time_one_peer
from stand import Bench, Daemon, Stand, until

ON_DISK = Path("/var/tmp")  # which the server's own user can reach


def new_server(stack: ExitStack) -> Server:
    return stack.enter_context(closing(Server(parent=ON_DISK)))


def add_replica(stack: ExitStack, primary: Server) -> None:
    new_server(stack).follow(primary)
    primary.make_synchronous()


def renamed(result: Result, store: str) -> list[Series]:
    ours, commit = result.series[:2]
    return [Series(f"cbcd on {store}", ours.ms), Series(f"  {commit.name}", commit.ms)]


def latency(bench: Bench) -> Result:
    """one peer on an open connection, with PostgreSQL beside SQLite"""
    def time_on(server: Server) -> Result:
        return time_one_peer(bench, *(server.uri(server.new_database()) for _ in range(2)))

    with ExitStack() as stack:
        primary = new_server(stack).create()
        alone = time_on(primary)
        add_replica(stack, primary)
        replicated = time_on(primary)
    series = [*renamed(replicated, "PostgreSQL, synchronous replica"),
              *renamed(alone, "PostgreSQL, no replica"), *renamed(one_peer(bench), "SQLite")]
    return Result(replicated.size, series, replicated.memory, [], grows=False)


@dataclass
class Node:
    config: str
    cbe: Cbe
    daemon: Daemon


def start_node(stand: Stand, config: str, cbe: Cbe) -> Node:
    cbe.hang_up()
    node = Node(config, cbe, Daemon(stand, config))
    node.daemon.await_ready()
    return node


def await_service(stand: Stand, node: Node, live: list[str]) -> int:
    """When every peer had a new alert from that node, and every live warning again."""
    cap = alert(stand.country.everything())
    deadline = time.monotonic() + PATIENCE
    while (answer := node.cbe.post(cap)).status == 503:
        check(time.monotonic() < deadline, answer.note)
        time.sleep(0.01)
    last_ns = 0
    for message in [answer.message, *live]:
        peers = 0
        while peers < stand.country.peers:
            check(time.monotonic() < deadline, f"only {peers} peers got message {message}")
            got = stand.peers.ask(f"write {message}")
            peers, last_ns = peers + got["peers"], max(last_ns, got["last_ns"])
    check(node.cbe.post(cap.cancel()).status == 200, "a warning was not stopped")
    return last_ns


def takeover(bench: Bench) -> Result:
    """from a node's failure until 100 BSCs have a new alert and 10 live ones from the standby"""
    count = bench.size(100)
    killed, frozen, handed = Series("killed"), Series("frozen"), Series("cbcctl node handover")
    trials = [killed] * 10 + [frozen] * 4 + [handed] * 10
    with ExitStack() as stack:
        server = new_server(stack).create()
        add_replica(stack, server)
        stand = stack.enter_context(
            Stand(bench, Country(3 * count, count, ("GSM",)), server.uri("postgres")))
        stand.write_config("b.conf", host=stand.address(1), control_socket="b.sock")
        stand.start()
        active = Node("cbcd.conf", stand.cbe, stand.cbcd)
        standby = start_node(stand, "b.conf", stand.new_cbe(stand.address(1)))
        live = [stand.deliver(alert(stand.country.everything())).answer.message for _ in range(10)]
        for series in [killed, frozen, handed] if bench.brief else trials:
            until(lambda: not stand.ctl("status", config=active.config)["alarms"], "a fit standby",
                  pause=0.05)
            began_ns = time.time_ns()
            if series is handed:
                stand.ctl("node", "handover", config=active.config)
            else:
                active.daemon.child.send_signal(
                    signal.SIGKILL if series is killed else signal.SIGSTOP)
            series.ms.append((await_service(stand, standby, live) - began_ns) / 1e6)
            active.daemon.child.kill()
            active.daemon.child.wait()
            active, standby = standby, start_node(stand, active.config, active.cbe)
        memory = active.daemon.memory()
    return Result(f"{count} BSCs", [killed, frozen, handed], memory, [
        Target("the worst after a kill", killed.worst / 1000, 3, "s"),
        Target("the worst after a freeze", frozen.worst / 1000, 10, "s")])


ROWS: dict[str, Callable[[Bench], Result]] = {"postgres": latency, "takeover": takeover}
