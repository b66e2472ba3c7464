"""The base of everything that pydantic validates, and its errors reworded for users."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import pydantic
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from . import checks, units
from .errors import InputError, suggest

Keys = tuple[str | int, ...]

# Strict, so that true is not 1 and "6" is not 6.
Number = Annotated[float, Field(strict=True)]
Positive = Annotated[float, Field(strict=True, gt=0)]
Count = Annotated[int, Field(strict=True, ge=1)]
Whole = Annotated[int, Field(strict=True, ge=0)]
Effort = Annotated[Positive, Field(le=1000)]
Name = Annotated[str, AfterValidator(checks.name)]
AnyCase = BeforeValidator(lambda given: units.plain(given) if isinstance(given, str) else given)


def _beside_design(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    # A design written on Windows must open everywhere.
    return folder / str(path).replace("\\", "/")


FilePath = Annotated[Path, AfterValidator(_beside_design)]


class Model(BaseModel):
    """Frozen settings that refuse unknown keys, and raise InputError when built in Python."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except pydantic.ValidationError as error:
            problems = "; ".join(describe(keys, problem) for keys, problem in explain(error))
            raise InputError(f"{type(self).__name__}: {problems}") from None

    # Without this mark pydantic would build nested models through __init__, and lose both the
    # context and the place of their errors.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @pydantic.model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        if isinstance(values, Mapping) and cls.model_config.get("extra") == "forbid":
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in values:
                if key not in known:
                    raise KeyProblem(key, f"unknown key; {suggest(key, known)}")
        return values

    @classmethod
    def nested(cls, values: Any, info: ValidationInfo) -> Self:
        """Internal: validate `values` inside another model's validator, passing on its context."""
        return cls.model_validate(values, context=info.context)


class KeyProblem(InputError):  # noqa: N818
    """Raised by a model's validator, to point at one of its keys."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


def explain(error: pydantic.ValidationError) -> Iterator[tuple[Keys, str]]:
    """Each problem, with the keys that lead to it."""
    for detail in error.errors():
        keys, cause = detail["loc"], detail.get("ctx", {}).get("error")
        if isinstance(cause, KeyProblem):
            yield (*keys, cause.key), str(cause)
        elif isinstance(cause, ValueError):
            yield keys, str(cause)
        elif detail["type"] == "missing":
            yield keys, "this is missing; add it"
        else:
            wanted = _WANTED.get(detail["type"]) or detail["msg"].replace("Input should", "it must")
            yield keys, f"{detail['input']!r:.60} is not valid; {wanted}"


def describe(keys: Keys, problem: str) -> str:
    path = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys)
    return f"{path.lstrip('.')}: {problem}" if path else problem


_WANTED = {
    "int_type": "it must be a whole number, without quotes",
    "float_type": "it must be a number, without quotes",
    "string_type": "it must be text in quotes",
    "path_type": "it must be a file name in quotes",
    "model_type": "it must be a table of keys",
    "list_type": "it must be a list; a section that can repeat takes [[double brackets]]",
    "tuple_type": "it must be a list in [brackets]",
    "too_short": "it has too few entries",
    "too_long": "it has too many entries",
}
