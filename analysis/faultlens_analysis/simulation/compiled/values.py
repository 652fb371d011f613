"""The values of translated code, and the LLVM instructions that compute with them."""

import ast
import math
import struct
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

BOOL, INT, FLOAT, BYTE = ir.IntType(1), ir.IntType(64), ir.DoubleType(), ir.IntType(8)
_STORED = {"?": BYTE, "I": ir.IntType(32), "l": INT, "L": INT, "q": INT, "Q": INT, "d": FLOAT}
_WIDTHS: list[type] = [bool, int, float]
_ON_INTEGERS = {
    **{ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.FloorDiv: "udiv", ast.LShift: "shl"},
    **{ast.RShift: "lshr", ast.BitAnd: "and_", ast.BitOr: "or_", ast.BitXor: "xor"},
}
_ON_FLOATS = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"}
_ORDERS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}


def bits_of(number: float) -> int:
    return int(struct.unpack("q", struct.pack("d", number))[0])


def float_of(bits: int) -> float:
    return float(struct.unpack("d", struct.pack("q", bits))[0])


class Pointer(NamedTuple):
    """The type of an array, or of one record in it."""

    dtype: np.dtype[Any]
    is_array: bool


Type = type | Pointer  # bool, int or float


class Value(NamedTuple):
    code: Any
    type: Type


def llvm_type(kind: Type | None) -> Any:
    if isinstance(kind, Pointer):
        return BYTE.as_pointer()
    return ir.VoidType() if kind is None else (BOOL, INT, FLOAT)[_WIDTHS.index(kind)]


def constant(number: object) -> Value:
    for kind, classes in (bool, bool), (int, (int, np.integer)), (float, float):
        if isinstance(number, classes):
            return Value(llvm_type(kind)(kind(number)), kind)
    raise TypeError(f"{number!r} is not a number")


def widest(*values: Value) -> type:
    return max((value.type for value in values), key=_WIDTHS.index)  # type: ignore[return-value,arg-type]


class Arithmetic:
    """Writes instructions into a function. An integer has 64 bits, and is unsigned for `>>` and `//`."""

    def __init__(self, function: Any) -> None:
        self.module, self.b = function.module, ir.IRBuilder(function.append_basic_block())

    def widened(self, value: Value, kind: Type) -> Any:
        """The value in a type that loses nothing of it."""
        if value.type == kind:
            return value.code
        if value.type is bool and kind in (int, float):
            return self.widened(Value(self.b.zext(value.code, INT), int), kind)
        if value.type is int and kind is float:
            return self.b.sitofp(value.code, FLOAT)
        raise TypeError(f"{value.type} does not fit into {kind}")

    def truth(self, value: Value) -> Any:
        return value.code if value.type is bool else self.compared(ast.NotEq(), value, constant(0))

    def compared(self, order: ast.cmpop, left: Value, right: Value) -> Any:
        kind = widest(left, right, constant(0))
        compare = self.b.fcmp_unordered if isinstance(order, ast.NotEq) else self.b.fcmp_ordered
        compare = compare if kind is float else self.b.icmp_signed
        return compare(_ORDERS[type(order)], self.widened(left, kind), self.widened(right, kind))

    def combined(self, operator: ast.operator, left: Value, right: Value) -> Value:
        kind = float if isinstance(operator, ast.Div) else widest(left, right)
        if kind is bool and not isinstance(operator, ast.BitAnd | ast.BitOr | ast.BitXor):
            kind = int
        name = (_ON_FLOATS if kind is float else _ON_INTEGERS)[type(operator)]
        return Value(getattr(self.b, name)(self.widened(left, kind), self.widened(right, kind)), kind)

    def built_in(self, function: Any, values: list[Value]) -> Value | None:
        """The result of one of the functions that need no translation; None for any other."""
        b = self.b
        if function in (min, max):
            (first, second), kind = values, widest(*values)
            beats = self.compared(ast.Lt() if function is min else ast.Gt(), second, first)
            return Value(b.select(beats, self.widened(second, kind), self.widened(first, kind)), kind)
        if function is int:
            is_float = values[0].type is float
            return Value(b.fptosi(values[0].code, INT) if is_float else self.widened(values[0], int), int)
        if function is bits_of:
            return Value(b.bitcast(self.widened(values[0], float), INT), int)
        if function is float_of:
            return Value(b.bitcast(self.widened(values[0], int), FLOAT), float)
        if function in (math.exp, math.log, math.log1p, math.floor, math.fabs):
            name = function.__name__
            known = self.module.globals.get(name)
            callee = known or ir.Function(self.module, ir.FunctionType(FLOAT, [FLOAT]), name)
            return Value(b.call(callee, [self.widened(values[0], float)]), float)
        return None

    def _tagged(self, access: Any, name: str) -> Any:
        """Tells the optimiser that fields with different names never overlap."""
        add = self.module.add_metadata
        field = add([name, add(["fields"]), INT(0)])
        access.set_metadata("tbaa", add([field, field, INT(0)]))
        return access

    def load(self, address: Any, dtype: np.dtype[Any], name: str) -> Value:
        if dtype.names:
            return Value(address, Pointer(dtype, is_array=False))
        stored = _STORED[dtype.char]
        code = self._tagged(self.b.load(self.b.bitcast(address, stored.as_pointer())), name)
        if stored is BYTE:
            return Value(self.b.trunc(code, BOOL), bool)
        return Value(code, float) if stored is FLOAT else Value(self.b.zext(code, INT), int)

    def store(self, address: Any, dtype: np.dtype[Any], name: str, value: Value) -> None:
        if dtype.names:
            copy = self.module.declare_intrinsic("llvm.memcpy", [address.type, address.type, INT])
            source = self.widened(value, Pointer(dtype, is_array=False))
            self.b.call(copy, [address, source, INT(dtype.itemsize), BOOL(0)])
            return
        stored = _STORED[dtype.char]
        if stored is BYTE:
            code = self.b.zext(self.widened(value, bool), BYTE)
        else:
            code = (
                self.widened(value, float)
                if stored is FLOAT
                else self.b.trunc(self.widened(value, int), stored)
            )
        self._tagged(self.b.store(code, self.b.bitcast(address, stored.as_pointer())), name)
