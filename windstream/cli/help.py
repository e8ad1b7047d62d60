"""The layout of --help. rich is slow to import, so it is imported only when help is asked for."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cyclopts.help import HelpEntry, HelpPanel
    from rich.console import Console, ConsoleOptions, RenderableType

# What stands for a flag's value, in place of its Python type.
_PLACEHOLDERS = {"INT": "N", "FLOAT": "N", "STR": "TEXT", "STR...": "TEXT...", "PATH": "PATH"}
_DEFAULTS_THAT_SAY_NOTHING = None, "False", "()"


class HelpLayout:
    """A cyclopts help formatter: a box for each group of flags, with a few sentences on each flag."""

    def render_usage(self, console: "Console", options: "ConsoleOptions", usage: object) -> None:
        console.print(f"Usage: {usage}", style="bold", markup=False, highlight=False)

    def __call__(self, console: "Console", options: "ConsoleOptions", panel: "HelpPanel") -> None:
        from rich.table import Table
        from rich.text import Text

        if not panel.entries:
            return
        table = Table.grid(padding=(0, 2))
        table.add_column(style="cyan", no_wrap=True)
        table.add_column(overflow="fold")
        for entry in panel.entries:
            table.add_row(Text(_label(entry)), Text(_sentences(entry, console)))
        _print_box(console, panel.title, table)


def names_only(console: "Console", options: "ConsoleOptions", panel: "HelpPanel") -> None:
    """A formatter for the flags that read a measured file, in commands that have many flags of their own."""
    from rich.text import Text

    names = " ".join(name for entry in panel.entries for name in entry.names)
    _print_box(console, panel.title, Text.assemble((names, "cyan"), "\nSee windstream inspect --help."))


def _print_box(console: "Console", title: "RenderableType", content: "RenderableType") -> None:
    from rich.panel import Panel

    console.print(Panel(content, title=str(title), title_align="left"))


def _label(entry: "HelpEntry") -> str:
    names = " ".join(entry.display_labels)
    if entry.positional_label or not entry.metavar:
        return names
    return f"{names} {_PLACEHOLDERS.get(entry.metavar, 'VALUE')}"


def _sentences(entry: "HelpEntry", console: "Console") -> str:
    """The flag's docstring as one paragraph, followed by what its declaration adds."""
    unwrapped = console.render(entry.description, console.options.update_width(10_000))
    text, _, default = " ".join("".join(part.text for part in unwrapped).split()).partition(" Default: ")
    if entry.choices:
        text += f" One of: {', '.join(entry.choices)}."
    if entry.default not in _DEFAULTS_THAT_SAY_NOTHING:
        default = f"{entry.default}."
    return text + (f" Default: {default}" if default else " Required." * entry.required)
