"""Records that kernels take by address.

numba passes a named tuple by value, as seven or more machine words for each array in it. With the dozens of scratch
arrays that the search hands down, that is slow to compile. A `Struct` is one pointer, whatever it holds, and a
kernel reads its fields as it would a tuple's. This file teaches numba how, by its low-level extension API.
"""

import dataclasses
import functools
import hashlib
import itertools
from collections.abc import Iterator
from typing import Any, Self, dataclass_transform

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox

WORD = ir.IntType(64)


@dataclass_transform(frozen_default=True, eq_default=False)
class Struct:
    """Subclasses are frozen dataclasses, which only Python can make.

    A field holds a number, a C-contiguous array, a named tuple of such, or another struct.
    """

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True, eq=False)(cls)

    def replace(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)  # type: ignore[type-var]

    @property
    def address(self) -> int:
        """Where kernels find it, for as long as this object lives."""
        return self._words.ctypes.data

    @functools.cached_property
    def _words(self) -> np.ndarray:
        return np.array([word for value in self._fields().values() for word in _to_words(value)], dtype=np.int64)

    @functools.cached_property
    def _numba_type_(self) -> "StructType":
        fields = tuple((name, _type_of(value)) for name, value in self._fields().items())
        return _struct_type(type(self).__name__, fields)

    def _fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}  # type: ignore[attr-defined]

    def __getstate__(self) -> dict[str, Any]:
        """A copy must not inherit the addresses of this one's arrays."""
        return self._fields()


class StructType(types.Type):
    def __init__(self, name: str, fields: tuple[tuple[str, types.Type], ...]) -> None:
        self.fields = dict(fields)
        super().__init__(f"{name}_{hashlib.sha256(repr(fields).encode()).hexdigest()[:8]}")


_struct_type = functools.cache(StructType)


@functools.cache
def _array_type(dtype: np.dtype, dimensions: int) -> types.Type:
    return types.Array(numba.from_dtype(dtype), dimensions, "C")


def _type_of(value: Any) -> types.Type:
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("The arrays of a struct must be C-contiguous.")
        return _array_type(value.dtype, value.ndim)
    return value._numba_type_ if isinstance(value, Struct) else numba.typeof(value)


def _to_words(value: Any) -> Iterator[int]:
    """A value's layout in memory. `_from_words` reads the same layout."""
    if isinstance(value, np.ndarray):
        yield from (value.ctypes.data, *value.shape)
    elif isinstance(value, tuple):
        yield from (word for part in value for word in _to_words(part))
    elif isinstance(value, float):
        yield int(np.float64(value).view(np.int64))
    else:
        yield value.address if isinstance(value, Struct) else int(value)


def _is_tuple(kind: types.Type) -> bool:
    return isinstance(kind, types.BaseTuple)


def _word_count(kind: Any) -> int:
    if _is_tuple(kind):
        return sum(map(_word_count, kind))
    return 1 + kind.ndim if isinstance(kind, types.Array) else 1


def _from_words(context: Any, builder: ir.IRBuilder, kind: Any, words: Iterator[ir.Value]) -> ir.Value:
    if _is_tuple(kind):
        return context.make_tuple(builder, kind, [_from_words(context, builder, part, words) for part in kind])
    if isinstance(kind, types.Array):
        return _array_from_words(context, builder, kind, words)
    if isinstance(kind, StructType):
        return builder.inttoptr(next(words), context.get_value_type(kind))
    if isinstance(kind, types.Float):
        return builder.bitcast(next(words), ir.DoubleType())
    return context.cast(builder, next(words), types.int64, kind)


def _array_from_words(context: Any, builder: ir.IRBuilder, kind: Any, words: Iterator[ir.Value]) -> ir.Value:
    """numba's own `populate_array` does the same, in three times as many instructions to compile."""
    model = context.data_model_manager[kind]
    place, array = model.get_field_position, ir.Constant(model.get_value_type(), None)
    size = WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    array = builder.insert_value(
        array, builder.inttoptr(next(words), array.type.elements[place("data")]), place("data")
    )
    array, items = builder.insert_value(array, size, place("itemsize")), WORD(1)
    for axis, length in reversed(list(enumerate(itertools.islice(words, kind.ndim)))):
        array = builder.insert_value(array, length, (place("shape"), axis))
        array = builder.insert_value(array, builder.mul(items, size), (place("strides"), axis))
        items = builder.mul(items, length)
    return builder.insert_value(array, items, place("nitems"))


register_model(StructType)(models.OpaqueModel)


@unbox(StructType)
def _unbox(kind: StructType, struct: ir.Value, call: Any) -> NativeValue:
    address = call.pyapi.object_getattr_string(struct, "address")
    pointer = call.pyapi.long_as_voidptr(address)
    call.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> types.Type | None:  # type: ignore[override]
        return struct.fields.get(name)


@lower_getattr_generic(StructType)
def _read_field(context: Any, builder: ir.IRBuilder, struct: StructType, pointer: ir.Value, name: str) -> ir.Value:
    first = sum(map(_word_count, list(struct.fields.values())[: list(struct.fields).index(name)]))
    start, words = builder.bitcast(pointer, WORD.as_pointer()), []
    for place in range(first, first + _word_count(struct.fields[name])):
        words.append(builder.load(builder.gep(start, [WORD(place)], inbounds=True)))
        words[-1].set_metadata("invariant.load", builder.module.add_metadata([]))  # so it can be moved out of loops
    return _from_words(context, builder, struct.fields[name], iter(words))
