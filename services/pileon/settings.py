"""Settings from the environment: each is `PILEON_` and its field's name in capitals."""

from dataclasses import fields
from functools import cache
from typing import Any, TypeVar

from pydantic import ValidationError, create_model
from pydantic_core import ErrorDetails
from pydantic_settings import BaseSettings, SettingsConfigDict

from pileon.model import InputError

PREFIX = "PILEON_"

Loaded = TypeVar("Loaded")


class Environment(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=PREFIX,
        env_ignore_empty=True,
        hide_input_in_errors=True,
        use_attribute_docstrings=True,
        allow_inf_nan=False,
        frozen=True,
    )


def variable(field: str) -> str:
    return PREFIX + field.upper()


def load(kind: type[Loaded], **overrides: Any) -> Loaded:
    """An `Environment` or a dataclass. An `InputError` names variables, and shows no secret."""
    given = {name: value for name, value in overrides.items() if value is not None}
    plain: Any = kind
    try:
        if issubclass(kind, Environment):
            return kind(**given)
        return _build(kind, environment_of(plain)(**given).model_dump(exclude_unset=True))
    except ValidationError as error:
        raise InputError("; ".join(map(_explain, error.errors(include_input=False)))) from None


@cache
def environment_of(kind: Any) -> type[Environment]:
    """The `Environment` that has a setting for each field of a dataclass."""
    settings: dict[str, Any] = {field.name: (field.type, field.default) for field in fields(kind)}
    return create_model(kind.__name__, __base__=Environment, **settings)


def _build(kind: type[Loaded], given: dict[str, Any]) -> Loaded:
    """Each value is tried alone first, so that an error can name its variable."""
    for name, value in given.items():
        try:
            kind(**{name: value})
        except InputError as error:
            raise InputError(f"{variable(name)}: {error}") from None
    return kind(**given)


def _explain(error: ErrorDetails) -> str:
    message = error["msg"].removeprefix("Value error, ")
    return f"{variable(str(error['loc'][0]))}: {message}" if error["loc"] else message
