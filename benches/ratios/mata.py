"""Prints the seconds that Mata's `equivalence_check` takes on a case: `blowup` or `pairs`."""

import sys
import time
from collections.abc import Iterable

from libmata import alphabets
from libmata.nfa import nfa

Move = tuple[int, Iterable[int], int]


def automaton(moves: list[Move], last: int) -> nfa.Nfa:
    result = nfa.Nfa(last + 1)
    result.make_initial_state(0)
    result.make_final_state(last)
    for source, letters, target in moves:
        for letter in letters:
            result.add_transition(source, letter, target)
    return result


def blowup() -> list[tuple[nfa.Nfa, nfa.Nfa]]:
    """`(a+b)*.a.(a+b)==1000`, and the same with `(a*.b*)*` in front."""
    a, b = 0, 1
    tail: list[Move] = [(state, [a, b], state + 1) for state in range(2, 1002)]
    plain: list[Move] = [(0, [a, b], 0), (0, [a], 2)]
    nested: list[Move] = [(state, [letter], letter) for state in (0, 1) for letter in (a, b)]
    nested += [(0, [a], 2), (1, [a], 2)]
    return [(automaton(plain + tail, 1002), automaton(nested + tail, 1002))]


def pairs() -> list[tuple[nfa.Nfa, nfa.Nfa]]:
    """`ID* p ID* q ID*` and `NOT(p)* p NOT(q)* q ID*`, for all p and q among 100 letters."""
    letters = set(range(100))

    def goal(p: int, q: int, before_p: set[int], before_q: set[int]) -> nfa.Nfa:
        return automaton([(0, before_p, 0), (0, [p], 1), (1, before_q, 1), (1, [q], 2), (2, letters, 2)], 2)

    return [
        (goal(p, q, letters, letters), goal(p, q, letters - {p}, letters - {q})) for p in letters for q in letters
    ]


def main() -> None:
    cases, size = (blowup(), 2) if sys.argv[1] == "blowup" else (pairs(), 100)
    alphabet = alphabets.OnTheFlyAlphabet.from_symbol_map({f"x{letter}": letter for letter in range(size)})
    times = []
    for _ in range(3):
        start = time.perf_counter()
        if not all(nfa.equivalence_check(left, right, alphabet) for left, right in cases):
            sys.exit("Mata finds the languages different")
        times.append(time.perf_counter() - start)
    print(min(times))


main()
