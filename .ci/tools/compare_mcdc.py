"""usage: compare_mcdc.py GRAPH.json GOALS.jsonl COVER.json LLVM-COV.json

Exits with 1 unless each condition for which `llvm-cov export` has an independence pair has both of its
goals covered in the report of `fqlc cover --criterion mcdc`. The reverse need not hold: Clang wants two
evaluations that differ in that condition alone, and masking does not.
"""

import json
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

EXPANSION = 1
MCDC_BRANCH = 6


class Place(NamedTuple):
    """Decisions with the same place are in the same order for both tools."""

    file: str
    line: int
    conditions: int


# A decision, with a value for each of its conditions.
Decision = tuple[Place, list[bool]]


def our_decisions(graph: Any, goals: list[Any], report: Any) -> Iterator[Decision]:
    """A condition is true if both of its goals are covered."""
    covered = set()
    for goal, result in zip(goals, report["queries"][0]["goals"], strict=True):
        if result["covered"]:
            covered.add(next(symbol for symbol in goal["word"] if symbol < len(graph["edges"])))
    for formula in graph["formulas"]:
        conditions = [covered.issuperset(term) for term in formula["terms"] if isinstance(term, list)]
        yield Place(Path(formula["file"]).name, formula["line"], len(conditions)), conditions


def their_decisions(function: Any) -> Iterator[Decision]:
    """A condition is true if it has an independence pair. A decision in a macro is placed at its use.

    Each use of a macro counts as a file. A record does not name its file, so it goes to the first that has
    one of its conditions and lies in no other decision.
    """
    uses = {region[6]: (region[5], region[:2]) for region in function["regions"] if region[7] == EXPANSION}

    def outwards(file: int, start: list[int]) -> list[tuple[int, list[int]]]:
        return [(file, start), *(outwards(*uses[file]) if file in uses else [])]

    conditions = [outwards(branch[6], branch[:2]) for branch in function["branches"] if branch[8] == MCDC_BRANCH]
    waiting = list(function["mcdc_records"])
    for file in range(len(function["filenames"])):
        for record in list(waiting):
            own = [it for it in conditions if any(at == file and record[:2] <= start < record[2:4] for at, start in it)]
            if own:
                waiting.remove(record)
                conditions = [it for it in conditions if it not in own]
                outermost, (line, _) = outwards(file, record[:2])[-1]
                yield Place(Path(function["filenames"][outermost]).name, line, len(record[6])), record[6]
    # Those whose conditions are all constant are left over.
    if any(any(record[6]) for record in waiting):
        sys.exit(f"a decision of {function['name']} has no place")


def main() -> int:
    graph_file, goals_file, report_file, export_file = (Path(name).read_text() for name in sys.argv[1:])
    goals = [line for line in map(json.loads, goals_file.splitlines()) if line["type"] == "goal"]
    ours: defaultdict[Place, list[list[bool]]] = defaultdict(list)
    for place, conditions in our_decisions(json.loads(graph_file), goals, json.loads(report_file)):
        ours[place].append(conditions)

    agreed = failed = 0
    for function in json.loads(export_file)["data"][0]["functions"]:
        for place, pairs in their_decisions(function):
            covered = ours[place].pop(0) if ours[place] else [False] * len(pairs)
            for number, (has_pair, is_covered) in enumerate(zip(pairs, covered, strict=True), 1):
                agreed += has_pair and is_covered
                if has_pair and not is_covered:
                    failed += 1
                    print(f"{place.file}:{place.line}: only Clang has covered condition {number}")
    print(f"{agreed} of Clang's {agreed + failed} conditions with an independence pair are covered")
    return int(failed > 0 or agreed == 0)


if __name__ == "__main__":
    sys.exit(main())
