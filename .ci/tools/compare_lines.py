"""Compares the lines that fqlc's LCOV has as hit with those that gcov counts.

usage: compare_lines.py REPORT.lcov GCOV.jsonl

Run it in the folder of the sources. docs/reports.md explains the differences of definition.
"""

import json
import os
import re
import sys
from collections import Counter
from functools import cache
from pathlib import Path
from typing import NamedTuple

# The other reasons are checked in the source. This one is not, so it may explain only this share of the lines.
NO_CODE = "GCC has no code for the line"
MOST_WITH_NO_CODE = 0.01
FEWEST_LINES = 1000


class Line(NamedTuple):
    file: str
    number: int


def read_lcov(path: str) -> dict[Line, bool]:
    """Whether each line with a goal is hit."""
    lines, file = {}, ""
    for record in Path(path).read_text().splitlines():
        key, _, value = record.partition(":")
        if key == "SF":
            file = value
        elif key == "DA":
            number, runs = value.split(",")
            lines[Line(file, int(number))] = int(runs) > 0
    return lines


def read_gcov(path: str) -> dict[Line, bool]:
    """Whether each line with code ran."""
    lines: dict[Line, bool] = {}
    for document in Path(path).read_text().splitlines():
        for file in json.loads(document)["files"]:
            for counted in file["lines"]:
                line = Line(os.path.relpath(file["file"]), counted["line_number"])
                lines[line] = lines.get(line, False) or counted["count"] > 0
    return lines


@cache
def code_of(file: str) -> list[str]:
    """The lines of a file without comments, from index 1."""
    text = re.sub(r"/\*.*?\*/", lambda comment: "\n" * comment[0].count("\n"), Path(file).read_text(), flags=re.DOTALL)
    return ["", *(line.strip() for line in text.split("\n"))]


def difference_of_definition(line: Line, ours: dict[Line, bool], gcovs: dict[Line, bool]) -> str | None:
    """Why only one of the tools has the line as hit, if there is a known reason."""
    code = code_of(line.file)
    if line not in gcovs:
        return NO_CODE
    if line in ours:
        return None
    if re.fullmatch(r"(case \w+|\w+):", code[line.number]):
        return "a label is no statement"
    start = line.number
    while code[start - 1] and not code[start - 1].endswith((";", "{", "}", ":", ")")):
        start -= 1
    if ours.get(Line(line.file, start)):
        return "a later line of a statement"
    return None


def main() -> None:
    ours, gcovs = read_lcov(sys.argv[1]), read_gcov(sys.argv[2])
    hit_here, hit_there = ({line for line, is_hit in lines.items() if is_hit} for lines in (ours, gcovs))
    reasons = {line: difference_of_definition(line, ours, gcovs) for line in sorted(hit_here ^ hit_there)}
    unexplained = [line for line, reason in reasons.items() if reason is None]
    for line in unexplained:
        tool = "fqlc" if line in hit_here else "gcov"
        print(f"{line.file}:{line.number}: only {tool} has it as hit: {code_of(line.file)[line.number]}")
    counts = Counter(reasons.values())
    print(f"{len(hit_here & hit_there)} lines are hit for both; set aside: {dict(counts)}")
    if unexplained or counts[NO_CODE] > MOST_WITH_NO_CODE * len(hit_there) or len(hit_there) < FEWEST_LINES:
        sys.exit("the lines do not agree")


if __name__ == "__main__":
    main()
