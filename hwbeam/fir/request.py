"""What a user asks of one filter: the keys of [[filter]]."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..base.errors import InputError
from ..base.validation import AnyCase, Count, Effort, KeyProblem, Name, Positive, Whole
from ..table import Passbands

FilterMethod = Literal["dense", "window", "two-step", "search"]

_BUDGETS = ("multipliers", "threshold", "max_error")


class FilterRequest(Passbands):
    name: Name | None = None
    method: Annotated[FilterMethod, AnyCase] | None = None
    """Without it: two-step if there is a budget, else dense."""
    mu: Annotated[Positive, Field(le=10)] = 0.05
    multipliers: Count | None = None
    threshold: Positive | None = None
    max_error: Positive | None = None
    attenuation: Annotated[Positive, Field(le=200)] = 40.0
    """Of the Dolph-Chebyshev window, in dB."""
    effort: Effort = 1.0
    seed: Whole = 0

    @field_validator("az", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return [given] if isinstance(given, int | float) else given

    @model_validator(mode="after")
    def _has_the_budget_that_its_method_needs(self) -> Self:
        stated = [key for key in _BUDGETS if getattr(self, key)]
        if len(stated) > 1:
            raise KeyProblem(stated[1], f"{stated[0]} is the budget already; keep one of the two")
        if self.method == "dense" and (self.multipliers or self.threshold):
            raise KeyProblem(stated[0], 'a dense filter keeps every tap; use method = "two-step"')
        if self.method in ("two-step", "search") and not stated:
            raise InputError(f"{self.method} needs a budget; give one of {', '.join(_BUDGETS)}")
        return self

    def name_at(self, index: int) -> str:
        return self.name or f"filter{index or ''}"

    @property
    def chosen_method(self) -> FilterMethod:
        is_budgeted = any(getattr(self, key) for key in _BUDGETS)
        return self.method or ("two-step" if is_budgeted else "dense")

    @property
    def passbands(self) -> Passbands:
        return Passbands(**self.model_dump(include=set(Passbands.model_fields)))
