"""The `sampling` block of a config."""

from decimal import Decimal, InvalidOperation
from typing import Any, Literal, Self

from pydantic import Field, TypeAdapter, ValidationError, field_validator, model_validator

from hsiexp.core.settings import Settings
from hsiexp.scenes.spec import Source
from hsiexp.spec.problems import shown

SIZE_KEYS = ("ratio", "per_class", "total")
"""Each sets the number of training pixels, and so replaces the others."""


def _count(value: Any) -> int:
    try:
        count = TypeAdapter(int).validate_python(None if isinstance(value, bool) else value)
    except ValidationError:
        raise ValueError(f"needs a whole number, not {shown(value)}") from None
    if count < 1:
        raise ValueError(f"must be at least 1, not {count}")
    return count


class Sampling(Settings):
    """How labelled pixels are divided into training and test pixels."""

    ratio: float | None = Field(None, gt=0, lt=1, description="Share of each class to train on, rounded up")
    per_class: int | list[int] | dict[str, int] | None = Field(
        None,
        description="Training pixels of each class: one number, a list, or numbers by class with a `default`",
    )
    total: int | None = Field(
        None, ge=2, le=10**12, description="Pixels to ask about in all, beginning with one of each class"
    )
    pool: Literal["labelled", "scene"] = Field(
        "labelled", description="Where the pixels of `total` may lie. Unlabelled ones give no answer"
    )
    min_per_class: int = Field(1, ge=1, description="Fewest training pixels of a class")
    max_test: int | None = Field(None, ge=1, description="Score only this many test pixels, drawn at random")
    strategy: Literal["random", "blocks", "active"] = "random"
    block_size: int = Field(15, ge=1, le=10**6, description="Side of a block, in pixels")
    buffer: int = Field(5, ge=0, le=10**6, description="No test pixel lies this close to a training block")
    train_blocks: float = Field(0.3, gt=0, lt=1, description="Share of the labelled blocks to train in")
    train_mask: Source | None = None
    test_mask: Source | None = None
    train_mask_key: str | None = Field(None, description="Variable to read, where the file holds several")
    test_mask_key: str | None = Field(None, description="Variable to read, where the file holds several")

    @field_validator("ratio", "train_blocks", mode="before")
    @classmethod
    def _share(cls, value: Any) -> Any:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            return value
        text = str(value).strip()
        try:  # in decimals, so that 0.7% is the very number 0.007
            number = Decimal(text.removesuffix("%").replace(",", "."))
        except InvalidOperation:
            number = Decimal("nan")
        if not number.is_finite() or abs(number.adjusted()) > 100:
            raise ValueError(f"needs a share such as 0.01 or 1%, not '{text[:40]}'")
        share = number / 100 if text.endswith("%") else number
        if 0 < share < 1:
            return float(share)
        hints = [f"for {text} percent write {text}% or {number / 100}"] if 1 <= share == number < 100 else []
        if share == number == int(number) >= 1:
            hints.append(f"for {int(number)} pixels of each class write per_class: {int(number)}")
        raise ValueError("; ".join([f"must lie above 0 and below 1 (100%), not {text}", *hints]))

    @field_validator("per_class", mode="before")
    @classmethod
    def _counts(cls, value: Any) -> Any:
        if isinstance(value, dict | list | tuple) and not value:
            raise ValueError("is empty. Give a number, a list such as [50, 50, 15], or {9: 15, default: 50}")
        if isinstance(value, dict):
            return {str(key): _count(count) for key, count in value.items()}
        if isinstance(value, list | tuple):
            return [_count(count) for count in value]
        return None if value is None else _count(value)

    @field_validator("total", mode="before")
    @classmethod
    def _total(cls, value: Any) -> Any:
        return None if value is None else _count(value)

    @field_validator("pool", mode="before")
    @classmethod
    def _either_spelling(cls, value: Any) -> Any:
        return "labelled" if value == "labeled" else value

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if len(sizes := [key for key in SIZE_KEYS if getattr(self, key)]) > 1:
            raise ValueError(f"give either {sizes[0]} or {sizes[1]}, not both")
        if not self.total and (self.strategy == "active" or self.pool == "scene"):
            key, usual = ("strategy", "random") if self.strategy == "active" else ("pool", "labelled")
            instead = f" in place of {sizes[0]}" if sizes else ""
            raise ValueError(
                f"'{key}: {getattr(self, key)}' needs total (such as 80){instead}. Give that, or '{key}: {usual}'"
            )
        if self.strategy == "blocks" and self.has_masks:
            raise ValueError("masks fix where the pixels lie; remove them or 'strategy: blocks'")
        if not (sizes or self.has_masks or self.strategy == "blocks"):
            raise ValueError(
                "give ratio (such as 1%), per_class (such as 10), total (such as 80) or train_mask"
            )
        for side in ("train_mask", "test_mask"):
            if getattr(self, f"{side}_key") and not getattr(self, side):
                raise ValueError(f"{side}_key needs {side}")
        return self

    @property
    def has_masks(self) -> bool:
        return bool(self.train_mask or self.test_mask)
