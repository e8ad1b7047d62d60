"""One self-contained HTML page."""

from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

from windstream.analysis.report.figures import Plot
from windstream.analysis.report.grid import Grid
from windstream.core.errors import import_extra
from windstream.core.files import replacing

jinja2 = import_extra("jinja2", "report", "--html")


def write_page(
    path: Path, title: str, lead: str, grid: Grid, notes: Iterable[str], plots: Iterable[Plot]
) -> None:
    """All text is escaped: the names of files and columns come from elsewhere."""
    template = jinja2.Template(files(__package__).joinpath("page.html").read_text("utf-8"), autoescape=True)
    page = template.render(title=title, lead=lead, grid=grid, notes=list(notes), plots=list(plots))
    with replacing(path) as file:
        file.write(page.encode(errors="replace"))
