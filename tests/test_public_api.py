"""Programs written against a release must keep working.

public_api.txt pins every public name, signature and flag. Lines may be added, and a
signature may gain keyword-only options; nothing else in it may change. After an
addition, rewrite it with ``python tests/test_public_api.py``.
"""

import argparse
import inspect
import re
from pathlib import Path

import pytest

import mne_selfsim as ms
from mne_selfsim.cli.main import build_parser

PINNED = Path(__file__).with_name("public_api.txt")


def signature(name, function):
    """A line for the positional arguments, and one for each option."""
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    yield f"{name}({', '.join(str(p) for p in bare if p.kind != p.KEYWORD_ONLY)})"
    yield from (f"{name}(*, {p})" for p in bare if p.kind == p.KEYWORD_ONLY)


def members(name, cls):
    fields = getattr(cls, "__dataclass_fields__", {})
    # Users build these themselves; the other classes are results.
    if name in (
        "LeaveOneSeizureOut",
        "MfbmModel",
        "SelfSimStream",
        "SelfSimTransformer",
    ):
        yield from signature(name, cls.__init__)
    ours = [base for base in cls.__mro__ if base.__module__.startswith("mne_selfsim")]
    for member in sorted({*fields, *(key for base in ours for key in vars(base))}):
        value = inspect.getattr_static(cls, member, None)
        if member.startswith(("_", "set_")):  # scikit-learn adds set_*_request
            continue
        if inspect.isfunction(value):
            yield from signature(f"{name}.{member}", value)
        else:
            yield f"{name}.{member}"


def flags(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from flags(command)
        elif action.dest != "help":
            name = " ".join(action.option_strings) or action.dest.upper()
            default = "all" if name == "--only" else action.default  # studies may grow
            yield f"{parser.prog} {name} nargs={action.nargs} default={default}"


def public_api():
    for name in sorted(ms.__all__):
        value = getattr(ms, name)
        if inspect.isclass(value):
            yield name
            yield from members(name, value)
        elif inspect.isfunction(value):
            yield from signature(name, value)
    for name in ("chbmit", "siena"):
        function = getattr(ms.datasets, name).fetch_data
        yield from signature(f"datasets.{name}.fetch_data", function)
    yield from flags(build_parser())


def test_nothing_pinned_has_changed():
    assert not set(PINNED.read_text("utf-8").splitlines()) - set(public_api())


def test_everything_public_is_pinned():
    assert not set(public_api()) - set(PINNED.read_text("utf-8").splitlines())


@pytest.mark.parametrize("name", ["analyze", "SelfSimStream", "SelfSimTransformer"])
def test_the_options_of_the_fit_have_one_text(name):
    def texts(documented):
        entries = re.findall(r"(?m)^(\w+).* : .*\n((?: .*\n)+)", documented)
        return {option: " ".join(text.split()) for option, text in entries}

    expected = texts(inspect.getdoc(ms.compute_selfsim))
    actual = texts(inspect.getdoc(getattr(ms, name)))
    options = "picks montage rank line_freq band j1 wavelet weights kind correction"
    for option in options.split():
        assert actual[option].startswith(expected[option]), option


if __name__ == "__main__":
    PINNED.write_text("\n".join(public_api()) + "\n")
