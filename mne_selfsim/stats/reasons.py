"""Reason codes, by which the statistics say why a result is what it is."""

from typing import Any


class Reason:
    """A code, and the values that its sentence needs. ``sentences.py`` words it."""

    def __init__(self, code: str, **values: Any) -> None:
        self.code = code
        self.values = values

    def __repr__(self) -> str:
        return f"Reason({self.code!r}, **{self.values})"
