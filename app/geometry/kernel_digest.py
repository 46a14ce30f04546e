"""A digest of all that goes into a kernel: its code, the kernels that it calls, and its constants.

A kernel is compiled again only when this changes, so an upgrade pays only for what it touched.
Comments, line numbers and the words of a docstring are no part of it.
"""

import hashlib
from collections.abc import Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_OURS = "app."


@cache
def kernel_digest(definition: FunctionType | type) -> str:
    """Of one of our functions or classes."""
    parts = _of_class(definition) if isinstance(definition, type) else _of_function(definition)
    named = definition.__module__, definition.__qualname__, *map(_text, parts)
    return hashlib.sha256(repr(named).encode()).hexdigest()[:16]


def _of_class(defined: type) -> Iterator[Any]:
    """A named tuple is laid out by its fields, and an intrinsic is written by methods."""
    yield defined.__annotations__, getattr(defined, "_field_defaults", None)
    if not issubclass(defined, tuple):
        yield from (each for each in vars(defined).values() if isinstance(each, FunctionType))


def _of_function(function: FunctionType) -> Iterator[Any]:
    codes = list(_with_nested(function.__code__))
    names = [name for code in codes for name in code.co_names]
    yield function.__defaults__, function.__annotations__, names
    for code in codes:
        yield code.co_code, [each for each in code.co_consts if each is not function.__doc__]
    for value in (function.__globals__[name] for name in names if name in function.__globals__):
        if isinstance(value, ModuleType) and value.__name__.startswith(_OURS):
            yield [vars(value).get(name) for name in names]
        elif getattr(value, "py_func", value) is not function:
            yield value


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)


def _text(value: Any) -> str:
    """The same in every process, which a `repr` with an address or a set's order is not."""
    if isinstance(value, dict):
        return _text(list(value.items()))
    if isinstance(value, set | frozenset):
        return _text(sorted(map(_text, value)))
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_text, value))}]"
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{value.tolist()}"
    if hasattr(value, "py_func"):
        return _text((value.py_func, value.targetoptions))
    # An intrinsic wraps the function that defines it.
    value = getattr(value, "_defn", value)
    if isinstance(value, FunctionType | type) and value.__module__.startswith(_OURS):
        return kernel_digest(value)
    if isinstance(value, CodeType):
        return value.co_name
    return str(getattr(value, "__name__", value))
