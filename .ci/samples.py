"""Prints a shell script that does what Markdown pages tell a reader to do, in their order.

A block marked `sh` runs. A block after a line that is just `name`: is saved under that name.
"""

import re
import shlex
import sys
from pathlib import Path

BLOCK = re.compile(r"^(?:`(?P<name>[\w./]+)`:\n\n)?```(?P<language>\w*)\n(?P<text>.*?)^```$", re.M | re.S)
# `cargo test` runs the first two. The steps for MSYS2 are marked `bash`, and the hosted workflow follows them.
TESTED_ELSEWHERE = {"suny", "rust", "bash"}


def commands(page: Path) -> list[str]:
    lines: list[str] = []
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        if name := block["name"]:
            lines.append(f"mkdir -p {Path(name).parent} && printf %s {shlex.quote(block['text'])} > {name}")
        elif block["language"] == "sh":
            # On lines of their own, so that `set -e` sees each one fail.
            lines.append(block["text"].replace(" && ", "\n"))
        elif block["language"] not in TESTED_ELSEWHERE:
            sys.exit(f"{page}: nothing runs the sample\n{block['text']}")
    return lines


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        print(*commands(Path(argument)), sep="\n")
