"""Two nodes on one database, and a CBE that keeps sending to them."""

import contextlib
import http.client
import os
import signal
import threading

from model import SEED, Model, assert_nothing_revived, assert_one_alert_an_nsuc
from process import until
from rig import PEERS, Rig


class Pair:
    """Nodes `a` and `b`. The lab is that of `a`."""

    def __init__(self, folder, uri):
        self.a = Rig(folder / "a", "--store", uri)
        self.a.set_peers(bsc1='security = "both";')  # or a write may overtake a slow probe
        self.b = self.a.copy_to(folder / "b")
        self.a.configure('node = "a";')
        self.b.configure('node = "b";')
        self.frozen = None

    @property
    def lab(self):
        return self.a.lab

    def start(self):
        self.a.start()
        self.b.start_cbcd()
        # Node a would learn of b within a second; this has it look now.
        assert "stop it first" in self.a.refusal("node", "forget", "b")
        until(lambda: self.roles() == {"a": "active", "b": "standby"} and not self.a.alarms())
        return self

    def close(self):
        self.wake()
        try:
            self.b.close()
        finally:
            self.a.close()

    def roles(self):
        return {node["name"]: node["role"] for node in self.b.ctl("node", "list")}

    def awake(self):
        return [node for node in (self.a, self.b) if node.cbcd and node is not self.frozen]

    def await_active(self, node=None):
        """That one, or else either; with its links up."""
        nodes = [node] if node else self.awake()
        active = until(lambda: next((each for each in nodes if each.role() == "active"), None))
        active.await_peers(*PEERS)
        return active

    def freeze(self, node):
        self.frozen = node
        node.cbcd.child.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, node.cbcd.child.pid, os.WSTOPPED)  # every thread of it

    def wake(self):
        if self.frozen:
            self.frozen.cbcd.child.send_signal(signal.SIGCONT)
        self.frozen = None

    def send(self, alert, patience=2):
        """As a CBE would: to each node in turn, until one has stored it."""
        def attempt():
            for node in (self.a, self.b):
                with contextlib.suppress(OSError, http.client.HTTPException):
                    answer = node.post(alert, patience=patience)
                    if answer.status != 503:
                        return answer
            return None

        answer = until(attempt, "an answer")
        assert answer.status in (200, 202), answer.note
        return alert


class Stream(threading.Thread):
    """Alerts, updates and cancels, each sent once the air has followed the one before."""

    def __init__(self, pair):
        super().__init__(daemon=True)
        self.pair = pair
        self.model = Model(SEED, etws_share=0)
        self.sent = 0
        self.ended_at = {}
        self.failure = None
        self.stopping = False

    def run(self):
        ever = set()
        try:
            while not self.stopping:
                self.pair.send(self.model.next_message())
                self.pair.lab.await_air(self.model.air())
                ever |= set(self.model.air())
                mark = self.pair.lab.mark()
                for text in ever - set(self.model.air()):
                    self.ended_at.setdefault(text, mark)
                self.sent += 1
        except AssertionError as failure:
            self.failure = failure

    def flow(self, count=8):
        """Waits until that many more have gone through."""
        goal = self.sent + count
        until(lambda: self.sent >= goal or self.failure, "the stream to flow")
        if self.failure:
            raise self.failure


@contextlib.contextmanager
def steady_stream(pair):
    """Afterwards: nothing acknowledged is lost, no NSUC has two alerts, nothing ended returned."""
    stream = Stream(pair)
    stream.start()
    try:
        stream.flow()
        yield stream
        stream.flow()
    finally:
        stream.stopping = True
        stream.join()
    stream.flow(0)
    pair.await_active()
    pair.lab.do("all restart")  # so that the air is what the active node knows
    pair.lab.await_air(stream.model.air())
    assert stream.ended_at
    assert_one_alert_an_nsuc(pair)
    assert_nothing_revived(pair, stream.ended_at)
