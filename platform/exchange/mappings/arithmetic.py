"""Sums, differences, products and quotients of columns and numbers, such as "({Small} + {Large}) * 2"."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

_TOKEN = re.compile(r"\s*(\{[^{}#][^{}]*\}|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?|[-+*/()])\s*")
# A weight may be the sum of some dozens of columns. The limit keeps the recursion shallow.
MOST_TOKENS = 300
_OPERATIONS = {"-": operator.sub, "*": operator.mul, "/": operator.truediv}


@dataclass(frozen=True)
class Operation:
    sign: str
    left: "Term"
    right: "Term"


# A text is a header in braces, or a number.
Term = str | Operation


def parse_arithmetic(template: str) -> Operation | None:
    """None if the template is anything else, such as one column, or text put together from several."""
    tokens = _TOKEN.findall(template)
    if _TOKEN.sub("", template) or not 2 < len(tokens) <= MOST_TOKENS:
        return None
    tokens.reverse()
    try:
        term = _chain(tokens, "+-")
    except (IndexError, ValueError, RecursionError):
        return None
    return term if isinstance(term, Operation) and not tokens else None


def _chain(tokens: list[str], signs: str) -> Term:
    def operand() -> Term:
        return _chain(tokens, "*/") if signs == "+-" else _operand(tokens)

    term = operand()
    while tokens and tokens[-1] in signs:
        term = Operation(tokens.pop(), term, operand())
    return term


def _operand(tokens: list[str]) -> Term:
    token = tokens.pop()
    if token == "-":
        return Operation("-", "0", _operand(tokens))
    if token == "(":
        term = _chain(tokens, "+-")
        if tokens.pop() == ")":
            return term
    if token in "+*/()":
        raise ValueError(token)
    return token


def worked_out(term: Term, numbers_of: Callable[[str], pd.Series]) -> pd.Series:
    """In a sum of columns, a blank cell counts as none unless all are blank. Elsewhere it makes the result blank."""
    if isinstance(term, str):
        return numbers_of(term)
    left, right = worked_out(term.left, numbers_of), worked_out(term.right, numbers_of)
    if term.sign != "+":
        # Rounded, or the distance between two readings of the log would be 0.10000000000036.
        return (left - right).round(9) if term.sign == "-" else _OPERATIONS[term.sign](left, right)
    return left.add(right, fill_value=0) if _has_column(term.left) and _has_column(term.right) else left + right


def _has_column(term: Term) -> bool:
    return term.startswith("{") if isinstance(term, str) else _has_column(term.left) or _has_column(term.right)
