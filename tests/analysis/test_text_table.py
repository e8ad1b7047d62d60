import io

import pytest
from rich.console import Console

from windstream.analysis.report import Cell, TextTable


@pytest.mark.parametrize(("width", "figure"), [(80, "0.851 (-12.6%) ✓"), (34, "(-12.6%) ✓")])
def test_a_narrow_terminal_gets_the_brief_figure_on_one_line_with_its_mark(width, figure):
    row = [Cell("Changes over ten minutes, m/s"), Cell("0.851 (-12.6%)", True, brief="(-12.6%)")]
    TextTable(["", "model"], [row]).print_to(Console(file=(text := io.StringIO()), width=width))
    assert figure in text.getvalue()
    assert ("0.851" in text.getvalue()) == ("0.851" in figure)
