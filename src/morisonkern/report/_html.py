"""The pieces of a page. Whatever is not already Markup is escaped."""

import base64
import html
import io
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.5rem; } h1, li, p { overflow-wrap: anywhere; }
h2 { font-size: 1.15rem; margin-top: 2rem; border-bottom: 1px solid #ddd; }
.answer { font-size: 1.6rem; font-weight: 600; margin: .4rem 0; }
.warnings { background: #fff4e0; border-left: 4px solid #e69f00; padding: .6rem 1rem .6rem 2rem; }
.scroll { overflow-x: auto; } figure { margin: 1.2rem 0; } img { width: 100%; height: auto; }
figcaption { color: #555; font-size: .9rem; }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #e4e4e4; text-align: left; }
td.number { text-align: right; white-space: nowrap; }
"""


class Markup(str):
    """Text that is already HTML."""


def tag(name: str, *children: object, **attributes: str) -> Markup:
    inside = "".join(x if isinstance(x, Markup) else html.escape(str(x)) for x in children)
    named = "".join(f' {key.rstrip("_")}="{html.escape(x)}"' for key, x in attributes.items())
    return Markup(f"<{name}{named}>" + (f"{inside}</{name}>\n" if name != "img" else ""))


def bullets(lines: Iterable[str], **attributes: str) -> Markup:
    return tag("ul", *(tag("li", line) for line in lines), **attributes)


def table(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> Markup:
    def cell(value: Any) -> Markup:
        if isinstance(value, bool) or not isinstance(value, int | float):
            return tag("td", "" if value is None else value)
        shown = (
            str(value) if isinstance(value, int) else "" if math.isnan(value) else f"{value:.4g}"
        )
        return tag("td", shown, class_="number")

    head = tag("tr", *(tag("th", name) for name in header))
    body = (tag("tr", *map(cell, row)) for row in rows)
    return tag("div", tag("table", head, *body), class_="scroll")


def figure(
    caption: str, rows: Sequence[Sequence[Callable[[Any], object]]], height: float = 3.0
) -> Markup:
    """Each function draws on axes of its own. No window, nor pyplot, is involved."""
    from matplotlib.figure import Figure

    canvas = Figure((10, height * len(rows)), dpi=120)
    canvas.set_layout_engine("constrained", hspace=0.05, wspace=0.04)
    grid = canvas.subplots(len(rows), len(rows[0]), squeeze=False)
    for ax, draw in zip(grid.flat, (draw for row in rows for draw in row), strict=True):
        draw(ax)
    picture = io.BytesIO()
    canvas.savefig(picture, format="png")
    source = "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
    return tag("figure", tag("img", src=source, alt=caption), tag("figcaption", caption))


def document(title: str, body: Iterable[Markup]) -> str:
    head = Markup(
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<style>{_STYLE}</style>"
    )
    page = tag("head", head, tag("title", title)), tag("body", tag("h1", title), *body)
    return "<!doctype html>\n" + tag("html", *page, lang="en")
