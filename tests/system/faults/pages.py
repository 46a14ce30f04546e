"""The commands that a page of the docs tells its reader to run."""

import re

from support.deployments import ROOT


def shell_blocks(page, heading):
    text = (ROOT / "docs" / page).read_text()
    section = text.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"```sh\n(.*?)```", section, re.DOTALL)
