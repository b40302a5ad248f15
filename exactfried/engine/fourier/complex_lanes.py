"""Complex arithmetic on lanes. In an array, WIDTH real parts are followed by their imaginary parts."""

import math
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir

from exactfried.core.arrays import Array
from exactfried.engine.compiling.jit import inlined
from exactfried.engine.compiling.lanes import WIDTH, Lanes, element_type, intrinsic, load, store

SLOT = 2 * WIDTH  # the floats that hold one complex number in each lane
Offset: TypeAlias = int | np.integer[Any]


def aligned(
    shape: tuple[int, ...], dtype: type[np.floating[Any]] = np.float64, cleared: bool = True
) -> Array:
    """An array that starts on a cache line, so that no load of lanes straddles two."""
    size = math.prod(shape)
    spare = (np.zeros if cleared else np.empty)(size + 16, dtype)
    skipped = -spare.ctypes.data % 64 // spare.itemsize
    return spare[skipped : skipped + size].reshape(shape)


def _call_llvm(operation: str) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"llvm.{operation}.v{WIDTH}f{element_type(signature.return_type).bitwidth}"
        kind = ir.FunctionType(values[0].type, [value.type for value in values])
        return builder.call(
            builder.module.globals.get(name) or ir.Function(builder.module, kind, name), values
        )

    return lower


@intrinsic
def multiply_add(typing: Any, left: Any, right: Any, addend: Any) -> Any:
    """`left * right + addend`, in one instruction where the processor has it."""
    return left(left, left, left), _call_llvm("fmuladd")


@intrinsic
def square_root(typing: Any, lanes: Any) -> Any:
    """The root of each lane."""
    return lanes(lanes), _call_llvm("sqrt")


@inlined
def add_product(
    array: Array, at: Offset, x: Lanes, y: Lanes, real: Lanes, imaginary: Lanes
) -> tuple[Lanes, Lanes]:
    """real + i imaginary + (x + iy) times the complex lanes at this offset."""
    u, v = load(array, at), load(array, at + WIDTH)
    return multiply_add(u, x, real) - v * y, multiply_add(u, y, multiply_add(v, x, imaginary))


@inlined
def load_complex(array: Array, at: Offset) -> tuple[Lanes, Lanes]:
    return load(array, at), load(array, at + WIDTH)


@inlined
def store_complex(array: Array, at: Offset, real: Lanes, imaginary: Lanes) -> None:
    store(array, at, real)
    store(array, at + WIDTH, imaginary)
