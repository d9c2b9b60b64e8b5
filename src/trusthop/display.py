"""An answer in words and a table, for a terminal or a notebook."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from trusthop.wording import table

SHOWN_ROWS = 10


class View(NamedTuple):
    """Some sentences, then a table, of which `hidden` further rows are only counted."""

    lines: Sequence[str]
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    hidden: int = 0

    def text(self) -> str:
        rows = table(self.header, self.rows) if self.rows else ""
        more = f"\nand {self.hidden:,} more" if self.hidden else ""
        return "\n\n".join(filter(None, ["\n".join(self.lines), rows + more]))

    def html(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            shown = (f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in cells)
            return f"<tr>{''.join(shown)}</tr>"

        parts = [f"<p>{'<br>'.join(map(escape, self.lines))}</p>"]
        if self.rows:
            rows = [row(self.header, "th"), *(row(cells, "td") for cells in self.rows)]
            parts.append(f"<table>{''.join(rows)}</table>")
        return "".join(parts) + (f"<p>and {self.hidden:,} more</p>" if self.hidden else "")
