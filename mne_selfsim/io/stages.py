"""The names of sleep stages, as scorers and their programs write them."""

import re

# N1 is brief, and each further stage costs the block test two degrees of freedom.
STAGES = {
    "wake": "w|wk|wake|awake|wakefulness|wach|s?0",
    "light": "[ns]?[12]|n(?:on ?)?rem ?[12]?|light|core",
    "deep": "[ns]?[34]|[ns]?3[/+ ][ns]?4|n(?:on ?)?rem ?[34]|sws|deep|slow wave",
    "REM": "r|rem|5|paradoxical",
}
STAGE_ANNOTATIONS: dict[str | None, str] = {
    **{stage: f"Sleep stage {stage}" for stage in STAGES},
    None: "Sleep stage ?",
}
_PREFIX = re.compile(r"(sleep ?stage|stage|sleep)[ :/]*")
_UNSCORED = re.compile(
    r"|nan|n/a|\?|-[129]|9|uns(cored|ure)?|not scored|unknown|undefined|no ?stage"
    r"|art(efact|ifact)?s?|movement.*|mt|m"
)
_TITLE = re.compile(r"(?<![a-z])(?:sleep)?(?:stag(?:e|es|ing)|hypno\w*|stadium|stade)")


def stage_of(text: str) -> str | None:
    """Name the stage that an annotation stands for.

    A bare number stands for none, since it is as likely to be a trigger. The words
    "light" and "deep" count only beside "sleep" or "stage".
    """
    plain = _plain(text)
    if re.fullmatch(r"s? ?\d|light|deep|core", plain):
        return None
    return named_stage(text)


def named_stage(text: str) -> str | None:
    """Name the stage that a cell in a column of stages stands for."""
    bare = bare_label(text)
    return next((s for s, names in STAGES.items() if re.fullmatch(names, bare)), None)


def bare_label(text: str) -> str:
    """Turn "Sleep stage N2" into "n2"."""
    return _PREFIX.sub("", _plain(text)).strip()


def is_code(text: str) -> bool:
    """Tell whether a label is a small whole number, as programs write for a stage."""
    return bool(re.fullmatch(r"-?\d(?:[.,]0*(?:e\+0+)?)?", text))


def is_unscored(text: str) -> bool:
    """Tell whether a label says that no stage was given."""
    return bool(_UNSCORED.fullmatch(_PREFIX.sub("", text.casefold()).strip(" _")))


def is_stage_title(title: str) -> bool:
    """Tell whether a column's title speaks of sleep stages."""
    return bool(_TITLE.search(title.casefold()))


def _plain(text: str) -> str:
    return re.sub(r"[\s_-]+", " ", text.casefold()).strip()
