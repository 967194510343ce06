"""A child process under a cap on memory, whose output can be waited on, line by line."""

import contextlib
import os
import re
import signal
import subprocess
import threading
import time
from pathlib import Path

PATIENCE = 60  # seconds; only against a hang
MEMORY_MIB = int(os.environ.get("CBCD_MEMORY_MIB", 1024))
TSAN_FACTOR = 5  # TSan keeps four octets about each one that is used


def until(condition, what="the condition"):
    """For state that announces itself nowhere: asks until it is true, and returns it."""
    deadline = time.monotonic() + PATIENCE
    pause = 0.01
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(pause)
        pause = min(1.5 * pause, 0.1)
    return result


class MemoryCap:
    """
    Kills a child whose resident memory reaches the cap. The kernel's own limits count address
    space, of which the sanitizers reserve terabytes.
    """

    def __init__(self, child, mib=MEMORY_MIB):
        self.excess = None
        self._child, self._mib = child, mib
        threading.Thread(target=self._watch, daemon=True).start()

    def _read(self, name):
        with contextlib.suppress(OSError):  # it has just ended
            return Path(f"/proc/{self._child.pid}/{name}").read_text(errors="replace")
        return ""

    def _watch(self):
        while self._child.returncode is None and not self.check():
            time.sleep(0.2)

    def check(self):
        """Says what is wrong, if anything. The kernel keeps the peak, so none is missed."""
        found = self._child.returncode is None and re.search(r"VmHWM:(.*)kB", self._read("status"))
        peak = int(found[1]) >> 10 if found else 0
        if peak >= self._mib:
            cap = self._mib * (TSAN_FACTOR if "libtsan" in self._read("maps") else 1)
            if peak >= cap:
                self.excess = f"it took {peak} MiB, and its cap is {cap} MiB"
                self._child.kill()
        return self.excess


class Process:
    def __init__(self, command, parse=str, memory_mib=MEMORY_MIB, **options):
        self.command = [str(word) for word in command]
        self.child = subprocess.Popen(
            self.command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
            errors="replace", **{"stderr": subprocess.STDOUT, **options})
        self._cap = MemoryCap(self.child, memory_mib)
        self.lines = []
        self._ended = False
        self._changed = threading.Condition()
        self._reader = threading.Thread(target=self._read, args=(parse,), daemon=True)
        self._reader.start()

    def _read(self, parse):
        for line in self.child.stdout:
            with self._changed:
                self.lines.append(parse(line.rstrip("\n")))
                self._changed.notify_all()
        with self._changed:
            self._ended = True
            self._changed.notify_all()

    def wait(self, matches, start=0, count=1):
        """The first `count` lines from `start` on that match, once they have come."""
        def found():
            return [line for line in self.lines[start:] if matches(line)][:count]

        with self._changed:
            self._changed.wait_for(lambda: len(found()) == count or self._ended, PATIENCE)
            lines = found()
        assert len(lines) == count, (
            f"{self.command[0]}: {self._cap.excess or f'{len(lines)} of {count} lines came'}")
        return lines

    def wait_for_text(self, text, start=0):
        return self.wait(lambda line: text in line, start)[0]

    @contextlib.contextmanager
    def stopped(self):
        """What is sent to it within the block reaches it all at once."""
        self.child.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, self.child.pid, os.WSTOPPED)
        try:
            yield
        finally:
            self.child.send_signal(signal.SIGCONT)

    def end(self, how=signal.SIGTERM):
        """Returns the exit status, or in its place a sentence if it has reached its cap."""
        self._cap.check()
        self.child.send_signal(how)
        try:
            status = self.child.wait(PATIENCE)
            return self._cap.excess or status
        finally:
            self.child.kill()
            self._reader.join()
            self.child.stdin.close()
            self.child.stdout.close()
