"""A PostgreSQL server of one's own, in a temporary folder. The benchmarks use it too."""

import contextlib
import itertools
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

PORT = 5439
USER = "cbcd"
NOBODY = 65534
PATIENCE = 60  # seconds; only against a hang

_numbers = itertools.count(1)


def program(name: str) -> Path:
    """Debian keeps the server's programs off the PATH."""
    found = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    assert found, "PostgreSQL is missing; on Debian, install postgresql"
    return found[-1]


def is_real_root() -> bool:
    return os.geteuid() == 0 and Path("/proc/self/uid_map").read_text().split()[2] != "1"


def unprivileged() -> list[str]:
    """The server refuses to run as root, even as that of a user namespace."""
    if is_real_root():
        return ["setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups"]
    return ["unshare", "--map-user=1", "--map-group=1"] if os.geteuid() == 0 else []


def uri_of(database: str, *hosts: str) -> str:
    return f"postgresql://{USER}@{','.join(f'{host}:{PORT}' for host in hosts)}/{database}"


class Server:
    """`enter` is a command that runs another in the network that has `hosts`."""

    def __init__(self, hosts: Sequence[str] = (), enter: Sequence[str] = (),
                 parent: Path | None = None) -> None:
        pid = os.getpid()
        self.hosts = list(hosts) or [f"127.{1 + pid % 250}.{pid // 250 % 250}."
                                     f"{200 + next(_numbers) % 50}"]
        self.enter = enter
        self.folder = Path(tempfile.mkdtemp(prefix="cbcd-postgres.", dir=parent))
        if is_real_root():
            os.chown(self.folder, NOBODY, NOBODY)

    def _run(self, name: str, *words: str) -> None:
        done = subprocess.run(
            [*self.enter, *unprivileged(), program(name), "-D", self.folder / "data", *words],
            cwd=self.folder, capture_output=True, text=True, timeout=PATIENCE, check=False)
        assert done.returncode == 0, done.stdout + done.stderr + self.log()

    def create(self) -> "Server":
        self._run("initdb", "--no-sync", "--auth=trust", "--encoding=UTF8", "--no-locale",
                  f"--username={USER}")
        with open(self.folder / "data/pg_hba.conf", "a", encoding="ascii") as rules:
            rules.write("host all all samenet trust\nhost replication all samenet trust\n")
        return self.start()

    def follow(self, primary: "Server") -> "Server":
        """Makes it an asynchronous replica."""
        self._run("pg_basebackup", "--no-sync", "--checkpoint=fast", "--write-recovery-conf",
                  f"--dbname={primary.uri('postgres')}")
        return self.start()

    def start(self) -> "Server":
        self._run("pg_ctl", "start", "--log=log", "-o",
                  f"-p {PORT} -h {','.join(self.hosts)} -k '' -c shared_buffers=16MB")
        return self

    def stop(self, mode: str = "fast") -> None:
        self._run("pg_ctl", "stop", f"--mode={mode}")

    def promote(self) -> None:
        self._run("pg_ctl", "promote")

    def close(self) -> None:
        if (self.folder / "data/postmaster.pid").exists():
            self.stop("immediate")
        shutil.rmtree(self.folder)

    def log(self) -> str:
        log = self.folder / "log"
        return log.read_text(errors="replace") if log.exists() else ""

    def uri(self, database: str) -> str:
        return uri_of(database, self.hosts[-1])

    def _psql(self, database: str) -> list[str]:
        return [str(program("psql")), "-XAtq", "--set=ON_ERROR_STOP=1", self.uri(database)]

    def sql(self, statements: str, database: str = "postgres") -> list[str]:
        """The rows, with | between their columns."""
        done = subprocess.run(self._psql(database), input=statements, capture_output=True,
                              text=True, timeout=PATIENCE, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()

    @contextlib.contextmanager
    def in_transaction(self, statement: str, database: str) -> Iterator[None]:
        with subprocess.Popen(self._psql(database), stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                              text=True) as psql:
            assert psql.stdin and psql.stdout
            print(f"BEGIN; {statement}; SELECT 'done';", file=psql.stdin, flush=True)
            assert "done\n" in iter(psql.stdout.readline, "")
            yield

    def set(self, name: str, value: str) -> None:
        self.sql(f"ALTER SYSTEM SET {name} = '{value}'; SELECT pg_reload_conf();")

    def make_synchronous(self) -> None:
        """Once it has a replica."""
        self.set("synchronous_standby_names", "walreceiver")  # the name of one that has none
        self.sql("DO $$ BEGIN WHILE NOT EXISTS (SELECT FROM pg_stat_replication WHERE sync_state ="
                 " 'sync') LOOP PERFORM pg_sleep(0.02), pg_stat_clear_snapshot(); END LOOP; END $$")

    def new_database(self) -> str:
        name = f"site{next(_numbers)}"
        self.sql(f"CREATE DATABASE {name}")
        return name
