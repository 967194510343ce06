"""The manual's shell blocks work as they are written. scripts/check-install runs install.md's."""

import os
import re
import subprocess

import pytest
from process import PATIENCE
from rig import BIN, SOURCE, run

BLOCK = re.compile(r"^ *```sh\n(.*?)^ *```", re.M | re.S)
PAGES = [page for page in sorted((SOURCE / "docs").rglob("*.md"))
         if page.name not in ("install.md", "tutorial.md")]


def run_shell(script, folder):
    (folder / "conf").symlink_to(SOURCE / "conf")
    env = dict(os.environ, PATH=f"{BIN}:{os.environ['PATH']}", no_proxy="*")
    result = subprocess.run(["bash", "-e", "-c", script], cwd=folder, env=env, text=True,
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=PATIENCE,
                            check=False)
    assert result.returncode == 0, result.stdout
    return result.stdout


@pytest.mark.own_network
def test_the_readmes_own_site(tmp_path):
    (script,) = [block for block in BLOCK.findall((SOURCE / "README.md").read_text())
                 if "cbcctl init" in block]
    shown = run_shell(f"trap 'kill $(jobs -p); wait' EXIT\n{script}", tmp_path)
    assert re.search("verdict +authenticated", shown)
    assert "Warning 1 is cancelled" in shown


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())],
                         ids=lambda page: page.name)
def test_a_pages_commands_on_a_running_site(running, tmp_path, page):
    at_home = f'cbcctl() {{ command cbcctl -c "{running.config}" "$@"; }}\n'
    assert run_shell(at_home + "".join(BLOCK.findall(page.read_text())), tmp_path)


def test_every_command_is_in_the_manual():
    manual = (SOURCE / "docs/commands.md").read_text()
    commands = re.findall(r"^  ([a-z][a-z-]*(?: [a-z][a-z-]*)?) ", run("cbcctl", "--help").stdout,
                          re.M)
    assert len(commands) > 40
    assert [name for name in commands if f"`{name}" not in manual] == ["clock move"]


def test_every_link_leads_somewhere():
    for page in [SOURCE / "README.md", *(SOURCE / "docs").rglob("*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            if anchor:
                headings = re.findall("^#+ (.*)", target.read_text().lower(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-")
                                  for heading in headings], (page, path, anchor)
