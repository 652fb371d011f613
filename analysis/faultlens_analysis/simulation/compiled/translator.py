"""Translates the Python functions of the event loop into LLVM's language.

It knows numbers, flags, arrays and records, `if`, `while`, `for` over a `range`, and calls. Anything else is
an error. A variable keeps the type of its first value, `and` and `or` give a flag, and no index is checked.
An expression without variables is computed by Python.
"""

import ast
import inspect
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from llvmlite import ir

from faultlens_analysis.simulation.compiled.values import (
    INT,
    Arithmetic,
    Pointer,
    Type,
    Value,
    constant,
    llvm_type,
    widest,
)


def translated(function: Callable[..., Any], types: Sequence[Type]) -> str:
    """A module that exports the function by its name, for arguments of these types."""
    module = ir.Module()
    _function(module, function, tuple(types))[0].linkage = "external"
    return str(module)


@cache
def _definitions(module: Any) -> dict[str, ast.FunctionDef]:
    tree = ast.parse(inspect.getsource(module))
    return {each.name: each for each in tree.body if isinstance(each, ast.FunctionDef)}


def _function(module: Any, function: Any, types: tuple[Type, ...]) -> tuple[Any, Any]:
    """The translated function, and the type of its result: as annotated, or else an integer."""
    names, result = function.__code__.co_varnames[: len(types)], function.__annotations__["return"]
    result = result if result in (None, bool, float) else int
    known = vars(module).setdefault("translations", {})
    if (function, types) not in known:
        signature = ir.FunctionType(llvm_type(result), map(llvm_type, types))
        known[function, types] = code = ir.Function(
            module, signature, module.get_unique_name(function.__name__)
        )
        code.linkage = "internal"
        code.attributes.add("alwaysinline")
        body = _Body(code, function, result)
        for name, argument, kind in zip(names, code.args, types, strict=True):
            body.assign(ast.Name(name), Value(argument, kind))
        body.run(_definitions(inspect.getmodule(function))[function.__name__].body)
        body.b.unreachable() if result else body.b.ret_void()
    return known[function, types], result


class _Body(Arithmetic):
    def __init__(self, code: Any, function: Any, result: Type | None) -> None:
        super().__init__(code)
        self._python, self._result = function, result
        self._variables: dict[str, Value] = {}  # their addresses
        self._loops: list[Any] = []  # where each goes on after `continue`
        self._entry = ir.IRBuilder(self.b.block)
        self._entry.position_before(self._jump(self.b.append_basic_block()))

    def _jump(self, target: Any, then: Any = None) -> Any:
        jump = self.b.branch(target)
        self.b.position_at_end(then or target)
        return jump

    def _fork(self, test: Any) -> tuple[Any, Any]:
        """Goes on where the test holds. Returns the block where it does not, and one in which to meet."""
        yes, no, after = (self.b.append_basic_block() for _ in range(3))
        self.b.cbranch(test, yes, no)
        self.b.position_at_end(yes)
        return no, after

    def run(self, statements: Sequence[ast.stmt]) -> None:
        for each in statements:
            try:
                self._statement(each)
            except Exception as error:
                error.add_note(f"in {self._python.__name__}, line {each.lineno}")
                raise

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Expr(ast.Constant(str())):
                pass
            case ast.Expr(call):
                self._value(call)
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(sources)):
                for target, value in zip(targets, [self._value(each) for each in sources], strict=True):
                    self.assign(target, value)
            case ast.Assign(targets, source):
                value = self._value(source)
                for target in targets:
                    self.assign(target, value)
            case ast.AugAssign(target, operator, source):
                self.assign(target, self.combined(operator, self._value(target), self._value(source)))
            case ast.If(test, body, otherwise):
                no, after = self._fork(self.truth(self._value(test)))
                self.run(body)
                self._jump(after, no)
                self.run(otherwise)
                self._jump(after)
            case ast.While(test, body, []):
                self._loop(lambda: self.truth(self._value(test)), lambda: self.run(body))
            case ast.For(target, ast.Call(ast.Name("range"), [_] | [_, _] as ends), body, []):
                self._count(target, [constant(0), *map(self._value, ends)][-2:], body)
            case ast.Continue():
                self._jump(self._loops[-1], self.b.append_basic_block())
            case ast.Return(source):
                if source and self._result:
                    self.b.ret(self.widened(self._value(source), self._result))
                else:
                    self.b.ret_void()
                self.b.position_at_end(self.b.append_basic_block())
            case _:
                raise TypeError(f"cannot translate {ast.unparse(node)}")

    def _loop(self, test: Callable[[], Any], body: Callable[[], None]) -> None:
        self._loops.append(self.b.append_basic_block())
        self._jump(self._loops[-1])
        no, after = self._fork(test())
        body()
        self._jump(self._loops.pop(), no)
        self._jump(after)

    def _count(self, target: ast.expr, ends: list[Value], body: list[ast.stmt]) -> None:
        counter = self._entry.alloca(INT)
        self.b.store(self.widened(ends[0], int), counter)

        def once() -> None:
            self.assign(target, Value(number := self.b.load(counter), int))
            self.b.store(self.b.add(number, INT(1)), counter)
            self.run(body)

        self._loop(lambda: self.compared(ast.Lt(), Value(self.b.load(counter), int), ends[1]), once)

    def assign(self, target: ast.expr, value: Value) -> None:
        if not isinstance(target, ast.Name):
            self.store(*self._place(target), value)
            return
        if target.id not in self._variables:
            self._variables[target.id] = Value(self._entry.alloca(llvm_type(value.type)), value.type)
        address, kind = self._variables[target.id]
        self.b.store(self.widened(value, kind), address)

    def _place(self, node: ast.expr) -> tuple[Any, Any, str]:
        """The address, type and name of a field or of an entry of an array."""
        if isinstance(node, ast.Attribute | ast.Subscript):
            match node, self._value(node.value):
                case ast.Attribute(_, name), Value(address, Pointer(dtype, False)):
                    field, offset = dtype[name], dtype.fields[name][1]  # type: ignore[index]
                    return self.b.gep(address, [INT(offset)], inbounds=True), field, name
                case ast.Subscript(_, index), Value(address, Pointer(dtype, True)):
                    start = self.b.mul(self.widened(self._value(index), int), INT(dtype.itemsize))
                    return self.b.gep(address, [start], inbounds=True), dtype, "[]"
        raise TypeError(f"{ast.unparse(node)} is no field and no entry of an array")

    def _computed(self, node: ast.expr) -> Any:
        return eval(compile(ast.Expression(node), "<constant>", "eval"), self._python.__globals__)

    def _value(self, node: ast.expr) -> Value:
        variables = self._python.__code__.co_varnames
        if not any(isinstance(each, ast.Name) and each.id in variables for each in ast.walk(node)):
            return constant(self._computed(node))
        match node:
            case ast.Name(name):
                return Value(self.b.load(self._variables[name].code), self._variables[name].type)
            case ast.Attribute() | ast.Subscript():
                return self.load(*self._place(node))
            case ast.BinOp(left, operator, right):
                return self.combined(operator, self._value(left), self._value(right))
            case ast.UnaryOp(ast.Not(), operand):
                return Value(self.b.not_(self.truth(self._value(operand))), bool)
            case ast.UnaryOp(ast.USub(), operand):
                return self.combined(ast.Sub(), constant(0), self._value(operand))
            case ast.Compare(left, [order], [right]):
                return Value(self.compared(order, self._value(left), self._value(right)), bool)
            case ast.Compare(left, [order, *orders], [middle, *others]):
                halves: list[ast.expr] = [
                    ast.Compare(left, [order], [middle]),
                    ast.Compare(middle, orders, others),
                ]
                return self._value(ast.BoolOp(ast.And(), halves))
            case ast.BoolOp(_, [last]):
                return Value(self.truth(self._value(last)), bool)
            case ast.BoolOp(operator, [first, *rest]):
                sides = (
                    (lambda: self._value(ast.BoolOp(operator, rest))),
                    lambda: constant(isinstance(operator, ast.Or)),
                )
                return self._choice(first, sides[::-1] if isinstance(operator, ast.Or) else sides)
            case ast.IfExp(test, body, otherwise):
                return self._choice(test, (lambda: self._value(body), lambda: self._value(otherwise)))
            case ast.Call(callee, arguments, []):
                function, values = self._computed(callee), [self._value(each) for each in arguments]
                if found := self.built_in(function, values):
                    return found
                code, result = _function(self.module, function, tuple(value.type for value in values))
                return Value(self.b.call(code, [value.code for value in values]), result)
        raise TypeError(f"cannot translate {ast.unparse(node)}")

    def _choice(self, test: ast.expr, sides: Sequence[Callable[[], Value]]) -> Value:
        """The value of the first side if the test holds, and else of the second. Only one is computed."""
        no, after = self._fork(self.truth(self._value(test)))
        ends = [(sides[0](), self.b.block)]
        self.b.position_at_end(no)
        ends.append((sides[1](), self.b.block))
        kind = widest(*(value for value, _ in ends))
        chosen = ir.IRBuilder(after).phi(llvm_type(kind))
        for value, block in ends:
            self.b.position_at_end(block)
            chosen.add_incoming(self.widened(value, kind), block)
            self._jump(after)
        return Value(chosen, kind)
