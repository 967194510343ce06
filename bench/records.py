"""Old records for a SQLite store: copies of one real warning, with digests and an audit trail."""

import hashlib
import sqlite3
import struct
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any

from cbe import alert, check
from stand import Stand

DAY = 86400
CODES = [code for code in range(1024) if code != 682]  # which is that of the index message

# The kinds of cbcd/store/digests.h, and the types of cbcd/store/db.h.
DIGEST_KINDS = {"warnings": 0, "alerts": 1, "messages": 2, "targets": 3, "bodies": 5}
INTEGER, TEXT, BLOB = 2, 3, 4

TIMES = {"received", "last_sent", "sent", "starts", "expires", "ends"}
IDS = {"id", "warning", "alert", "message"}

Row = dict[str, Any]


def digest_of(values: Iterable[int | str | bytes]) -> int:
    parts = []
    for value in values:
        if isinstance(value, int):
            parts.append(struct.pack(">Bq", INTEGER, value))
        else:
            kind, octets = (TEXT, value.encode()) if isinstance(value, str) else (BLOB, value)
            parts += [struct.pack(">Bq", kind, len(octets)), octets]
    return int.from_bytes(hashlib.sha256(b"".join(parts)).digest()[:8], "big", signed=True)


def rows_of(db: sqlite3.Connection, table: str) -> list[Row]:
    rows = db.execute(f"SELECT * FROM {table} ORDER BY 1")
    return [dict(zip((column[0] for column in rows.description), row)) for row in rows]


def copies(models: list[Row], ages: list[int]) -> Iterator[list[Any]]:
    """The models are one table's rows of warning 1. The copies are those of warning 2 and on."""
    for number, age in enumerate(ages, 1):
        for model in models:
            row = dict(model)
            for column in TIMES.intersection(row):
                row[column] -= age
            for column in IDS.intersection(row):
                row[column] += number * (1 if column == "warning" else len(models))
            if "identifier" in row:
                row["identifier"] += f"-{number}"
            if "serial" in row:
                row["serial"] += CODES[number % len(CODES)] << 4
            yield list(row.values())


def copy_table(db: sqlite3.Connection, table: str, ages: list[int]) -> None:
    models = rows_of(db, table)
    db.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(models[0]))})",
                   copies(models, ages))
    if table in DIGEST_KINDS:
        kind = DIGEST_KINDS[table]
        stored = db.execute("SELECT digest FROM digests WHERE kind = ? AND row_id = 1", [kind])
        check(stored.fetchone() == (digest_of(models[0].values()),),
              f"cbcd makes the digests of {table} in another way")
        db.executemany("INSERT INTO digests VALUES (?, ?, ?, 0, 0)", (
            (kind, row[0], digest_of(row))
            for row in db.execute(f"SELECT * FROM {table} LIMIT -1 OFFSET {len(models)}")))


def chained(records: Iterable[tuple[int, str, str, str]]) -> Iterator[tuple[object, ...]]:
    """As cbcd/store/audit.c describes it."""
    link = bytes(32)
    for number, (at, *texts) in enumerate(records, 1):
        fields = b"".join(struct.pack(">I", len(text)) + text for text in map(str.encode, texts))
        link = hashlib.sha256(link + struct.pack(">qq", number, at) + fields).digest()
        yield number, at, *texts, link


def copy_audit(db: sqlite3.Connection, ages: list[int]) -> None:
    real = db.execute("SELECT at, who, action, detail FROM audit ORDER BY id").fetchall()

    def records() -> Iterator[tuple[int, str, str, str]]:
        for number, age in enumerate(ages, 2):
            for at, who, action, detail in real:
                if who.startswith("cbe:"):
                    yield at - age, who, action, detail.replace("arning 1", f"arning {number}")
        yield from real

    db.execute("DELETE FROM audit")
    db.executemany("INSERT INTO audit VALUES (?, ?, ?, ?, ?, ?)", chained(records()))
    db.execute("UPDATE notes SET (number, octets) = (SELECT id, hash FROM audit"
               " ORDER BY id DESC LIMIT 1) WHERE name = 'audit newest'")


def copy_notes_and_codes(db: sqlite3.Connection, ages: list[int]) -> None:
    (followed,) = db.execute("SELECT number FROM notes WHERE name LIKE 'followed %'").fetchone()
    db.executemany("INSERT INTO notes VALUES ('followed ' || lower(hex(randomblob(32))), ?, x'')",
                   ([followed - age] for age in ages))
    db.execute("UPDATE notes SET number = number + ? WHERE name = 'sequence warning'", [len(ages)])
    db.execute("INSERT OR REPLACE INTO codes SELECT message_id, serial / 16 % 1024, 0, MAX(ends)"
               " FROM messages GROUP BY 1, 2")


def add_records(stand: Stand, count: int, from_days: int, to_days: int) -> None:
    """Ended warnings, evenly from so many days ago to so many. The stand is new, and its peers
    run. Each warning has its alert, Cancel, message, cells, report and audit records."""
    stand.start_cbcd()
    model = stand.deliver(alert(stand.country.everything(corners=8)))
    stand.cancel(model)
    stand.await_filed(model.answer.warning)
    stand.stop_cbcd()
    ages = [DAY * from_days - DAY * (from_days - to_days) * n // count for n in range(count)]
    with closing(sqlite3.connect(stand.folder / "cbcd.db")) as db:
        db.executescript("PRAGMA journal_mode = OFF; PRAGMA cache_size = -32000")
        for table in [*DIGEST_KINDS, "reports"]:
            copy_table(db, table, ages)
        copy_audit(db, ages)
        copy_notes_and_codes(db, ages)
        db.commit()
        db.execute("PRAGMA journal_mode = WAL")
    check(stand.ctl("audit", "verify")["records"] > count, "the audit trail lacks the old records")
