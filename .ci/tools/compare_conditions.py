"""Compares, function by function, the branches in fqlc's graphs with those of Clang's coverage mapping.

For each NAME, the current folder holds the graph NAME.json, the preprocessed source NAME.i and
Clang's dump NAME.regions. Exits with 1 if a function differs.
"""

import json
import re
import sys
from collections import Counter
from pathlib import Path

# zlib has 160 functions. Far fewer would mean that files were lost.
FEWEST_FUNCTIONS = 100
BRANCH = re.compile(r"Branch,File 0, (\d+):(\d+) -> (\d+):(\d+) = (.*)")


def clang_branches(stem: str) -> tuple[Counter[str], Counter[str]]:
    """By function: the branches that Clang counts, and those that it folds by knowing types."""
    lines = Path(f"{stem}.i").read_text().split("\n")
    counted: Counter[str] = Counter()
    folded: Counter[str] = Counter()
    function = ""
    for row in Path(f"{stem}.regions").read_text().splitlines():
        if row.endswith(":"):
            function = row[:-1].rpartition(":")[2]
        elif branch := BRANCH.search(row):
            first, column, last, end = map(int, branch.groups()[:4])
            text = lines[first - 1][column - 1 : end - 1 if first == last else None]
            if branch[5] != "0, 0":
                counted[function] += 1
            elif re.search(r"\b[a-z_]", text, re.IGNORECASE):
                folded[function] += 1
    return counted, folded


def main() -> int:
    total = differing = 0
    for graph_file in sorted(Path().glob("*.json")):
        graph = json.loads(graph_file.read_text())
        # Clang also has a branch for the default of each switch.
        ours = Counter(
            edge["function"]
            for edge in graph["edges"]
            if edge.get("outcome") == "default" or (edge.get("outcome") == "true" and "condition" in edge["tags"])
        )
        counted, folded = clang_branches(graph_file.stem)
        for name in sorted({function["name"] for function in graph["functions"]} | set(counted)):
            total += 1
            if not counted[name] <= ours[name] <= counted[name] + folded[name]:
                differing += 1
                print(f"{graph_file.stem}.c: {name} has {ours[name]} branches, and {counted[name]} for Clang")
    print(f"{total - differing} of {total} functions agree with Clang")
    return int(differing > 0 or total < FEWEST_FUNCTIONS)


if __name__ == "__main__":
    sys.exit(main())
