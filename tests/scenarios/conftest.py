"""Scenarios drive the real programs, which CBCD_BIN names the folder of."""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from pair import Pair
from postgres import Server
from rig import BIN, Rig
from stores import PostgresStore, SqliteStore


@pytest.fixture(scope="session")
def postgres():
    """A server for the tests that leave it as it is."""
    with contextlib.closing(Server()) as server:
        yield server.create()


@pytest.fixture
def database():
    """The kind of store. A module may override it, and CBCD_DATABASE does so for all others."""
    return os.environ.get("CBCD_DATABASE", "sqlite")


@pytest.fixture
def store(tmp_path, database, request):
    if database == "sqlite":
        return SqliteStore(tmp_path / "site")
    return PostgresStore(tmp_path / "site", request.getfixturevalue("postgres"))


@pytest.fixture
def rig(tmp_path, store):
    """A fresh site, with nothing running yet."""
    made = Rig(tmp_path / "site", "--store", store.location)
    try:
        yield made
    finally:
        made.close()


@pytest.fixture
def running(rig):
    """The sample site, with cbcd and the lab running and all three links up."""
    return rig.start()


@pytest.fixture
def capped(rig, monkeypatch, request):
    """A site whose cbcd has a cap of only 256 MiB, or as many as the fixture's parameter says."""
    rig.memory_mib = getattr(request, "param", min(256, rig.memory_mib))
    monkeypatch.setenv("ASAN_OPTIONS", "quarantine_size_mb=8")  # or freed memory fills the cap
    return rig


@pytest.fixture
def as_user(rig):
    """Runs cbcctl under another user's id, from a folder that everyone can reach."""
    if os.geteuid() != 0 and not os.environ.get("CI"):
        pytest.skip("only root can act as several users")
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        folder = Path(name)
        folder.chmod(0o755)
        shutil.copy(BIN / "cbcctl", folder)
        rig.edit('"cbcd.sock"', f'"{folder}/cbcd.sock"')
        yield lambda uid, *words, groups=(): subprocess.run(
            [folder / "cbcctl", "-s", folder / "cbcd.sock", *map(str, words)], user=uid, group=uid,
            extra_groups=groups, input="yes\n", capture_output=True, text=True, check=False)


@pytest.fixture
def idle_pair(tmp_path, store):
    """Two nodes, with nothing running yet. The module's `database` must be PostgreSQL."""
    with contextlib.closing(Pair(tmp_path, store.location)) as made:
        yield made


@pytest.fixture
def pair(idle_pair):
    """With node a active and its links up, and node b standing by."""
    return idle_pair.start()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Has each test that is marked own_network run by a second pytest, in a new namespace."""
    for item in items:
        if item.get_closest_marker("own_network") and "CBCD_OWN_NETWORK" not in os.environ:
            item.fixturenames.clear()
            item.runtest = lambda item=item: run_in_own_network(item)


def run_in_own_network(item):
    setup = 'ip link set lo up && ip route add 224.0.0.0/4 dev lo && exec "$@"'
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-p", "no:xdist"]
    env = dict(os.environ, CBCD_OWN_NETWORK="1", PATH=os.environ["PATH"] + ":/usr/sbin:/sbin")
    env.pop("PYTEST_ADDOPTS", None)
    # In there we are root, and pytest's usual folder for root may be the real root's.
    with tempfile.TemporaryDirectory() as folder:
        inner = subprocess.run(
            ["unshare", "--map-root-user", "--net", "sh", "-c", setup, "sh", *command,
             f"--basetemp={folder}/tests", f"{item.path}::{item.name}"],
            env=env, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
    if inner.returncode != 0 or "1 passed" not in inner.stdout:
        pytest.fail(inner.stdout, pytrace=False)
