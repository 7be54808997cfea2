"""Prints the seconds that Mata takes on a case, `blowup` or `pairs`.

For `blowup` there are two lines: from the expressions, and from the automata that Mata made of them.
"""

import sys
import time
from collections.abc import Callable, Iterable

from libmata import alphabets, parser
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


def pairs() -> list[tuple[nfa.Nfa, nfa.Nfa]]:
    """`ID* p ID* q ID*` and `NOT(p)* p NOT(q)* q ID*`, for all p and q among 100 letters."""
    letters = set(range(100))

    def goal(p: int, q: int, before_p: set[int], before_q: set[int]) -> nfa.Nfa:
        return automaton([(0, before_p, 0), (0, [p], 1), (1, before_q, 1), (1, [q], 2), (2, letters, 2)], 2)

    return [
        (goal(p, q, letters, letters), goal(p, q, letters - {p}, letters - {q})) for p in letters for q in letters
    ]


def seconds(decide: Callable[[], bool]) -> float:
    start = time.perf_counter()
    if not decide():
        sys.exit("Mata finds the languages different")
    return time.perf_counter() - start


def main() -> None:
    def parsed() -> list[nfa.Nfa]:
        return [parser.from_regex(prefix + "a(a|b){1000}") for prefix in ("(a|b)*", "(a*b*)*")]

    if sys.argv[1] == "blowup":
        left, right = parsed()
        print(min(seconds(lambda: nfa.equivalence_check(*parsed())) for _ in range(3)))
        print(min(seconds(lambda: nfa.equivalence_check(left, right)) for _ in range(3)))
    else:
        cases = pairs()
        alphabet = alphabets.OnTheFlyAlphabet.from_symbol_map({f"x{letter}": letter for letter in range(100)})
        print(min(seconds(lambda: all(nfa.equivalence_check(*case, alphabet) for case in cases)) for _ in range(3)))


main()
