"""Scenarios drive the real programs, which CBCD_BIN names the folder of."""

import os
import subprocess
import sys
import tempfile

import pytest
from rig import Rig


@pytest.fixture
def rig(tmp_path):
    """A fresh site, with nothing running yet."""
    made = Rig(tmp_path / "site")
    try:
        yield made
    finally:
        made.close()


@pytest.fixture
def running(rig):
    """The sample site, with cbcd and the lab running and all three links up."""
    return rig.start()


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
