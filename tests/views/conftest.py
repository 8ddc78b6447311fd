import contextlib
import shutil

import pytest

from asktell.views import page
from tests.views.browsing import PATIENCE, Tab


@pytest.fixture(scope="module")
def browser():
    """Closed after each module: playwright keeps an event loop running in its thread."""
    api = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("needs chromium")
    api.expect.set_options(timeout=PATIENCE)
    with (
        api.sync_playwright() as playwright,
        contextlib.closing(playwright.chromium.launch(executable_path=chromium)) as browser,
    ):
        yield browser


@pytest.fixture
def visit(browser):
    """Opens an address. The test fails if the page complains or loads anything from elsewhere."""
    tabs = []

    def visit(url, **settings):
        tabs.append(Tab(browser, url, **settings))
        return tabs[-1]

    yield visit
    for tab in tabs:
        tab.page.context.close()
        assert tab.complaints == []
        assert [url for url in tab.requests if not url.startswith((tab.url, "blob:"))] == []


@pytest.fixture
def report(visit, tmp_path):
    def report(study, **settings):
        path = tmp_path / "report.html"
        path.write_text(page.report(study), "utf-8")
        tab = visit(path.as_uri(), offline=True, **settings)
        tab.expect("#pulse").to_contain_text("Report of")
        return tab

    return report
