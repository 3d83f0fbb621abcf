import json

import pytest
from PIL import Image

from inkmoment.studies import PAPERS
from tests.commands import inkmoment


@pytest.mark.parametrize("paper", PAPERS)
def test_a_paper_is_rerun_with_tables_and_figures(datasets, tmp_path, paper):
    tables = json.loads(inkmoment("reproduce", paper, "--tiny", "--out", tmp_path, "--json").stdout)
    assert all(rows and (tmp_path / f"{name}.csv").exists() for name, rows in tables.items())
    assert "default recipe" in (tmp_path / "report.md").read_text()
    with Image.open(next(tmp_path.glob("*.png"))) as figure:
        assert figure.width > 500
