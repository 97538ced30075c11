"""How a result with one table shows itself in a terminal and in a notebook."""

from html import escape

from hsiexp.report.sheet import Sheet


class ShownAsTable:
    def _sheet(self) -> Sheet:
        raise NotImplementedError

    def __repr__(self) -> str:
        sheet = self._sheet()
        return f"{sheet.caption}\n\n{sheet.text()}" if sheet.rows else sheet.caption

    def _repr_html_(self) -> str:
        sheet = self._sheet()
        return f"<p>{escape(sheet.caption)}</p>{sheet.html() if sheet.rows else ''}"
