"""The names that docs/python.md makes public, with their arguments and what they return.

The manual offers the attributes of values, but the methods of one class only.
"""

import enum
import inspect
from dataclasses import fields, is_dataclass
from importlib import import_module
from typing import get_args, get_type_hints

import pydantic

PACKAGES = ("pileon", "pileon_contracts")


def python():
    packages = [import_module(name) for name in PACKAGES]
    paths = [f"{package.__name__}.{name}" for package in packages for name in package.__all__]
    public = {}
    for path in paths:
        module, _, name = path.rpartition(".")
        if hasattr(import_module(module), name):
            public[path] = getattr(import_module(module), name)
    named = tuple(value for value in public.values() if inspect.isclass(value))
    for path, value in public.items():
        yield path, True
        if inspect.isclass(value):
            yield from _class(path, value, named)
        elif inspect.isroutine(inspect.unwrap(value)):
            yield from _function(path, value, named)


def _class(path, kind, seen):
    if issubclass(kind, BaseException):
        yield from ((f"{path} is a {base.__name__}", True) for base in kind.__mro__[1:-2])
    elif issubclass(kind, enum.Enum):
        yield from ((f"{path}.{member.name} value", member.value) for member in kind)
    elif not issubclass(kind, pydantic.BaseModel):
        # An event's arguments are its fields, which are recorded from its schema.
        yield from _arguments(path, kind)
    yield from _attributes(path, kind, seen)


def _function(path, function, seen):
    yield from _arguments(path, function)
    yield from _reached(f"{path}()", _hints(function).get("return"), seen)


def _arguments(path, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    yield f"{path}() needs", [p.name for p in named if p.default is p.empty]
    for position, parameter in enumerate(named):
        name, default = f"{path}({parameter.name})", parameter.default
        yield name, True
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{name} position", position
        if default is not parameter.empty:
            opaque = is_dataclass(default) or callable(default)
            yield f"{name} default", type(default).__name__ if opaque else repr(default)


def _attributes(path, kind, seen):
    members = {k: v for base in kind.__mro__[::-1] if _ours(base) for k, v in vars(base).items()}
    names = {*members, *getattr(kind, "model_fields", ())} - {"model_config", "model_post_init"}
    names |= {field.name for field in fields(kind)} if is_dataclass(kind) else set()
    hints = _hints(kind)
    for name in sorted(name for name in names if not name.startswith("_")):
        if not inspect.isroutine(members.get(name)):
            yield f"{path}.{name}", True
            yield from _reached(f"{path}.{name}", hints.get(name), seen)
        elif kind.__name__ == "PickingStation":
            yield f"{path}.{name}", True
            yield from _function(f"{path}.{name}", getattr(kind, name), seen)


def _reached(path, hint, seen):
    """A class with no public name is known by the way to it, so that it may be renamed."""
    for part in get_args(hint):
        yield from _reached(path, part, seen)
    if inspect.isclass(hint) and _ours(hint) and hint not in seen:
        yield from _attributes(path, hint, (*seen, hint))


def _hints(owner):
    try:
        return get_type_hints(owner)
    except NameError:  # Imported for type checkers alone.
        return {}


def _ours(kind):
    return kind.__module__.partition(".")[0] in PACKAGES
