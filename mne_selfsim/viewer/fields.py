"""The values of a request, each checked as it is taken."""

import math
from collections.abc import Mapping
from typing import Any

from ..errors import InputError


class Fields:
    """A query, or a JSON object."""

    def __init__(self, values: Any) -> None:
        if not isinstance(values, Mapping):
            raise InputError("The request lacks its fields.")
        self._values = values

    def text(self, name: str) -> str:
        """Return a text."""
        value = self._values.get(name)
        if not isinstance(value, str):
            raise InputError(f"The request lacks “{name}”.")
        return value

    def number(self, name: str) -> float:
        """Return a finite number."""
        try:
            value = float(self._values[name])
        except (KeyError, OverflowError, TypeError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"“{name}” must be a number.")
        return value

    def indices(self, name: str) -> list[int]:
        """Return whole numbers that are separated by commas, if there are any."""
        if name not in self._values:
            return []
        try:
            return [int(word) for word in self.text(name).split(",")]
        except ValueError:
            raise InputError(f"“{name}” must be a list of whole numbers.") from None

    def part(self, name: str) -> "Fields":
        """Return an object within this one."""
        return Fields(self._values.get(name))
