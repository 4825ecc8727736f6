"""Tables for a paper."""

import shutil
import subprocess

import pytest

from linkwatch.compare.summary import long_tables, short_tables
from linkwatch.compare.typesetting import latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
@pytest.mark.parametrize("layout", ["onecolumn", "twocolumn"])
def test_the_tables_compile_and_fit(layout, study, tmp_path):
    names = {"greedy": "W" * 70, "pairs": r"Zoë's 東京 $\bad{&_%"}
    records = [r | {"method": names.get(r["method"], r["method"])} for r in study[1]] * 120
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass[{layout}]{{article}}\usepackage{{booktabs}}\begin{{document}}"
        + f"\n{latex(short_tables(records))}{latex(long_tables(records), True)}"
        + r"\end{document}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"],
        cwd=tmp_path,
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )
    assert (
        done.returncode == 0 and b"Overfull" not in done.stdout and b"too large" not in done.stdout
    )
