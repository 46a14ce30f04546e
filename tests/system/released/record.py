"""Records what a release answers: `python -m tests.system.released.record [SOURCE]`.

Run it once for each release, after adding what is new to `scenario.py`, and never touch an earlier
recording. SOURCE is a folder with the release's code, as from `git archive`; by default, this one.
"""

import base64
import contextlib
import json
import lzma
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from support.deployments import ROOT, Deployment
from tests.system.released import scenario
from tests.system.released.answers import changes
from tests.system.released.player import FOLDER, SUFFIX, UNREADABLE, Player, title


def answers_to(steps, inputs):
    # Away from this code, which a worker would otherwise import from the current folder.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        deployment = Deployment(Path(folder), **scenario.SETTINGS)
        try:
            player = Player(deployment.launch(), inputs)
            return [player.play(step) for step in steps]
        finally:
            for process in deployment.processes:
                process.kill()


def record(source):
    os.environ["PYTHONPATH"] = str(source)
    release = json.loads(subprocess.check_output([sys.executable, FOLDER / "surface.py"]))
    path = FOLDER / f"{release['version']}{SUFFIX}"
    if path.exists():
        sys.exit(f"{path.name} exists. Raise the version before recording another release.")
    inputs = {name: base64.b64encode(data).decode() for name, data in scenario.inputs().items()}
    steps = scenario.STEPS
    answers, again = answers_to(steps, inputs), answers_to(steps, inputs)
    for step, answer, repeated in zip(steps, answers, again, strict=True):
        if varying := changes(answer, repeated):
            sys.exit(f"The answer to {title(step)} differs between two runs: {varying}")
        if answer and (answer.get("crashed") or UNREADABLE in json.dumps(answer)):
            sys.exit(f"The answer to {title(step)} is not one to keep: {answer}")
        if answer:
            print(answer.get("status", answer.get("exit")), title(step))
    recording = {
        "surface": release["surface"],
        "settings": scenario.SETTINGS,
        "inputs": inputs,
        "steps": [step | {"answer": answer} for step, answer in zip(steps, answers, strict=True)],
    }
    path.write_bytes(lzma.compress(json.dumps(recording, indent=1).encode()))


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve() if sys.argv[1:] else ROOT.resolve())
