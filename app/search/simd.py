"""Operations on 32 or 64 bytes at once, as explicit vectors, and a prefetch.

numba widens bytes to 64 bits before any arithmetic, and LLVM does not narrow such short loops.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WIDTH = 32
"""The number of columns in a sketch."""
GROUP, QUAD = 16 if binding.get_host_cpu_features().get("avx512bw") else 8, 4
"""A vector holds a word, or a quad of 4 columns, for each row of a group."""
STEP_BITS = 16
"""The bits after the binary point in the prices of `cheapest`."""

_BYTE, _WORD, _INDEX = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_STEPS = ir.VectorType(_BYTE, WIDTH)
_BYTES, _WORDS = ir.VectorType(_BYTE, GROUP * QUAD), ir.VectorType(_WORD, GROUP)
_SHORTS = ir.VectorType(ir.IntType(16), WIDTH)


class _Code:
    """What the emitters share: addressing C-contiguous arguments by flat position."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.builder = builder
        self._data = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else None
            for kind, value in zip(signature.args, arguments, strict=True)
        ]

    def at(self, argument: int, kind: Any, *offsets: Any) -> Any:
        pointer = self._data[argument]
        for offset in offsets:
            step = _INDEX(offset) if isinstance(offset, int) else offset
            pointer = self.builder.gep(pointer, [step])
        return self.builder.bitcast(pointer, kind.as_pointer())

    def load(self, argument: int, kind: Any, *offsets: Any) -> Any:
        return self.builder.load(self.at(argument, kind, *offsets), align=1)

    def call(self, name: str, result: Any, *values: Any) -> Any:
        kind = ir.FunctionType(result, [value.type for value in values])
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, values)

    def on(self, operation: str, a: Any, b: Any) -> Any:
        """One of LLVM's operations on integer vectors."""
        return self.call(f"llvm.{operation}.v{a.type.count}{a.type.element}", a.type, a, b)

    def repeated(self, word: Any) -> Any:
        first = self.builder.insert_element(_WORDS(ir.Undefined), word, _WORD(0))
        return self.builder.shuffle_vector(first, first, _WORDS([0] * GROUP))


def _typed(result: Any, emit: Callable[..., Any], *passed: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = emit(_Code(context, builder, signature, arguments), *arguments)
        return context.get_dummy_value() if value is None else value

    kinds = [kind if isinstance(kind, types.Array) else types.int64 for kind in passed]
    if all(kind.layout == "C" for kind in kinds if isinstance(kind, types.Array)):
        return result(*kinds), generate
    return None


def _quantise(
    code: _Code, short_rows: Any, at: Any, zeros: Any, factors: Any, steps: Any, to: Any
) -> None:
    builder, wide = code.builder, ir.VectorType(_WORD, WIDTH)
    moved = code.on("ssub.sat", code.load(0, _SHORTS, at), code.load(2, _SHORTS))
    product = builder.mul(builder.sext(moved, wide), builder.sext(code.load(3, _SHORTS), wide))
    whole = builder.trunc(builder.ashr(product, wide([16] * WIDTH)), _SHORTS)
    whole = code.on("smin", code.on("smax", whole, _SHORTS([-128] * WIDTH)), _SHORTS([127] * WIDTH))
    builder.store(builder.trunc(whole, _STEPS), code.at(4, _STEPS, to), align=1)


def _widest_gaps(code: _Code, tiles: Any, groups: Any, steps: Any, at: Any, gaps: Any) -> Any:
    builder = code.builder
    quads = [code.repeated(code.load(2, _WORD, at, column)) for column in range(0, WIDTH, QUAD)]
    least = cgutils.alloca_once_value(builder, _WORDS([255] * GROUP))
    with cgutils.for_range(builder, groups) as loop:
        first, widest = builder.mul(loop.index, _INDEX(GROUP * WIDTH)), _BYTES([0] * _BYTES.count)
        for number, quad in enumerate(quads):
            ours = code.load(0, _BYTES, first, number * _BYTES.count)
            gap = code.on("ssub.sat", ours, builder.bitcast(quad, _BYTES))
            gap = code.call(f"llvm.abs.v{_BYTES.count}i8", _BYTES, gap, ir.IntType(1)(0))
            widest = code.on("umax", widest, gap)
        # The widest of each quad gathers in the top byte of its word.
        for bits in (16, 8):
            moved = builder.shl(builder.bitcast(widest, _WORDS), _WORDS([bits] * GROUP))
            widest = code.on("umax", widest, builder.bitcast(moved, _BYTES))
        words = builder.lshr(builder.bitcast(widest, _WORDS), _WORDS([24] * GROUP))
        builder.store(words, code.at(4, _WORDS, builder.mul(loop.index, _INDEX(GROUP))), align=1)
        builder.store(code.on("smin", builder.load(least), words), least)
    return code.call(f"llvm.vector.reduce.smin.v{GROUP}i32", _WORD, builder.load(least))


def _cheapest(code: _Code, gaps: Any, at: Any, groups: Any, prices: Any) -> Any:
    builder = code.builder
    least = cgutils.alloca_once_value(builder, _WORDS([2**31 - 1] * GROUP))
    with cgutils.for_range(builder, groups) as loop:
        first = builder.mul(loop.index, _INDEX(GROUP))
        cost = builder.shl(code.load(0, _WORDS, at, first), _WORDS([STEP_BITS] * GROUP))
        cost = builder.add(cost, code.load(3, _WORDS, first))
        builder.store(code.on("smin", builder.load(least), cost), least)
    return code.call(f"llvm.vector.reduce.smin.v{GROUP}i32", _WORD, builder.load(least))


def _lower_to(code: _Code, rests: Any, groups: Any, gaps: Any, paid: Any) -> None:
    builder = code.builder
    paid = code.repeated(builder.trunc(paid, _WORD))
    with cgutils.for_range(builder, groups) as loop:
        at = builder.mul(loop.index, _INDEX(GROUP))
        rest = builder.sub(code.load(2, _WORDS, at), paid)
        least = code.on("smin", code.load(0, _WORDS, at), rest)
        builder.store(least, code.at(0, _WORDS, at), align=1)


def _prefetch(code: _Code, array: Any, at: Any) -> None:
    for_reading, keep, is_data = _WORD(0), _WORD(3), _WORD(1)
    code.call("llvm.prefetch.p0", ir.VoidType(), code.at(0, _BYTE, at), for_reading, keep, is_data)


quantise: Any = intrinsic(
    lambda _, a, b, c, d, e, f: _typed(types.void, _quantise, a, b, c, d, e, f)
)
"""floor((x − zeros)·factors / 2¹⁶), clipped to a byte, for 32 shorts x. Writes 32 steps."""

widest_gaps: Any = intrinsic(
    lambda _, a, b, c, d, e: _typed(types.int32, _widest_gaps, a, b, c, d, e)
)
"""Writes to `gaps` the L∞ from 32 steps to each row of `tiles`, at most 128. Gives the least."""

lower_to: Any = intrinsic(lambda _, a, b, c, d: _typed(types.void, _lower_to, a, b, c, d))
"""Sets `rests` to min(rests, gaps − paid), for each row of the query."""

cheapest: Any = intrinsic(lambda _, a, b, c, d: _typed(types.int32, _cheapest, a, b, c, d))
"""The least of gaps·2¹⁶ + prices, over the groups from a flat position of `gaps` on."""

prefetch: Any = intrinsic(lambda _, a, b: _typed(types.void, _prefetch, a, b))
"""Ask for the memory at a flat position of an array, without waiting for it."""
