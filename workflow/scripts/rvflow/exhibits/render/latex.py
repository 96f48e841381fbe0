"""LaTeX: text, tables and the document that gathers them.

The output needs only booktabs, graphicx, amsmath and amssymb, and compiles with pdflatex.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from pylatexenc.latexencode import unicode_to_latex

from rvflow.exhibits.render.cells import Cell, Grid, Row
from rvflow.exhibits.wording import split_code

LINES_A_PAGE = 46
WRAP = 48  # characters in a line of a text column

_SUB, _SUPER = "₀-₎ₐ-ₜᵢ-ᵪⱼ", "⁰ⁱ⁴-ⁿ¹²³ᵃ-ᵡʰʲʳʷʸˡˢˣᶜᶠᶻᴬ-ᵂ"
_ACCENTS = {"\u0302": "hat", "\u0303": "tilde", "\u0304": "bar", "\u0305": "bar"}
_TOKEN = re.compile(f"([{_SUB}]+)|([{_SUPER}]+)|(.)([{''.join(_ACCENTS)}])|(.)", re.DOTALL)
_OWN = {
    "−": "$-$",
    "√": r"$\surd$",
    "×": r"$\times$",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "-": "{-}",
    "`": r"\textasciigrave{}",
    ",": "{,}",
    "ℓ": r"$\ell$",
}
# What pylatexenc translates without further packages: Latin, Greek, punctuation and mathematics.
_KNOWN = re.compile("[!-~¡-¬®-ĥĨ-ķĹ-ľŁ-ňŊ-ťŨ-žΑ-ΡΣ-Ωα-ωϑϕϵ–—‘’“”†‡•…‰′€™←-↔⇒∂∈∑∏∝∞∫∼≈≠≡≤≥≪≫⋅⌊⌋]")


@cache
def _character(char: str) -> str:
    if char.isspace():
        return " "
    if char in _OWN:
        return _OWN[char]
    if not _KNOWN.match(char):
        return f"{{[U+{ord(char):04X}]}}"
    return unicode_to_latex(char, replacement_latex_protection="braces-all")


def text(plain: str) -> str:
    """Translate Unicode text, so that nothing in it acts as a command.

    A character that pdflatex cannot set is shown by its code point.
    """

    def token(match: re.Match[str]) -> str:
        low, high, base, accent, char = match.groups()
        if low or high:
            inner = "".join(map(_character, unicodedata.normalize("NFKC", low or high)))
            return rf"\text{'sub' if low else 'super'}script{{{inner}}}"
        if accent:
            return rf"$\{_ACCENTS[accent]}{{\text{{{_character(base)}}}}}$"
        return _character(char)

    # A hyphen or comma needs its braces only where it would form a ligature with the next.
    return re.sub(
        r"\{([-,])\}(?!\{\1)", r"\1", _TOKEN.sub(token, unicodedata.normalize("NFC", plain))
    )


def _prose(message: str, verbatim: Sequence[str]) -> str:
    """Translate a finding or a note, and set its config keys as code."""
    pieces = split_code(message, verbatim)
    return "".join(rf"\texttt{{{text(piece)}}}" if code else text(piece) for piece, code in pieces)


def _cell(cell: Cell, widest: tuple[str, str] | None) -> str:
    def set_in(part: str) -> str:
        return rf"\textbf{{{text(part)}}}" if cell.bold and part else text(part)

    mark = rf"\textsuperscript{{{text(cell.mark)}}}" if cell.mark else ""
    if not (cell.number and widest):
        return set_in(cell.text) + mark
    left, right = cell.halves()
    return rf"\rvnum{{{set_in(left)}}}{{{set_in(right)}{mark}}}" + "".join(
        f"{{{text(half)}}}" for half in widest
    )


def _row(row: Row, grid: Grid, first: bool) -> str:
    if row.kind == "panel":
        span = len(grid.columns) + 1
        title = rf"\multicolumn{{{span}}}{{@{{}}l}}{{\textit{{{text(row.label)}}}}}"
        return ("" if first else "\\addlinespace\n") + title + r" \\"
    cells = map(_cell, row.cells, grid.widest)
    return " & ".join([text(row.label), *cells]) + (r" \\[2pt]" if row.kind == "errors" else r" \\")


def _column_types(grid: Grid) -> str:
    def text_column(texts: list[str]) -> str:
        wraps = max(map(len, texts), default=0) > WRAP
        return r"p{0.42\linewidth}" if wraps else "l"

    body = [row for row in grid.rows if row.cells]
    types = [text_column([row.label for row in body])]
    for j, widest in enumerate(grid.widest):
        types.append("c" if widest else text_column([row.cells[j].text for row in body]))
    return "@{}" + "".join(types) + "@{}"


def _header(grid: Grid) -> Iterator[str]:
    if grid.groups:
        titles = [rf"\multicolumn{{{n}}}{{c}}{{{text(title)}}}" for title, n in grid.groups]
        yield " & ".join(["", *titles]) + r" \\"
        at = 2
        for title, n in grid.groups:
            if title:
                yield rf"\cmidrule(lr){{{at}-{at + n - 1}}}"
            at += n
    yield " & ".join(map(text, [grid.corner, *grid.columns])) + r" \\"


def _pages(rows: list[Row]) -> Iterator[list[Row]]:
    page: list[Row] = []
    lines = 0
    for row in rows:
        if lines >= LINES_A_PAGE and row.kind != "errors" and page[-1].kind != "panel":
            yield page
            page, lines = [], 0
        page.append(row)
        lines += 1 + max(len(text) for text in [row.label, *(c.text for c in row.cells)]) // WRAP
    yield page


def _note(note: str, verbatim: Sequence[str]) -> str:
    box = rf"\parbox{{\linewidth}}{{\footnotesize\textit{{Note.}} {_prose(note, verbatim)}}}"
    return rf"\par\medskip{box}" if note else ""


def table(grid: Grid, name: str, title: str, note: str, verbatim: Sequence[str] = ()) -> str:
    """Return a `table` float for `\\input`: several if it is long, shrunk if it is wide."""
    lines = [
        r"% Needs \usepackage{booktabs,graphicx,amsmath,amssymb} and the T1 font encoding.",
        r"% \rvnum sets the halves #1 and #2 of a number in the room of the column's widest.",
        r"\providecommand{\rvnum}[4]{\phantom{#3}\llap{#1}\rlap{#2}\phantom{#4}}",
    ]
    pages = list(_pages(grid.rows))
    for at, rows in enumerate(pages):
        if at:
            caption = r"\tablename~\thetable{} (continued)\par\medskip"
        else:
            caption = rf"\caption{{{text(title)}}}\label{{tab:{name}}}\smallskip"
        lines += [
            r"\begin{table}[!htbp]\centering\small",
            caption,
            r"\sbox0{\setlength{\tabcolsep}{4.5pt}%",
            rf"\begin{{tabular}}{{{_column_types(grid)}}}",
            r"\toprule",
            *_header(grid),
            r"\midrule",
            *(_row(row, grid, first=k == 0) for k, row in enumerate(rows)),
            r"\bottomrule",
            r"\end{tabular}}%",
            r"\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi",
            *filter(None, [_note(note if at == len(pages) - 1 else "", verbatim)]),
            r"\end{table}",
        ]
    return "\n".join(lines) + "\n"


def _list(heading: str, items: list[str], verbatim: Sequence[str]) -> list[str]:
    bullets = [rf"\item {_prose(item, verbatim)}" for item in items]
    opening = [rf"\subsection*{{{heading}}}", r"\begin{itemize}"]
    return [*opening, *bullets, r"\end{itemize}"] if items else []


def document(page: dict[str, Any]) -> str:
    """Return an article with the findings and exhibits of a manifest, to compile in its folder."""
    verbatim = page.get("verbatim", ())
    lines = [
        r"\documentclass[10pt]{article}",
        r"\usepackage[T1]{fontenc}",
        r"\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}",
        r"\usepackage[a4paper,margin=2.2cm]{geometry}",
        r"\usepackage{amsmath,amssymb,booktabs,graphicx}",
        r"\renewcommand{\floatpagefraction}{0.8}",
        r"\setlength{\parindent}{0pt}\setlength{\parskip}{4pt}\sloppy",
        r"\begin{document}",
        rf"{{\Large\bfseries {text(page['title'])}\par}}\medskip",
        *(_prose(paragraph, verbatim) + r"\par" for paragraph in page["about"]),
    ]
    lines += _list("Findings", [finding["text"] for finding in page["findings"]], verbatim)
    for count, item in enumerate(page["exhibits"], 1):
        if item["kind"] == "table":
            lines.append(rf"\input{{tables/{item['name']}.tex}}")
        else:
            size = r"width=\linewidth,height=0.8\textheight,keepaspectratio"
            lines += [
                r"\begin{figure}[!htbp]\centering",
                rf"\includegraphics[{size}]{{figures/{item['name']}.pdf}}",
                rf"\caption{{{text(item['caption'])}}}{_note(item['note'], verbatim)}",
                r"\end{figure}",
            ]
        if count % 10 == 0:  # LaTeX holds back only so many floats
            lines.append(r"\clearpage")
    reasons = [f"{one['title']}: {one['reason']}" for one in page["left_out"]]
    left_out = _list("Left out", reasons, verbatim)
    return "\n".join([*lines, r"\clearpage", *left_out, r"\end{document}", ""])
