"""The tutorial's commands print what it shows. CBCD_REWRITE_TUTORIAL=1 writes their output anew."""

import os
import re
import subprocess

import pytest
from process import PATIENCE
from rig import BIN, SOURCE

PAGE = SOURCE / "docs/tutorial.md"
STEP = re.compile(r"(```sh\n(.*?)```\n)(?:\n```text\n(.*?)```\n)?", re.S)
MARK = "--- next step\n"


def steady(output):
    """Without the times, the release, and what depends on how far a peer has got."""
    output = re.sub(r"\d{4}-\d\d-\d\dT[\d:]+Z|cbcd \d[\w.]*", "*", output)
    return re.sub(r"(?m)(?<= auto ).*|(?<=Confirmed by ).*", "", output).split()


@pytest.mark.own_network
def test_the_tutorial(tmp_path):
    page = PAGE.read_text()
    steps = STEP.findall(page)
    script = "trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n" + f"echo {MARK}".join(
        commands for _, commands, _ in steps)
    env = dict(os.environ, PATH=f"{BIN}:{os.environ['PATH']}", no_proxy="*")
    result = subprocess.run(["timeout", str(2 * PATIENCE), "bash", "-e", "-o", "pipefail", "-c",
                             script], cwd=tmp_path, env=env, text=True, stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT, check=False)
    assert result.returncode == 0, result.stdout
    outputs = result.stdout.split(MARK)
    if os.environ.get("CBCD_REWRITE_TUTORIAL"):
        blocks = (f"\n```text\n{output}```\n" if output else "" for output in outputs)
        PAGE.write_text(STEP.sub(lambda step: step[1] + next(blocks), page))
    else:
        assert list(map(steady, outputs)) == [steady(shown) for _, _, shown in steps]
