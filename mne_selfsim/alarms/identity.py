"""Identify a user's classifier by its content, so that stored alarms can be reused."""

import dis
import hashlib
import inspect
import site
import sys
import sysconfig
from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, slice, range)
_METHODS = (FunctionType, staticmethod, classmethod, property)


class _UnknownContentError(Exception):
    """An object of which we cannot tell whether it has changed."""


def identify_classifier(classifier: Any) -> str | None:
    """Return a text that changes when a classifier does, or None if none can be made.

    Classes and functions of installed packages count by their names and versions. The
    user's own count by their code, and by the global values that this code names.
    """
    try:
        description = _describe(classifier, [])
    except (_UnknownContentError, RecursionError):
        return None
    digest = hashlib.sha256(repr(description).encode()).hexdigest()[:16]
    return f"{type(classifier).__name__} {digest}"


def _describe(value: Any, seen: list[Any]) -> Any:
    """Return nested lists of text that hold all that a value's behaviour rests on."""
    if isinstance(value, (*_PLAIN, np.generic, np.dtype, np.ufunc)):
        return repr(value)
    if isinstance(value, np.ndarray):
        return [str(value.dtype), _describe(value.tolist(), seen)]
    if isinstance(value, list | tuple):
        return [type(value).__name__, *(_describe(item, seen) for item in value)]
    if isinstance(value, set | frozenset):
        return sorted(repr(_describe(item, seen)) for item in value)
    if isinstance(value, Mapping):
        return _describe(list(value.items()), seen)
    if isinstance(value, CodeType):
        constants = _describe(value.co_consts, seen)
        return [value.co_code, constants, value.co_names, value.co_varnames]
    if isinstance(value, partial):
        return _describe([value.func, value.args, value.keywords], seen)
    if isinstance(value, MethodType):
        return _describe([value.__self__, value.__func__], seen)
    if isinstance(value, staticmethod | classmethod):
        return _describe(value.__func__, seen)
    if isinstance(value, property):
        return _describe([value.fget, value.fset], seen)
    if isinstance(value, ModuleType) and _is_installed(value.__name__):
        return [value.__name__, _version(value.__name__)]
    if inspect.isclass(value) or inspect.isroutine(value):
        return _describe_definition(value, seen)
    # Unlike the others, a frozen estimator keeps what it has learnt when it is cloned.
    if hasattr(value, "get_params") and type(value).__name__ != "FrozenEstimator":
        return _describe([type(value), value.get_params(deep=False)], seen)
    raise _UnknownContentError


def _describe_definition(definition: Any, seen: list[Any]) -> Any:
    """Describe a class or a function."""
    for index, earlier in enumerate(seen):
        if earlier is definition:  # it may refer to itself
            return ["seen", index]
    seen.append(definition)
    module = getattr(definition, "__module__", None) or "builtins"
    closure = _closure(definition)
    if _is_installed(module):
        is_made_to_order = "<locals>" in definition.__qualname__
        inner = _describe(closure, seen) if is_made_to_order else []
        return [module, definition.__qualname__, _version(module), inner]
    if inspect.isclass(definition):
        members = {
            name: member
            for name, member in vars(definition).items()
            if _is_users_member(name, member)
        }
        return _describe([definition.__bases__, members], seen)
    if not isinstance(definition, FunctionType):
        raise _UnknownContentError
    names = sorted(_global_names(definition.__code__) & definition.__globals__.keys())
    parts = [
        definition.__code__,
        definition.__defaults__,
        definition.__kwdefaults__,
        closure,
        {name: definition.__globals__[name] for name in names},
    ]
    return _describe(parts, seen)


def _is_users_member(name: str, member: Any) -> bool:
    """Leave out what Python and scikit-learn add to every class."""
    if isinstance(member, _METHODS):
        return True
    is_added = name.startswith(("__", "_abc_", "_sklearn_"))
    return not is_added and not type(member).__module__.startswith("sklearn.utils")


def _closure(definition: Any) -> list[Any]:
    try:
        return [c.cell_contents for c in getattr(definition, "__closure__", None) or ()]
    except ValueError:  # a variable that has no value yet
        raise _UnknownContentError from None


def _global_names(code: CodeType) -> set[str]:
    """Return the names that some code, or a function inside it, looks up."""
    names = set(code.co_names)
    for instruction in dis.get_instructions(code):
        # What a function imports for itself cannot be seen from here.
        if instruction.opname == "IMPORT_NAME" and not _is_installed(
            instruction.argval
        ):
            raise _UnknownContentError
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            names |= _global_names(constant)
    return names


def _is_installed(module: str) -> bool:
    """Tell Python's own modules and installed packages from files that users edit."""
    package = module.partition(".")[0]
    if package == "__main__":
        return False
    if package in sys.stdlib_module_names:
        return True
    file = getattr(sys.modules.get(package), "__file__", None)
    return file is not None and any(map(Path(file).is_relative_to, _site_folders()))


@cache
def _site_folders() -> list[str]:
    folders = [sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    return [*folders, *site.getsitepackages(), site.getusersitepackages()]


def _version(module: str) -> str:
    package = sys.modules.get(module.partition(".")[0])
    return str(getattr(package, "__version__", ""))
