"""How settings and runs show themselves in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape

from .paths import printable


def html_table(caption: str, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Sequence[object], tag: str) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align: left">{_text(cell)}</{tag}>' for cell in cells) + "</tr>"

    body = "".join(line(row, "td") for row in rows)
    return f"<table><caption>{_text(caption)}</caption>{line(heading, 'th')}{body}</table>"


def _text(value: object) -> str:
    return escape(printable(f"{value:.6g}" if isinstance(value, float) else str(value)))
