import re
from urllib.parse import urlsplit

import pytest
from markdown_it import MarkdownIt

from tests.support.fixtures import ROOT

README = ROOT / "README.md"
DOCS = sorted((ROOT / "docs").glob("*.md"))


def tokens(page):
    return MarkdownIt("js-default").parse(page.read_text(encoding="utf-8"))


def local_links(page):
    """The file and the anchor of each link and image."""
    for token in tokens(page):
        for child in token.children or ():
            link = urlsplit(child.attrGet("href") or child.attrGet("src") or "")
            if not link.scheme and (link.path or link.fragment):
                yield (page.parent / link.path).resolve() if link.path else page, link.fragment


def anchors(page):
    found = tokens(page)
    titles = [found[n + 1].content for n, each in enumerate(found) if each.type == "heading_open"]
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", [README, *DOCS], ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    broken = [
        f"{path.name}#{anchor}"
        for path, anchor in local_links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_links_to_every_page():
    assert set(DOCS) <= {path for path, _ in local_links(README)}
