"""The pieces of a page. Whatever is not already Markup is escaped."""

import html
import re
from collections.abc import Iterable, Sequence

#: The screens that get one column.
PHONE = "(max-width: 40rem)"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 62rem; margin: 1.5rem auto; padding: 0 1rem; }
h1 { font-size: 1.3rem; line-height: 1.3; } h1, li, p, dd, figcaption { overflow-wrap: anywhere; }
h2 { font-size: 1.15rem; margin-top: 2rem; border-bottom: 1px solid #ddd; }
ul { padding-left: 1.3rem; } summary { cursor: pointer; margin: 1.5rem 0 .5rem; font-weight: 600; }
.answer { font-size: 1.35rem; font-weight: 600; line-height: 1.3; margin: .3rem 0; }
.notices { border-left: 4px solid #bbb; padding: .3rem 1rem .3rem 2rem; }
.warnings { background: #fff4e0; border-left: 4px solid #e69f00; padding: .6rem 1rem .6rem 2rem; }
dl { display: grid; grid-template-columns: fit-content(45%) 1fr; gap: .15rem 1rem;
     background: #f3f6f9; padding: .7rem 1rem; }
dt { color: #555; } dd { margin: 0; }
figure { margin: 1.2rem 0; } figcaption { color: #555; font-size: .9rem; }
img, svg { display: block; width: 100%; height: auto; }
.abreast { display: grid; grid-template-columns: 1fr 1fr; gap: .5rem; align-items: end; }
.runs { display: grid; grid-template-columns: repeat(auto-fill, minmax(17rem, 1fr)); gap: .7rem; }
.runs figure { margin: 0; padding: .5rem; border: 1px solid #ddd; }
.runs figcaption { font-size: .8rem; line-height: 1.35; }
.runs strong { color: #1c1c1c; } .runs text { font-size: 9px; fill: #555; }
.scroll { overflow-x: auto; /* A shadow at the right says that there is more. */
          background: linear-gradient(#fff, #fff) right / 1rem 100% no-repeat local,
                      linear-gradient(to left, #0004, #0000) right / 1rem 100% no-repeat; }
table { border-collapse: collapse; font-size: .85rem; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .5rem; border-bottom: 1px solid #e4e4e4; text-align: left;
         white-space: nowrap; vertical-align: top; }
th { white-space: normal; vertical-align: bottom; } .scroll + .scroll { margin-top: 1.5rem; }
.number { text-align: right; }
td.long { white-space: normal; overflow-wrap: anywhere; min-width: 14rem; }
"""
_PHONE_STYLE = ".abreast { grid-template-columns: 1fr; } .answer { font-size: 1.15rem; }"
_EMPTY_ELEMENTS = ("img", "source")
_NUMBER = re.compile(r"[-\d.e+%± ()]*")
# A cell with more letters than this may take several lines.
_LONG_CELL = 32
# The page's width and a cell's padding, in digits of DejaVu Sans, the widest of the usual fonts.
_PAGE_LETTERS, _PADDING_LETTERS = 114, 2


class Markup(str):
    """Text that is already HTML."""


def tag(name: str, *children: object, **attributes: object) -> Markup:
    """In an attribute's name, an underscore stands for a hyphen, or at the end for nothing."""
    inside = "".join(x if isinstance(x, Markup) else html.escape(str(x)) for x in children)
    named = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{named}>" + ("" if name in _EMPTY_ELEMENTS else f"{inside}</{name}>\n"))


def bullets(lines: Iterable[str], **attributes: str) -> Markup:
    return tag("ul", *(tag("li", line) for line in lines), **attributes)


def definitions(rows: Iterable[tuple[str, str]]) -> Markup:
    return tag("dl", *(part for term, text in rows for part in (tag("dt", term), tag("dd", text))))


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Markup:
    """The last cell of a short row runs across the rest of the columns."""
    whole = [row for row in rows if len(row) == len(header)]
    kinds = [
        "number" if all(_NUMBER.fullmatch(row[i]) for row in whole) else "text"
        for i in range(len(header))
    ]

    def cell(row: Sequence[str], i: int) -> Markup:
        if i == len(row) - 1 < len(header) - 1:
            return tag("td", row[i], class_="long", colspan=len(header) - i)
        return tag("td", row[i], class_="long" if len(row[i]) > _LONG_CELL else kinds[i])

    head = tag("tr", *(tag("th", x, class_=kind) for x, kind in zip(header, kinds, strict=True)))
    body = (tag("tr", *(cell(row, i) for i in range(len(row)))) for row in rows)
    return tag("div", tag("table", head, *body), class_="scroll")


def tables_that_fit(
    header: Sequence[str], rows: Sequence[Sequence[str]], split: int
) -> list[Markup]:
    """One table, or several that each repeat the first column, if one is wider than the page.

    If there are several, one starts at column ``split``. Short rows are only in the first.
    """
    whole = [row for row in rows if len(row) == len(header)]

    def width(i: int) -> int:
        cells = [row[i] for row in (whole if i else rows)]
        letters = [*map(len, header[i].split()), *(min(len(x), _LONG_CELL) for x in cells)]
        return max(letters, default=0) + _PADDING_LETTERS

    widths = [width(i) for i in range(len(header))]
    if sum(widths) <= _PAGE_LETTERS:
        return [table(header, rows)]
    parts = [[0]]
    for i in range(1, len(header)):
        if i == split or sum(widths[x] for x in (*parts[-1], i)) > _PAGE_LETTERS:
            parts.append([0])
        parts[-1].append(i)
    return [
        table(
            [header[i] for i in part],
            [[row[i] for i in part if i < len(row)] for row in (whole if number else rows)],
        )
        for number, part in enumerate(parts)
    ]


def notebook_block(*parts: Markup) -> str:
    # Jupyter would set text between two dollar signs as mathematics.
    return str(tag("div", *parts, class_="tex2jax_ignore mathjax_ignore"))


def document(title: str, body: Iterable[Markup]) -> str:
    head = Markup(
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<style>{_STYLE}@media {PHONE} {{ {_PHONE_STYLE} }}</style>"
    )
    page = tag("head", head, tag("title", title)), tag("body", tag("h1", title), *body)
    return "<!doctype html>\n" + tag("html", *page, lang="en")
