"""Named bundles of arrays and numbers, which a kernel gets as one pointer.

Numba would pass a named tuple as every word of every array in it: hundreds of words a call, which is slow to run and
far slower to compile. A bundle instead keeps a table of its members' addresses and shapes, and a kernel loads only
what it uses. The bundle owns its members, so they live as long as it does.
"""

import copy
import functools
import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self, TypeVar, dataclass_transform

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core.typing.templates import AttributeTemplate

Class = TypeVar("Class")
_WORD = ir.IntType(64)


def fields(**values: float) -> Any:
    """Named numbers that a kernel can change in place: a NumPy record, each of whose fields is int64 or float64."""
    record = np.recarray(1, [(name, float if isinstance(value, float) else np.int64) for name, value in values.items()])
    record[0] = tuple(values.values())
    return record[0]


class Bundle:
    """Members are C-ordered arrays, `fields`, constant numbers, other bundles, and tuples of those of one type."""

    address: int
    # Members that are True or False. Each value gets kernels of its own, which lack the other's branches.
    compiled_in: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        words: list[int] = []
        members = []
        for name, value in vars(self).items():
            kind = types.literal(bool(value)) if name in self.compiled_in else numba.typeof(value)
            members.append((name, kind, len(words)))
            words += _words(value)
        table = np.array(words, np.int64)
        kind = _bundle_type(type(self).__name__, tuple(members))
        vars(self).update(_table=table, address=table.ctypes.data, _numba_type_=kind)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, name) for name in self.__match_args__)  # type: ignore[attr-defined]

    def __deepcopy__(self, copies: dict[int, Any]) -> Self:
        members = (getattr(self, name) for name in self.__match_args__)  # type: ignore[attr-defined]
        return type(self)(*(_copy(member, copies) for member in members))

    def but(self, **changes: Any) -> Self:
        """A copy with other values for some members."""
        return replace(self, **changes)  # type: ignore[type-var]


@dataclass_transform(frozen_default=True)
def bundle(cls: type[Class]) -> type[Class]:
    """Declares the members of a subclass of `Bundle`."""
    return dataclass(frozen=True, eq=False)(cls)


def _copy(member: Any, copies: dict[int, Any]) -> Any:
    """NumPy's own copy of a record may be read-only."""
    if isinstance(member, np.void):
        return fields(**{name: member[name].item() for name in member.dtype.names or ()})
    return copy.deepcopy(member, copies)


def _words(value: Any) -> list[int]:
    if isinstance(value, Bundle):
        return [value.address]
    if isinstance(value, np.void):
        return [np.frombuffer(value.data, np.uint8).ctypes.data]
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("an array in a bundle must be C-ordered")
        return [value.ctypes.data, *value.shape]
    if isinstance(value, tuple):
        return [word for item in value for word in _words(item)]
    return [int(np.float64(value).view(np.int64)) if isinstance(value, float) else int(value)]


class _BundleType(types.Type):
    def __init__(self, name: str, members: tuple[tuple[str, Any, int], ...]) -> None:
        self.members = {member: (kind, offset) for member, kind, offset in members}
        super().__init__(f"{name}_{hashlib.sha256(str(members).encode()).hexdigest()[:12]}")


_bundle_type = functools.cache(_BundleType)
extending.register_model(_BundleType)(extending.models.OpaqueModel)


@extending.infer_getattr
class _Members(AttributeTemplate):
    key = _BundleType

    def generic_resolve(self, kind: _BundleType, name: str) -> Any:
        return types.unliteral(kind.members[name][0]) if name in kind.members else None


def _load(context: Any, builder: Any, kind: Any, next_word: Callable[[], Any]) -> Any:
    """Emit the code that rebuilds a member from its `_words`."""
    if isinstance(kind, types.BooleanLiteral):
        return context.get_constant(types.boolean, kind.literal_value)
    if isinstance(kind, types.UniTuple):
        return context.make_tuple(builder, kind, [_load(context, builder, item, next_word) for item in kind])
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder)
        data, shape = builder.inttoptr(next_word(), array.data.type), [next_word() for _ in range(kind.ndim)]
        strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
        for length in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
        return array._getvalue()
    if isinstance(kind, _BundleType | types.Record):
        return builder.inttoptr(next_word(), context.get_value_type(kind))
    if isinstance(kind, types.Float):
        return builder.bitcast(next_word(), ir.DoubleType())
    return context.cast(builder, next_word(), types.int64, kind)


@extending.lower_getattr_generic(_BundleType)
def _member(context: Any, builder: Any, kind: _BundleType, table: Any, name: str) -> Any:
    member, offset = kind.members[name]
    table = builder.bitcast(table, _WORD.as_pointer())

    def next_word() -> Any:
        nonlocal offset
        word = builder.load(builder.gep(table, [_WORD(offset)], inbounds=True))
        word.set_metadata("invariant.load", builder.module.add_metadata([]))  # so that it is lifted out of loops
        offset += 1
        return word

    return _load(context, builder, member, next_word)


@extending.unbox(_BundleType)
def _unbox(kind: _BundleType, value: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(value, "address")
    table = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return extending.NativeValue(table)
