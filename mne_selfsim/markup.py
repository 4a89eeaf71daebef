"""Small pieces of HTML for notebooks. Text is always escaped."""

from collections.abc import Iterable, Mapping
from importlib.resources import files

import pandas as pd
from markupsafe import Markup

MAX_ROWS = 200
DISCLAIMER = "For research only. This is not a diagnosis, and must not guide treatment."


def style() -> Markup:
    """Return the rules for text and tables that every page shares."""
    return Markup(files(__package__).joinpath("markup.css").read_text("utf-8"))


def printable(text: str) -> str:
    """Spell out the bytes of a file's name that are not UTF-8."""
    return text.encode(errors="backslashreplace").decode()


def facts(rows: Iterable[tuple[str, str]]) -> Markup:
    """Return named facts as a table."""
    row = Markup('<tr><th>{}</th><td style="text-align: left">{}</td></tr>')
    return Markup("<table>{}</table>").format(join(row.format(*pair) for pair in rows))


def join(parts: Iterable[str]) -> Markup:
    """Join pieces of markup."""
    return Markup("\n").join(parts)


def bullets(items: Iterable[str]) -> Markup:
    """Return a list."""
    return Markup("<ul>{}</ul>").format(join(map(Markup("<li>{}</li>").format, items)))


def table(
    frame: pd.DataFrame, headers: Mapping[str, str], limit: int = MAX_ROWS
) -> Markup:
    """Return the columns of a table that ``headers`` names."""
    shown = frame[list(headers)].rename(columns=headers)
    return Markup(shown.to_html(index=False, max_rows=limit, na_rep="–", border=0))
