"""usage: compare_branches.py GRAPH.json COVER.json LLVM-COV.json

Compares the condition outcomes that `fqlc cover` shows as covered with the branches that `llvm-cov
export` counted on the same runs, line by line. Exits with 1 if they differ.
"""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

EXPANSION = 1
# A file, a line, and `true`, `false` or `case`.
Outcome = tuple[str, int, str]


def covered_goals(graph: Any, report: Any) -> Iterator[Outcome]:
    conditions = [edge for edge in graph["edges"] if "condition" in edge["tags"]]
    for edge, goal in zip(conditions, report["queries"][0]["goals"], strict=True):
        outcome = edge["outcome"]
        if edge["text"].startswith("sizeof"):
            continue  # Clang folds such a condition, and counts neither outcome.
        if edge["text"].startswith("case "):
            # A case is false here once it has been tried, and in Clang whenever another is taken.
            if outcome == "false":
                continue
            outcome = "case"
        if goal["covered"]:
            yield Path(edge["file"]).name, edge["line"], outcome


@cache
def lines_of(file: str) -> list[bytes]:
    return Path(file).read_bytes().split(b"\n")


def taken_branches(export: Any) -> Iterator[Outcome]:
    for function in export["data"][0]["functions"]:
        files = function["filenames"]
        uses = {region[6]: (region[5], region[0]) for region in function["regions"] if region[7] == EXPANSION}
        for line, column, _, _, yes, no, file, *_ in function["branches"]:
            text = lines_of(files[file])[line - 1][column - 1 :]
            while file in uses:
                file, line = uses[file]
            if text.startswith(b"case "):
                counts = {"case": yes}
            elif text.startswith(b"default") or lines_of(files[file])[line - 1].strip().startswith(b"switch"):
                continue  # fqlc has a decision edge for the default, and no condition.
            elif text.lstrip(b"(").startswith(b"!"):
                counts = {"true": no, "false": yes}  # fqlc's condition is the operand of the `!`.
            else:
                counts = {"true": yes, "false": no}
            yield from ((Path(files[file]).name, line, outcome) for outcome, count in counts.items() if count)


def main() -> int:
    graph, report, export = (json.loads(Path(name).read_text()) for name in sys.argv[1:])
    ours, theirs = Counter(covered_goals(graph, report)), Counter(taken_branches(export))
    for tool, surplus in ("fqlc", ours - theirs), ("llvm-cov", theirs - ours):
        for file, line, outcome in sorted(surplus.elements()):
            print(f"{file}:{line}: only {tool} has a covered outcome `{outcome}`")
    print(f"{(ours & theirs).total()} covered outcomes agree")
    return int(ours != theirs or not ours)


if __name__ == "__main__":
    sys.exit(main())
