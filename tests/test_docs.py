"""The manual's code runs, and the outputs and pictures that it shows are current."""

import re

import matplotlib
import numpy as np
import pytest

import skmoon
from docs.refresh import DRAWINGS, PAGES, ROOT, pages, pictures
from docs.refresh.comparison import draws_as_shown, same_output

pytestmark = pytest.mark.shown_stream
matplotlib.use("agg")
WITH_CODE = [page for page in PAGES if pages.BLOCK.search(page.read_text("utf-8"))]


def assert_current(updates):
    if np.lib.NumpyVersion(np.__version__) < "2.0.0" or not draws_as_shown():
        pytest.skip("The code ran, but the manual shows the output of current libraries.")
    found = "\n".join(f"{update.path.name}\n{update.difference}" for update in updates)
    assert not updates, f"Run `make refresh`, and check the words around what changes:\n{found}"


@pytest.mark.parametrize("page", WITH_CODE, ids=lambda page: page.name)
def test_a_page_shows_what_its_code_gives(page):
    assert_current(pages.stale(page))


def test_the_drawings_are_current():
    assert_current(pictures.stale_drawings(DRAWINGS))


def test_every_picture_is_checked_and_shown():
    texts = [page.read_text("utf-8") for page in PAGES]
    shown = {name for text in texts for name in re.findall(r"pictures/([\w-]+)\.png", text)}
    blocks = [block for text in texts for block in pages.BLOCK.finditer(text) if block["picture"]]
    drawn = {re.search(r"([\w-]+)\.png", block["picture"])[1] for block in blocks}
    drawn |= set(re.findall(r"^def (\w+)", DRAWINGS.read_text("utf-8"), re.MULTILINE))
    assert shown == drawn == {path.stem for path in ROOT.glob("docs/**/pictures/*.png")}


def test_every_output_is_checked():
    for page in PAGES:
        assert "```text" not in pages.BLOCK.sub("", page.read_text("utf-8")), page.name


def test_a_changed_output_or_picture_is_found_and_mended(tmp_path):
    (tmp_path / "pictures").mkdir()
    page, picture = tmp_path / "page.md", tmp_path / "pictures" / "line.png"

    def mend():
        updates = pages.stale(page)
        for update in updates:
            update.path.write_bytes(update.content)
        return {update.path for update in updates}

    code = "from matplotlib import pyplot\nprint(2 + 2)\npyplot.plot([0, 5, 9])"
    page.write_text(f"```python\n{code}\n```\n\n![A line](pictures/line.png)\n\nEnd.\n")
    assert mend() == {page, picture}
    assert "```\n\n```text\n4\n```\n\n![A line](pictures/line.png)\n\nEnd." in page.read_text()
    assert mend() == set()
    page.write_text(page.read_text().replace("2 + 2", "2 + 3"))
    assert mend() == {page}
    page.write_text(page.read_text().replace("0, 5, 9", "0, 6, 9"))
    assert mend() == {picture}


@pytest.mark.parametrize(
    ("shown", "fresh", "same"),
    [
        ("low  9.999", "low     10", True),
        ("1.234 to 5.678", "1.235 to 5.678", True),
        ("0.123456789012", "0.123456712345", True),
        ("1.234", "1.236", False),
        ("rate 0.5", "rate 0.6", False),
        ("3 models", "4 models", False),
        ("-1.5", "1.5", False),
        ("high 2.5", "high inf", False),
        ("2.5", "2.5\nIn doubt: ties.", False),
    ],
)
def test_outputs_may_differ_only_in_a_last_digit(shown, fresh, same):
    assert same_output(shown, fresh) is same


def test_the_readme_links_to_every_page():
    linked = set(re.findall(r"\(docs/([\w-]+\.md)", PAGES[0].read_text("utf-8")))
    assert linked == {page.name for page in PAGES[1:]}


def test_the_reference_lists_every_public_name():
    listed = re.findall(r":: skmoon\.(\w+)", (ROOT / "docs" / "api.md").read_text("utf-8"))
    assert set(skmoon.__all__) <= set(listed)
