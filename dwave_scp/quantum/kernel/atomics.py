"""What lets threads share a compiled loop: atomic counters, and a way to give up the core.

Numba's own thread pools are either unsafe after a fork or unsafe between threads, and start a
parallel region too slowly for a stage that takes 50 microseconds.
"""

import ctypes
import sys
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

if sys.platform == "win32":
    _yield = ctypes.windll.kernel32.SwitchToThread
else:
    _yield = ctypes.CDLL(None).sched_yield
#: Passed to the kernel as an argument, since an address inside it could not be cached.
YIELD_ADDRESS = ctypes.cast(_yield, ctypes.c_void_p).value


@intrinsic
def fetch_and_add(_: Any, counters: Any, index: Any, amount: Any) -> Any:
    """Add to ``counters[index]`` atomically, and return its earlier value."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(counters)(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", builder.gep(data, [arguments[1]]), arguments[2], "acq_rel")

    return types.int64(counters, types.int64, types.int64), generate


@intrinsic
def call_address(_: Any, address: Any) -> Any:
    """Call the C function ``int f(void)`` at ``address``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = ir.FunctionType(ir.IntType(32), []).as_pointer()
        builder.call(builder.inttoptr(arguments[0], pointer), [])

    return types.void(types.int64), generate
