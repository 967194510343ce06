"""What a test does to a site's store behind cbcd's back, for either kind of database."""

import contextlib
import resource
import shutil
import sqlite3

from process import until

WRITER_LOCK = 1667392356


class SqliteStore:
    def __init__(self, folder):
        self.path = folder / "cbcd.db"
        self.location = self.path.name
        self.mark = folder / "cbcd.db.nsuc"
        self._copy = folder / "plain-copy"

    def sql(self, statement):
        """The rows, as psql prints them."""
        with contextlib.closing(sqlite3.connect(self.path)) as store, store:
            rows = ["|".join(f"\\x{value.hex()}" if isinstance(value, bytes) else str(value)
                             for value in row) for row in store.execute(statement)]
        return "\n".join(rows).splitlines()

    @contextlib.contextmanager
    def locked(self, _rig):
        with contextlib.closing(sqlite3.connect(self.path)) as other:
            other.execute("BEGIN IMMEDIATE")
            yield

    @contextlib.contextmanager
    def full(self, rig):
        """No file of the daemon can be written beyond its first octet."""
        before = resource.prlimit(rig.cbcd.child.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(rig.cbcd.child.pid, resource.RLIMIT_FSIZE, (1, before[1]))
        yield
        if rig.cbcd:
            resource.prlimit(rig.cbcd.child.pid, resource.RLIMIT_FSIZE, before)

    def erase(self):
        for path in self.path.parent.glob("cbcd.db*"):
            path.unlink()

    def copy_aside(self):
        shutil.copy(self.path, self._copy)

    def put_copy_back(self):
        shutil.copy(self._copy, self.path)


class PostgresStore:
    def __init__(self, folder, server):
        self.server = server
        self.name = server.new_database()
        self.location = server.uri(self.name)
        self.mark = folder / "keys/store.nsuc"

    def sql(self, statement):
        return self.server.sql(statement, self.name)

    def await_waiter(self, kind="Lock"):
        """Until a session waits for something of that kind."""
        until(lambda: self.sql("SELECT 1 FROM pg_stat_activity WHERE datname = current_database()"
                               f" AND wait_event_type = '{kind}'"))

    def locked(self, _rig):
        return self.server.in_transaction(f"SELECT pg_advisory_xact_lock({WRITER_LOCK})", self.name)

    @contextlib.contextmanager
    def full(self, _rig):
        """It refuses every audit record, which each change writes, as a full disk would."""
        self.sql("CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql"
                 " AS 'BEGIN RAISE disk_full; END';"
                 "CREATE TRIGGER full_disk BEFORE INSERT ON audit EXECUTE FUNCTION refuse()")
        yield
        self.sql("DROP TRIGGER full_disk ON audit")

    def erase(self):
        self.sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        self.mark.unlink(missing_ok=True)

    def copy_aside(self):
        self.server.sql(f"CREATE DATABASE {self.name}_copy TEMPLATE {self.name}")

    def put_copy_back(self):
        self.server.sql(f"DROP DATABASE {self.name} WITH (FORCE);"
                        f"ALTER DATABASE {self.name}_copy RENAME TO {self.name}")
