"""A child process whose output can be waited on, line by line."""

import signal
import subprocess
import threading
import time

PATIENCE = 60  # seconds; only against a hang


def until(condition, what="the condition"):
    """For state that announces itself nowhere: asks until it is true, and returns it."""
    deadline = time.monotonic() + PATIENCE
    pause = 0.01
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(pause)
        pause = min(1.5 * pause, 0.1)
    return result


class Process:
    def __init__(self, command, parse=str, **options):
        self.command = [str(word) for word in command]
        self.child = subprocess.Popen(
            self.command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
            errors="replace", **{"stderr": subprocess.STDOUT, **options})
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
        assert len(lines) == count, f"{self.command[0]}: {len(lines)} of {count} lines came"
        return lines

    def wait_for_text(self, text, start=0):
        return self.wait(lambda line: text in line, start)[0]

    def end(self, how=signal.SIGTERM):
        """Returns the exit status."""
        self.child.send_signal(how)
        try:
            return self.child.wait(PATIENCE)
        finally:
            self.child.kill()
            self._reader.join()
            self.child.stdin.close()
            self.child.stdout.close()
