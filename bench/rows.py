"""The rows of docs/performance.md. A baseline takes turns with what it is held against."""

import math
import signal
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from cbe import Answer, Cap, alert, check
from country import Country, polygon
from figures import Result, Series, Target
from records import add_records
from stand import Bench, Daemon, Delivery, Helper, Stand

PAUSE = 0.005  # seconds before a sample, so that it finds the machine at rest
AFTERMATH = 0.05  # seconds; a large body is stored after its answer
SOAK_SECONDS = 300  # a slower cbcd gets fewer warnings, and so misses a target
ONE_BSC = Country(cells=3, peers=1, technologies=("GSM",))


def nation(bench: Bench, share: float = 1) -> Country:
    regions = bench.size(round(50 * share))
    return Country(cells=4 * bench.size(round(250_000 * share), least=250), peers=4 * regions)


def size_of(country: Country) -> str:
    return f"{country.cells:,} cells, {country.peers} peers"


def reach_everything(stand: Stand, cancel: bool = True) -> Delivery:
    time.sleep(PAUSE)
    delivery = stand.deliver(alert(stand.country.everything()))
    check((delivery.cells, delivery.peers) == (stand.country.cells, stand.country.peers),
          f"{delivery.peers} peers got {delivery.cells} cells of: {delivery.answer.note}")
    if cancel:
        stand.cancel(delivery)
    return delivery


def fan_out(bench: Bench) -> Result:
    """connect() of the CBE, or its request, to the last of 1000 BSCs having the warning"""
    count = bench.size(1000)
    ours, bare = Series("cbcd, from connect()"), Series("bare writes of the same PDU")
    opened = Series("cbcd, on an open connection")
    with Stand(bench, Country(3 * count, count, ("GSM",))) as stand:
        stand.start()
        probe = Helper(stand, "bench-probe")
        stand.profile()
        for _ in range(bench.samples(300)):
            stand.cbe.hang_up()
            ours.ms.append(reach_everything(stand).ms)
            delivery = reach_everything(stand)
            opened.ms.append(delivery.ms)
            time.sleep(PAUSE)
            began_ns = probe.ask(f"writes {delivery.pdu}")["began_ns"]
            got = stand.peers.ask(f"write {delivery.answer.message}")
            check(got["peers"] == count, f"the bare writes reached {got['peers']} peers")
            bare.ms.append((got["last_ns"] - began_ns) / 1e6)
        return Result(f"{count} BSCs", [ours, opened, bare], stand.cbcd.memory(), [
            Target("from connect(), over bare writes", ours.median / bare.median, 2),
            Target("on an open connection, over bare writes", opened.median / bare.median, 1.3)])


def time_one_peer(bench: Bench, store: str, spare_store: str) -> Result:
    """The baseline commits to the spare store, which is of the same kind and on the same disk."""
    count = bench.samples(bench.size(1000))
    ours = Series("cbcd, from the request")
    commit, signatures = Series("one commit of one row"), Series("its one signature")
    with Stand(bench, ONE_BSC, store) as stand:
        stand.start()
        probe = Helper(stand, "bench-probe")
        reach_everything(stand)  # which opens the connection
        stand.profile()
        for _ in range(count):
            ours.ms.append(reach_everything(stand).ms)
            time.sleep(PAUSE)
            signatures.ms.append(probe.time("signatures 1"))
            commit.ms.append(probe.time(f"commit {spare_store}"))
        ratio = ours.median / (commit.median + signatures.median)
        return Result(f"{count} warnings", [ours, commit, signatures], stand.cbcd.memory(),
                      [Target("cbcd over a commit and the signatures", ratio, 2)], grows=False)


def one_peer(bench: Bench) -> Result:
    """the same for one peer, on an open connection"""
    return time_one_peer(bench, "cbcd.db", "spare.db")


def choose(bench: Bench) -> Result:
    """choosing 10,000 cells among 1,000,000"""
    wanted = bench.size(10_000, least=100)
    diameter = math.sqrt(wanted / math.pi) - 1.35  # a cell reaches in from beyond the edge
    trial = f"plan {alert(polygon(2, 2, diameter)).text}"
    with Stand(bench, nation(bench)) as large, Stand(bench, nation(bench, 0.1)) as small:
        probes = [Helper(stand, "bench-probe") for stand in (large, small)]
        chosen = [probe.ask(trial)["count"] for probe in probes]
        check(chosen[0] == chosen[1] and abs(chosen[0] / wanted - 1) < 0.2, f"it chose {chosen}")
        series = [Series(f"among {stand.country.cells:,}") for stand in (large, small)]
        for _ in range(bench.samples(500)):
            for probe, one in zip(probes, series):
                one.ms.append(probe.time(trial))
        return Result(f"{chosen[0]:,} cells", series, probes[0].memory(), [
            Target("among ten times as many", series[0].median / series[1].median, 1.5),
            Target("the 99th percentile", series[0].p99, 20, "ms")])


def whole_nation(bench: Bench) -> Result:
    """a polygon over all of 1,000,000 cells, to the last octet sent"""
    ours = Series("cbcd, from connect()")
    with Stand(bench, nation(bench)) as stand:
        stand.start()
        stand.profile()
        for _ in range(bench.samples(10)):
            stand.cbe.hang_up()
            ours.ms.append(reach_everything(stand, cancel=False).ms)
        return Result(f"{size_of(stand.country)}, {len(ours.ms)} warnings left on air", [ours],
                      stand.cbcd.memory(), [Target("the worst", ours.worst, 500, "ms")])


def amfs(bench: Bench) -> Result:
    """200,000 NR cells behind 20 AMFs, beside the same cells over SBc-AP"""
    cells, peers = bench.size(200_000, least=250), bench.size(20)
    series = [Series("N50, from connect()"), Series("SBc-AP, to PWS-IWFs")]
    with (Stand(bench, Country(cells, peers, ("NR",), amfs=True)) as n50,
          Stand(bench, Country(cells, peers, ("NR",))) as sbc):
        n50.start()
        sbc.start()
        for _ in range(bench.samples(10)):
            for stand, one in zip((n50, sbc), series):
                stand.cbe.hang_up()
                one.ms.append(reach_everything(stand, cancel=False).ms)
        return Result(size_of(n50.country), series, n50.cbcd.memory(),
                      [Target("N50 over SBc-AP", series[0].median / series[1].median, 2)])


class Stream:
    """ETWS after ETWS, each on a new connection. A stall shows in one series or the other."""

    def __init__(self, stand: Stand, name: str) -> None:
        self.stand = stand
        self.wire = Series(f"ETWS {name}")
        self.rest = Series("  from then until its Cancel is answered")
        self.began_ns: list[int] = []

    def add(self, began_ns: int, wire_ms: float, rest_ms: float) -> None:
        self.began_ns.append(began_ns)
        self.wire.ms.append(wire_ms)
        self.rest.ms.append(rest_ms)

    @property
    def series(self) -> list[Series]:
        return [self.wire, self.rest]

    def target(self) -> Target:
        return Target(f"{self.wire.name}, the worst of both",
                      max(self.wire.worst, self.rest.worst), 50, "ms")

    def post_until(self, done: Callable[[], object]) -> None:
        """At least one."""
        while True:
            time.sleep(PAUSE)
            self.stand.cbe.hang_up()
            delivery = self.stand.deliver(alert(self.stand.country.town(), etws=True))
            self.add(delivery.answer.began_ns, delivery.ms, self.stand.cancel(delivery))
            if done():
                return

    def post_beside(self, cap: Cap) -> Answer:
        """From when that is posted, on another connection, until a little after its answer."""
        other = self.stand.new_cbe()

        def post() -> Answer:
            answer = other.post(cap)
            other.hang_up()
            time.sleep(AFTERMATH)
            return answer

        with ThreadPoolExecutor(1) as thread:
            posted = thread.submit(post)
            self.post_until(posted.done)
        return posted.result()


def etws_alone(stand: Stand, count: int) -> Stream:
    stream = Stream(stand, "alone")
    stream.post_until(lambda: len(stream.wire.ms) >= count)
    return stream


def etws_beside_audio(stand: Stand, octets: int) -> Stream:
    stream = Stream(stand, f"beside an alert of {octets / 1e6:g} MB")
    for _ in range(stand.bench.samples(40)):
        cap = alert(stand.country.town(), audio_octets=octets)
        stand.cancel(stand.confirm(cap, stream.post_beside(cap)))
    return stream


def etws_beside_polygons(stand: Stand) -> tuple[Stream, Stream]:
    starting = Stream(stand, "beside the polygon")
    ending = Stream(stand, "while that is stopped")
    for _ in range(stand.bench.samples(3)):
        caps = [alert(stand.country.everything()) for _ in range(stand.bench.samples(4))]
        for cap in caps:
            stand.confirm(cap, starting.post_beside(cap))
        for cap in caps:
            check(ending.post_beside(cap.cancel()).status == 200, "a Cancel failed")
    return starting, ending


def overtake(bench: Bench) -> Result:
    """an ETWS posted while that polygon, or a 5 MB alert, is being worked on"""
    octets = bench.size(5_000_000, least=40_000)
    with Stand(bench, nation(bench)) as stand:
        stand.start()
        alone = etws_alone(stand, bench.samples(100))
        heavy = etws_beside_audio(stand, octets)
        wide, ending = etws_beside_polygons(stand)
        series = [one for stream in (wide, heavy, ending, alone) for one in stream.series]
        return Result(size_of(stand.country), series, stand.cbcd.memory(),
                      [wide.target(), heavy.target()])


def time_starts(stand: Stand, count: int) -> tuple[Series, float]:
    series, memory = Series("from exec to ready"), 0.0
    for _ in range(count):
        began = time.monotonic()
        cbcd = Daemon(stand, "cbcd.conf")
        cbcd.await_ready()
        series.ms.append((time.monotonic() - began) * 1000)
        check(cbcd.count_in_log(f" {stand.country.cells} cells"), "cbcd has not loaded every cell")
        memory = max(memory, cbcd.memory())
        cbcd.stop()
    return series, memory


def load(bench: Bench) -> Result:
    """loading 1,000,000 cells, and a warning during a reload"""
    with Stand(bench, nation(bench)) as stand:
        starts, memory = time_starts(stand, bench.samples(5))
        stand.start()
        during = Stream(stand, "during a reload")
        for reloads in range(bench.samples(5)):
            stand.cbcd.child.send_signal(signal.SIGHUP)
            during.post_until(lambda: stand.cbcd.count_in_log("reloaded:") > reloads)
        alone = etws_alone(stand, len(during.wire.ms))
        return Result(size_of(stand.country), [starts, *during.series, *alone.series], memory, [
            Target("the slowest start", starts.worst / 1000, 3, "s"),
            Target("memory at a start", memory, 300, "MiB"),
            Target("memory during reloads", stand.cbcd.memory(), 300, "MiB"), during.target()])


def start_and_stop(stand: Stand, count: int, deadline: float = math.inf) -> list[float]:
    """At least one."""
    shape, ms = stand.country.everything(), []
    for _ in range(count):
        delivery = stand.deliver(alert(shape))
        ms.append(delivery.ms)
        stand.cancel(delivery)
        if time.monotonic() > deadline:
            break
    return ms


def time_soak(stand: Stand, after_each_turn: Callable[[], None] = lambda: None) -> Result:
    bench = stand.bench
    turns, each = bench.samples(10), bench.samples(bench.size(1000))  # of a fifth, and of a turn
    fifths, resident = [Series(f"fifth {n}") for n in range(1, 6)], []
    stand.profile()
    spare = 0.0  # seconds
    for fifth in fifths:
        for _ in range(turns):
            deadline = time.monotonic() + spare + SOAK_SECONDS * bench.scale / (5 * turns)
            fifth.ms += start_and_stop(stand, each, deadline)
            spare = deadline - time.monotonic()
            after_each_turn()
        resident.append(stand.cbcd.memory("VmRSS"))
        fifth.name += f", ending with {resident[-1]:.1f} MiB"
    every = Series("each warning, from the request", [ms for one in fifths for ms in one.ms])
    return Result(f"{len(every.ms):,} warnings", [every, *fifths], stand.cbcd.memory(), [
        Target("left out for lack of time", 5 * turns * each - len(every.ms), 0, "warnings"),
        Target("latency, last fifth over second", fifths[-1].median / fifths[1].median, 1.1),
        Target("memory, last fifth over second", resident[-1] / resident[1], 1.1)])


def soak(bench: Bench) -> Result:
    """50,000 warnings started and stopped; only if named, since full-store has its targets too"""
    with Stand(bench, ONE_BSC) as stand:
        stand.start()
        return time_soak(stand)


def full_store(bench: Bench) -> Result:
    """50,000 warnings started and stopped, with 4000 live and 100,000 of a year in the store"""
    live, ended = bench.size(4000), bench.size(100_000)
    baseline = Series("the same on an empty store")
    with Stand(bench, ONE_BSC) as full, Stand(bench, ONE_BSC) as empty:
        full.start_peers()
        add_records(full, ended, from_days=365, to_days=0)
        full.start_cbcd()
        check(not (alarms := full.ctl("status")["alarms"]), f"the old records raise {alarms}")
        for number in range(live):  # on eight identifiers, since each has only 1023 codes
            full.deliver(alert(ONE_BSC.everything(), message_id=4371 + number % 8))
        empty.start()
        # The baseline has only 1000 warnings in all, so that its store stays nearly empty.
        soaked = time_soak(
            full, lambda: baseline.ms.extend(start_and_stop(empty, bench.samples(20))))
        check(len(full.ctl("warning", "list")) == live, "the live warnings have not lasted")
        check(full.ctl("warning", "show", "2"), "the oldest warning has not lasted")
    ratio = Target("over an empty store", soaked.series[0].median / baseline.median, 1.5)
    return Result(f"{soaked.size}, {live} live, {ended:,} ended", [*soaked.series, baseline],
                  soaked.memory, [ratio, *soaked.targets], grows=False)


ROWS: dict[str, Callable[[Bench], Result]] = {
    "fan-out": fan_out,
    "one-peer": one_peer,
    "choose": choose,
    "nation": whole_nation,
    "amfs": amfs,
    "overtake": overtake,
    "load": load,
    "soak": soak,
    "full-store": full_store,
}
