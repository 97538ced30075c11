"""A flag that takes one value keeps the last of several. The parser would drop the others in silence."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand

from hsiexp.cli.console import warn


class WarningOfRepeats(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        values, _, seen = self.make_parser(ctx).parse_args(args=list(args))
        for option, count in Counter[Any](seen).items():
            if count > 1 and not (option.multiple or option.is_flag or option.count):
                warn(
                    f"{option.opts[0]} takes one value, and is given {count} times. Only the last, "
                    f"{values[option.name]}, is used."
                )
        return super().parse_args(ctx, args)
