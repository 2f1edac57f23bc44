"""The part of SNAP's band maths that valid-pixel expressions use: parsed, never executed."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.errors import ComcscError
from ...base.windows import Window
from ..pairs import Band

_TOKEN = re.compile(
    r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[A-Za-z_][\w.]*|'[^']*'|[<>=!]=|&&|\|\||\S)"
)
_MAX_TOKENS = 400  # in all, with those of the virtual bands that an expression names
_SPELLINGS = {"and": "&&", "or": "||", "not": "!"}
_CONSTANTS = {"true": 1.0, "false": 0.0, "nan": math.nan, "pi": math.pi, "e": math.e}
# From the loosest binding to the tightest.
_BINARY: tuple[Mapping[str, Any], ...] = (
    {"||": np.logical_or},
    {"&&": np.logical_and},
    {"==": np.equal, "!=": np.not_equal, "<": np.less, "<=": np.less_equal}
    | {">": np.greater, ">=": np.greater_equal},
    {"+": np.add, "-": np.subtract},
    {"*": np.multiply, "/": np.divide, "%": np.fmod},
)
_UNARY: Mapping[str, Any] = {"!": np.logical_not, "-": np.negative, "+": np.positive}
_FUNCTIONS: Mapping[str, Any] = {
    **{name: getattr(np, name) for name in ("abs", "sqrt", "exp", "log", "log10", "sin", "cos")},
    **{"nan": np.isnan, "inf": np.isinf, "sq": np.square, "pow": np.power, "ampl": np.hypot},
    **{"min": np.minimum, "max": np.maximum, "atan2": np.arctan2},
}


@dataclass(frozen=True)
class Call:
    function: Callable[..., Any]
    arguments: tuple[Term, ...]


Term = Call | Band | float


def parse(text: str, bands: Mapping[str, Band], virtual: Mapping[str, str]) -> Term:
    """The tree of an expression over stored `bands` and the expressions of `virtual` ones."""
    try:
        return _Parser(bands, virtual).whole(text)
    except RecursionError:
        raise ComcscError("it nests too deeply") from None


def is_false(term: Term, window: Window) -> Array:
    with np.errstate(all="ignore"):
        return np.broadcast_to(_evaluate(term, window) == 0, window.shape)


def _evaluate(term: Term, window: Window) -> Array:
    if isinstance(term, Call):
        value = term.function(*(_evaluate(argument, window) for argument in term.arguments))
    else:
        value = term.values(term.plane.read(window)) if isinstance(term, Band) else term
    return np.asarray(value, np.float64)  # SNAP computes in doubles


class _Parser:
    def __init__(self, bands: Mapping[str, Band], virtual: Mapping[str, str]) -> None:
        self._bands, self._virtual = bands, virtual
        self._tokens: list[str] = []  # the next one is last
        self._budget = _MAX_TOKENS

    def whole(self, text: str) -> Term:
        tokens = _TOKEN.findall(text.strip())
        self._budget -= len(tokens)
        if self._budget < 0:
            raise ComcscError("it is too long")
        outer, self._tokens = self._tokens, [_SPELLINGS.get(t.lower(), t) for t in tokens[::-1]]
        term = self._conditional()
        self._expect("")
        self._tokens = outer
        return term

    def _conditional(self) -> Term:
        if self._accept("if"):
            condition, second = self._binary(0), "else"
            self._expect("then")
        else:
            condition, second = self._binary(0), ":"
            if not self._accept("?"):
                return condition
        if_true = self._conditional()
        self._expect(second)
        return Call(np.where, (condition, if_true, self._conditional()))

    def _binary(self, level: int) -> Term:
        if level == len(_BINARY):
            return self._operand()
        term = self._binary(level + 1)
        while self._next in _BINARY[level]:
            term = Call(_BINARY[level][self._tokens.pop()], (term, self._binary(level + 1)))
        return term

    def _operand(self) -> Term:
        if not self._tokens:
            raise ComcscError("it ends too early")
        token = self._tokens.pop()
        if token in _UNARY:
            return Call(_UNARY[token], (self._operand(),))
        if token == "(":
            term = self._conditional()
            self._expect(")")
            return term
        if re.match(r"\.?\d", token):
            return float(token)
        return self._call(token) if self._accept("(") else self._symbol(token.strip("'"))

    def _call(self, name: str) -> Term:
        arguments = [self._conditional()]
        while self._accept(","):
            arguments.append(self._conditional())
        self._expect(")")
        function = _FUNCTIONS.get(name.lower())
        if function is None or function.nin != len(arguments):
            raise ComcscError(f"the function {name} of {len(arguments)} values is not known here")
        return Call(function, tuple(arguments))

    def _symbol(self, name: str) -> Term:
        if name in self._bands:
            return self._bands[name]
        if name.endswith(".raw") and name[:-4] in self._bands:
            return replace(self._bands[name[:-4]], scale=1.0, offset=0.0)
        if name in self._virtual:
            return self.whole(self._virtual[name])
        if name.lower() in _CONSTANTS:
            return _CONSTANTS[name.lower()]
        raise ComcscError(f"{name} is not a band of the scene's size")

    @property
    def _next(self) -> str:
        return self._tokens[-1].lower() if self._tokens else ""

    def _accept(self, token: str) -> bool:
        found = self._next == token
        if found and token:
            self._tokens.pop()
        return found

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            raise ComcscError(f"{self._next or 'its end'} is not expected there")
