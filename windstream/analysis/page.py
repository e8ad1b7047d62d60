"""A report as one self-contained HTML page, and the common style of the plots that the page holds."""

import base64
import io
from importlib.resources import files
from pathlib import Path
from typing import Any

from windstream.analysis.report import Plot, Report
from windstream.basics.errors import import_extra
from windstream.basics.saving import replacing

jinja2 = import_extra("jinja2", "report", "An HTML page")
matplotlib = import_extra("matplotlib", "report", "An HTML page")
_Figure = import_extra("matplotlib.figure", "report", "An HTML page").Figure

MEASURED = "#555b63"
# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#e69f00", "#cc79a7", "#009e73")

SPECTRUM_AXES = {"xlabel": "frequency, Hz", "ylabel": "frequency × spectral density, m²/s²"}

_WIDTH = 5.4


matplotlib.rcParams.update(
    {
        "axes.axisbelow": True,
        "axes.grid": True,
        "axes.spines.right": False,
        "axes.spines.top": False,
        "font.size": 9.5,
        "grid.color": "#e4e7eb",
        "legend.frameon": False,
        "svg.hashsalt": "windstream",
    }
)


def figure(*, wide: bool = False, height: float = 3.4) -> Any:
    return _Figure(figsize=(_WIDTH * (2 if wide else 1), height), layout="constrained")


def render(drawing: Any, title: str, caption: str = "") -> Plot:
    svg = io.BytesIO()
    drawing.savefig(svg, format="svg", metadata={"Date": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    return Plot(title, caption, source, wide=drawing.get_figwidth() > _WIDTH)


def write_page(path: Path, report: Report) -> None:
    """Writes the page. All text is escaped, because the names of files and columns come from elsewhere."""
    template = jinja2.Template(files(__package__).joinpath("page.html").read_text("utf-8"), autoescape=True)
    page = template.render(report=report)
    with replacing(path) as file:
        file.write(page.encode(errors="replace"))
