"""HTML from text, tables and figures. Text is always escaped."""

import base64
import io
from collections.abc import Iterable, Mapping
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import pandas as pd
from markupsafe import Markup, escape

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DPI = 110
MAX_ROWS = 200
DISCLAIMER = "For research only. This is not a diagnosis, and must not guide treatment."
OPENING = Markup("""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{}</title>
{}</head>
<body class="selfsim">
""")


def write_page(path: Path, title: str, parts: Iterable[str], more: str = "") -> None:
    """Write a page that stands alone, part by part, with ``more`` in its head."""
    with path.open("w", encoding="utf-8", errors="backslashreplace") as file:
        file.write(OPENING.format(title, head() + more))
        file.writelines(map(escape, parts))
        file.write("\n</body></html>\n")


def head() -> Markup:
    """Return what a page needs to suit a phone, and the rules for what is made here."""
    rules = files(__package__).joinpath("markup.css").read_text(encoding="utf-8")
    return Markup(
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<link rel="icon" href="data:,">'  # or a browser would ask for one
        f"<style>{rules}</style>"
    )


def printable(text: str) -> str:
    """Spell out the bytes of a file's name that are not UTF-8."""
    return text.encode(errors="backslashreplace").decode()


def facts(rows: Iterable[tuple[str, str]]) -> Markup:
    """Return named facts as a table, for a notebook."""
    row = Markup('<tr><th>{}</th><td style="text-align: left">{}</td></tr>')
    return Markup("<table>{}</table>").format(join(row.format(*pair) for pair in rows))


def join(parts: Iterable[str]) -> Markup:
    """Join pieces of markup."""
    return Markup("\n").join(parts)


def paragraph(text: str, kind: str = "") -> Markup:
    """Return a paragraph; its ``kind`` may be "warning" or "aside"."""
    return Markup('<p class="{}">{}</p>').format(kind, text)


def headline(text: str) -> Markup:
    """Return a page's title."""
    return Markup("<h1>{}</h1>").format(text)


def heading(text: str) -> Markup:
    """Return a heading within a section."""
    return Markup("<h3>{}</h3>").format(text)


def strong(text: str) -> Markup:
    """Return text in bold."""
    return Markup("<b>{}</b>").format(text)


def link(target: str, text: str) -> Markup:
    """Return a link to a file, given its relative path."""
    address = quote(target, errors="surrogateescape")
    return Markup('<a href="{}">{}</a>').format(address, text)


def bullets(items: Iterable[str]) -> Markup:
    """Return a list."""
    return Markup("<ul>{}</ul>").format(join(map(Markup("<li>{}</li>").format, items)))


def badge(verdict: str) -> Markup:
    """Return a verdict, marked by more than colour."""
    return Markup('<span class="verdict {}">{}</span>').format(
        verdict.split()[0], verdict
    )


def pair_names(rows: pd.DataFrame) -> pd.Series:
    """Name each row's pair of states."""
    return (
        rows["state_a"].astype(str)
        + "\N{NO-BREAK SPACE}vs\N{NO-BREAK SPACE}"
        + rows["state_b"].astype(str)
    )


def table(
    frame: pd.DataFrame, headers: Mapping[str, str], limit: int = MAX_ROWS
) -> Markup:
    """Return the columns of a table that ``headers`` names."""
    # Only p-values gain from an exponent; an AUC of 6e-05 reads as one.
    frame = frame.round({name: 3 for name in headers if name.endswith("auc")})
    head = join(map(Markup("<th>{}</th>").format, headers.values()))
    rows = (
        Markup("<tr>{}</tr>").format(
            join(Markup("<td>{}</td>").format(_cell(value)) for value in row)
        )
        for row in frame[list(headers)].head(limit).itertuples(index=False)
    )
    rest = len(frame) - limit
    return Markup(
        '<div class="wide"><table><thead><tr>{}</tr></thead>'
        "<tbody>{}</tbody></table></div>{}"
    ).format(head, join(rows), paragraph(f"And {rest} more.") if rest > 0 else "")


def picture(drawn: "Figure", caption: str) -> Markup:
    """Return a figure as an embedded PNG."""
    buffer = io.BytesIO()
    drawn.savefig(buffer, format="png", dpi=DPI, pil_kwargs={"compress_level": 3})
    return Markup(
        '<figure><img src="data:image/png;base64,{}" alt="{}">'
        "<figcaption>{}</figcaption></figure>"
    ).format(
        base64.b64encode(buffer.getvalue()).decode(),
        caption.partition(". ")[0],
        caption,
    )


def _cell(value: Any) -> str:
    if pd.isna(value):
        return "–"
    if not isinstance(value, float):
        return value
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
