"""The small wrong changes that can be made to the package's maths."""

import ast
import copy
import math
from typing import NamedTuple

# These read input, print, draw or open old pickles. All else is maths.
NO_MATHS = {"_base", "_compat", "_input", "plotting"}

OPERATORS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
OPERATORS |= {ast.Pow: ast.Mult, ast.FloorDiv: ast.Mult}
COMPARISONS = {ast.Lt: ast.GtE, ast.LtE: ast.Gt, ast.Gt: ast.LtE, ast.GtE: ast.Lt}
OPPOSITES = {"min": "max", "minimum": "maximum", "argmin": "argmax", "fmin": "fmax"}
OPPOSITES |= {"nanmin": "nanmax", "floor": "ceil"}
OPPOSITES |= {second: first for first, second in OPPOSITES.items()}
# A wrong axis, index or shape fails at once, and would flatter the tests. Messages are no maths.
SKIPPED_FIELDS = {"annotation", "returns", "slice", "decorator_list"}
SKIPPED_KEYWORDS = {"axis", "shape", "keepdims"}
SKIPPED_CALLS = {"reshape", "moveaxis", "swapaxes", "transpose", "expand_dims"}


class Mutant(NamedTuple):
    path: str
    span: tuple[int, int, int, int]  # the first line and byte, then the last
    old: str
    new: str
    statement: tuple[int, int]  # the first and last line of its method, function or constant
    in_function: bool  # so that it does nothing until the function is called

    def applied_to(self, source):
        first, start, last, end = self.span
        lines = source.encode().splitlines(keepends=True)
        before = b"".join(lines[: first - 1]) + lines[first - 1][:start]
        after = lines[last - 1][end:] + b"".join(lines[last:])
        padding = "\n" * (last - first)  # later lines keep their numbers
        return f"{before.decode()}({self.new}{padding}){after.decode()}"


def all_mutants(root):
    found = []
    for path in sorted((root / "skmoon").rglob("*.py")):
        name = path.relative_to(root)
        if NO_MATHS.isdisjoint(name.parts):
            for statement in _statements(ast.parse(path.read_text("utf-8"))):
                found.extend(_mutants_of(statement, name.as_posix()))
    return found


def _statements(node):
    for statement in node.body:
        yield from _statements(statement) if isinstance(statement, ast.ClassDef) else [statement]


def _mutants_of(statement, path):
    lines = statement.lineno, statement.end_lineno
    body = statement.body[0].lineno if isinstance(statement, ast.FunctionDef) else math.inf
    for node in _maths(statement):
        if (new := _mutated(node)) is not None:
            span = node.lineno, node.col_offset, node.end_lineno, node.end_col_offset
            yield Mutant(path, span, ast.unparse(node), ast.unparse(new), lines, span[0] >= body)


def _maths(node):
    skipped = isinstance(node, ast.Raise | ast.JoinedStr | ast.Assert)
    skipped |= isinstance(node, ast.keyword) and node.arg in SKIPPED_KEYWORDS
    skipped |= isinstance(node, ast.Call) and getattr(node.func, "attr", "") in SKIPPED_CALLS
    if skipped:
        return
    yield node
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and field not in SKIPPED_FIELDS:
                yield from _maths(child)


def _mutated(node):
    new = copy.copy(node)
    match node:
        case ast.BinOp(op=op, left=left, right=right) if type(op) in OPERATORS:
            if _is_text_or_list(left) or _is_text_or_list(right):
                return None
            new.op = OPERATORS[type(op)]()
        case ast.UnaryOp(op=ast.USub()):
            new = node.operand
        case ast.Compare(ops=[first, *others]) if type(first) in COMPARISONS:
            new.ops = [COMPARISONS[type(first)](), *others]
        case ast.Constant(value=value) if type(value) in (int, float):
            new.value = 2 * value if type(value) is float and value else value + 1
        case ast.Name(id=name, ctx=ast.Load()) if name in OPPOSITES:
            new.id = OPPOSITES[name]
        case ast.Attribute(attr=name, ctx=ast.Load()) if name in OPPOSITES:
            new.attr = OPPOSITES[name]
        case _:
            return None
    return new


def _is_text_or_list(node):
    is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return is_text or isinstance(node, ast.JoinedStr | ast.List | ast.ListComp)
