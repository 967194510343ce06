"""The unit, the manual pages and the completion. scripts/check-install tries them installed."""

import re
import subprocess

import pytest
from rig import BIN, SOURCE, run

GENERATED = BIN.parent / "generated"


def output(*command):
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (result.returncode, result.stderr) == (0, ""), result.stdout
    return result.stdout


def page(name):
    text = output("env", "LC_ALL=C.UTF-8", "MANWIDTH=200", "man", "--warnings", "-l",
                  GENERATED / name)
    return [line.strip() for line in text.splitlines()]


def complete(line):
    """What Tab offers at the end of that line. "(files)" stands for the names of files."""
    script = """source "$1"; shift; compopt() { echo "(files)"; }
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        _cbcd "$1" "${!#}"; echo "${COMPREPLY[@]}" """
    program, *words = line.split(" ")
    return set(output("bash", "-c", script, "bash", GENERATED / "completion" / program,
                      BIN / program, *words).split())


def commands():
    """Those of cbcctl, each with its syntax."""
    found = re.findall(r"^  ([a-z]+(?: [a-z][a-z-]*)?)(.*)", run("cbcctl", "--help").stdout, re.M)
    assert ("warning", "send") in [tuple(name.split()) for name, _ in found]
    return found


def test_the_package_names_all_that_the_build_needs():
    group = (SOURCE / "scripts/packages").read_text().split("[build]")[1].split("\n\n")[0]
    named = re.findall(r"^ ([\w.+-]+),$", (SOURCE / "debian/control").read_text(), re.M)
    # Every Debian build has these, but for curl, which is the demo's.
    assert set(group.split()) - set(named) == {
        "autoconf", "automake", "curl", "gcc", "libc6-dev", "make"}


def test_the_unit_is_exposed_by_2_at_most():
    output("systemd-analyze", "security", "--offline=true", "--threshold=20",
           GENERATED / "cbcd.service")


@pytest.mark.parametrize("name", ["cbcd.8", "cbcctl.1", "cbc-lab.1", "cbcd.conf.5"])
def test_a_page_has_no_markup_left(name):
    assert [line for line in page(name) if re.search(r"^[|:] |\*\*|`|\]\(|^@\w+ [^\"]", line)] == []


@pytest.mark.parametrize("program, section", [("cbcd", 8), ("cbcctl", 1)])
def test_a_page_has_every_option(program, section):
    options = set(re.findall(r"--[a-z-]+", run(program, "--help").stdout))
    assert "--config" in options
    assert options <= set(re.findall(r"--[a-z-]+", "\n".join(page(f"{program}.{section}"))))


def test_the_pages_have_every_command_and_key():
    entries = page("cbcctl.1")
    assert [name for name, syntax in commands() if (name + syntax).strip() not in entries] == []
    keys = re.findall(r"^\| `(\w+)` \|", (SOURCE / "docs/configuration.md").read_text(), re.M)
    assert "plmn" in keys and set(keys) <= set(page("cbcd.conf.5"))


@pytest.mark.parametrize("line, offered", [
    ("cbcctl warn", {"warning"}),
    ("cbcctl -c status --json warning pre", {"preview"}),
    ("cbcctl --config = x warning pre", {"preview"}),
    ("cbcctl warning preview ", {"(files)"}),
    ("cbcctl warning preview x.xml ", set()),
    ("cbcctl warning send --yes ", {"(files)"}),
    ("cbcctl warning send x.xml --y", {"--yes"}),
    ("cbcctl warning map ", {"(files)"}),
    ("cbcctl warning cancel ", set()),
    ("cbcctl ca issue request ", {"(files)"}),
    ("cbcctl peer list --y", set()),
    ("cbcctl init --port ", set()),
    ("cbcctl nonsense ", set()),
    ("cbcctl -c ", {"(files)"}),
    ("cbcd --c", {"--config", "--check"}),
    ("cbcd -n -c ", {"(files)"}),
    ("cbc-lab ", set()),
    ("cbc-lab --json --trust ", {"(files)"}),
])
def test_completion(line, offered):
    assert complete(line) == offered


def test_completion_knows_every_command_and_its_options():
    for name, syntax in commands():
        assert name.split()[-1] in complete(f"cbcctl {name}")
        assert set(re.findall(r"--[a-z-]+", syntax)) <= complete(f"cbcctl {name} --")
