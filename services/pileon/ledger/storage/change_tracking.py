"""Makes it impossible to change a stored entity without its table knowing.

Once an entity is in a table, setting a stored field marks it as changed, and the dicts in its
stored fields refuse to be edited in place: assign a new one, or use `|=`.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import is_dataclass
from enum import Enum
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    Literal,
    NoReturn,
    TypeVar,
    Union,
    get_args,
    get_origin,
    get_type_hints,
)

from pydantic import Field

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")
_DERIVED = Field(exclude=True)
Derived = Annotated[_Value, _DERIVED]
"""A field that is not written, but worked out again after a restore."""

_Freezer = Callable[[Any], Any] | None
_SCALARS = (str, int, float, NoneType, Enum)
_set = object.__setattr__


class ReadOnly(dict[_Key, _Value]):
    """A dict that refuses to be edited, and is as quick to read as any other."""

    __slots__ = ()

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("stored state is not edited in place: assign a new value, put or drop")

    __setitem__ = __delitem__ = clear = pop = popitem = setdefault = update = _refuse

    def __ior__(self, other: Any) -> Any:  # type: ignore[misc]
        return self | other

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


class Stored:
    """The base of each kind of state record."""

    __slots__ = ("_changed", "_name")


Watcher = Callable[[Stored, str, dict[str, None]], None]


def without(entries: Mapping[_Key, _Value], keys: Collection[_Key]) -> dict[_Key, _Value]:
    return {key: value for key, value in entries.items() if key not in keys}


def stored_fields(kind: type) -> dict[str, Any]:
    """The type of each field that is written."""
    hints = get_type_hints(kind, include_extras=True).items()
    return {name: hint for name, hint in hints if _DERIVED not in getattr(hint, "__metadata__", ())}


def watcher(kind: type) -> Watcher:
    """A function that makes an entity of this kind enter its name in `changed` when it changes.

    The entity moves to a subclass only then, so that making one costs nothing extra.
    """
    freezers = {name: _freezer(hint) for name, hint in stored_fields(kind).items()}
    containers = [(name, freeze) for name, freeze in freezers.items() if freeze]

    def set_field(entity: Any, name: str, value: Any) -> None:
        if name in freezers:
            entity._changed[entity._name] = None
            if (freeze := freezers[name]) and value is not None:
                value = freeze(value)
        _set(entity, name, value)

    def unwatched_copy(_: type, **values: Any) -> Any:
        return kind(**values)

    methods = {"__slots__": (), "__setattr__": set_field, "__new__": unwatched_copy}
    watched = type(kind.__name__, (kind,), methods)

    def watch(entity: Stored, key: str, changed: dict[str, None]) -> None:
        for name, freeze in containers:
            if (value := getattr(entity, name)) is not None:
                _set(entity, name, freeze(value))
        _set(entity, "_changed", changed)
        _set(entity, "_name", key)
        _set(entity, "__class__", watched)

    return watch


def _freezer(hint: Any) -> _Freezer:
    """What makes a value of this type read-only; `None` if it is so already."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin is Annotated or (origin in (Union, UnionType) and parts[1:] == (NoneType,)):
        return _freezer(parts[0])
    if origin is dict:
        if inner := _freezer(parts[1]):
            return lambda entries: ReadOnly({key: inner(value) for key, value in entries.items()})
        return ReadOnly
    if origin is Literal or (origin is None and issubclass(hint, _SCALARS)):
        return None
    if origin is None and (issubclass(hint, tuple) or _is_frozen(hint)):
        origin, parts = tuple, tuple(get_type_hints(hint).values())
    if origin is tuple and not any(_freezer(part) for part in parts if part is not ...):
        return None
    raise TypeError(f"a stored {hint} could change unmarked; use dicts, tuples or frozen classes")


def _is_frozen(kind: Any) -> bool:
    return bool(is_dataclass(kind) and vars(kind)["__dataclass_params__"].frozen)
