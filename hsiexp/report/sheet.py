"""A table of text that prints as Markdown, LaTeX, HTML or plain text, or in the terminal."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from hsiexp.core.text import plain
from hsiexp.report.escaping import latex, markdown


class Bold(str):
    """A cell that holds the best of its kind."""


@dataclass
class Sheet:
    title: str
    header: list[str]
    rows: list[list[str]]
    caption: str = ""
    text_columns: int = 1
    """How many columns, from the left, hold words and not numbers."""
    rules: list[int] = field(default_factory=list)
    """Rows that start a new part."""

    def markdown_table(self) -> str:
        def line(cells: Sequence[str]) -> str:
            texts = (f"**{markdown(cell)}**" if isinstance(cell, Bold) else markdown(cell) for cell in cells)
            return f"| {' | '.join(texts)} |"

        rule = "|" + "".join(":--|" if k < self.text_columns else "--:|" for k in range(len(self.header)))
        return "\n".join([line(self.header), rule, *map(line, self.rows)])

    def markdown(self) -> str:
        return "\n\n".join(
            filter(None, [f"## {markdown(self.title)}", markdown(self.caption), self.markdown_table()])
        )

    def latex(self) -> str:
        def line(cells: Sequence[str]) -> str:
            texts = (
                rf"\textbf{{{latex(cell)}}}" if isinstance(cell, Bold) else latex(cell) for cell in cells
            )
            return " & ".join(texts) + r" \\"

        alignment = "l" * self.text_columns + "r" * (len(self.header) - self.text_columns)
        body = [
            ("\\midrule\n" if k in (0, *self.rules) else "") + line(row) for k, row in enumerate(self.rows)
        ]
        caption = latex(f"{self.title}. {self.caption}")
        opening = [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{caption}}}",
            rf"\begin{{tabular}}{{{alignment}}}",
        ]
        return "\n".join(
            [
                *opening,
                r"\toprule",
                line(self.header),
                *body,
                r"\bottomrule",
                r"\end{tabular}",
                r"\end{table}",
            ]
        )

    def html(self) -> str:
        def line(cells: Sequence[str], tag: str, style: str = "") -> str:
            parts = []
            for k, cell in enumerate(cells):
                text, side = html.escape(plain(cell)), "left" if k < self.text_columns else "right"
                text = f"<b>{text}</b>" if isinstance(cell, Bold) else text
                parts.append(f'<{tag} style="text-align: {side}{style}">{text}</{tag}>')
            return f"<tr>{''.join(parts)}</tr>"

        body = (
            line(row, "td", "; border-top: 1px solid" * (k in self.rules)) for k, row in enumerate(self.rows)
        )
        return f"<table><thead>{line(self.header, 'th')}</thead><tbody>{''.join(body)}</tbody></table>"

    def text(self) -> str:
        lines = [[plain(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        pads = [str.ljust if k < self.text_columns else str.rjust for k in range(len(widths))]
        return "\n".join(
            "  ".join(pads[k](cell, widths[k]) for k, cell in enumerate(line)).rstrip() for line in lines
        )

    def split(self, width: int) -> list["Sheet"]:
        """Parts that each fit a terminal of that many characters. The columns of words are in every part."""
        needs = [
            2 + max(len(word) for word in [*name.split(), *(row[k] for row in self.rows), ""])
            for k, name in enumerate(self.header)
        ]
        words = list(range(self.text_columns))
        room = width - min(sum(needs[k] for k in words), width // 2)
        parts: list[list[int]] = [[]]
        for k in range(self.text_columns, len(needs)):
            if parts[-1] and sum(needs[j] for j in (*parts[-1], k)) > room:
                parts.append([])
            parts[-1].append(k)
        return [
            replace(
                self, header=[self.header[k] for k in kept], rows=[[r[k] for k in kept] for r in self.rows]
            )
            for kept in (words + part for part in parts)
        ]

    def terminal(self) -> Any:
        from rich import box
        from rich.table import Table
        from rich.text import Text

        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
        for k, name in enumerate(self.header):
            is_text = k < self.text_columns
            longest = max(len(word) for word in [*name.split(), *(row[k] for row in self.rows), ""])
            table.add_column(
                Text(name),
                justify="left" if is_text else "right",
                overflow="fold",
                width=None if is_text else longest,
            )
        for k, row in enumerate(self.rows):
            if k in self.rules:
                table.add_row()
            table.add_row(*(Text(cell, style="bold" if isinstance(cell, Bold) else "") for cell in row))
        return table


def number(value: float | None, digits: int = 2) -> str:
    return "" if value is None or math.isnan(value) else f"{value:.{digits}f}"


def mean_std_cells(pairs: Sequence[tuple[float, float] | str]) -> list[str]:
    """`mean ± std` for each pair, with the best in bold. Text passes through."""
    means = [round(pair[0], 2) for pair in pairs if not isinstance(pair, str) and not math.isnan(pair[0])]

    def cell(mean: float, std: float) -> str:
        text = " ± ".join(filter(None, (number(mean), number(std))))
        return Bold(text) if len(means) > 1 and round(mean, 2) == max(means) else text

    return [pair if isinstance(pair, str) else cell(*pair) for pair in pairs]
