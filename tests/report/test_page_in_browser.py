"""Drives the comparison page in headless Chromium, from a file and at laptop width."""

import shutil

import numpy as np
import pytest

from snap_comcsc.base.settings import Settings
from snap_comcsc.evaluation import baselines, metrics, simulate
from snap_comcsc.report import comparison, page, survey
from snap_comcsc.report.inputs import MatchedPair

playwright = pytest.importorskip("playwright.sync_api")

MARKUP = "</script><b id=\"bold\">R&D 'π' {{ 7 }} $x$</b>"
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@pytest.fixture(scope="module")
def noisy():
    rng = np.random.default_rng(0)
    return simulate.observe(simulate.peaks((120, 140), rng), 0.6, rng)


@pytest.fixture(scope="module")
def report(noisy, tmp_path_factory):
    results = {"box": baselines.boxcar(noisy), MARKUP: baselines.goldstein(noisy)}
    sections = [
        page.build_section(
            comparison.gather(
                MatchedPair(name, noisy, results, None, None), window, Settings(), 1, survey.survey
            )
        )
        for name, window in (("first", None), (MARKUP, (20, 30, 80, 100)))
    ]
    path = tmp_path_factory.mktemp("page") / "report.html"
    path.write_bytes(page.render(MARKUP, sections))
    return path


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=program, args=FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def tab(browser, report):
    """The open page. It must log no error and ask for no other file."""
    tab = browser.new_page(viewport={"width": 1366, "height": 768}, offline=True)
    faults, requests = [], []
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("console", lambda message: faults.append(message.text))
    tab.on("request", lambda request: requests.append(request.url))
    tab.goto(report.as_uri())
    yield tab
    tab.close()
    assert faults == []
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]


def press(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()


def shown(tab):
    return [image.get_attribute("alt") for image in tab.locator(".scene img:visible").all()]


def views(tab):
    """For each panel, the zoom and the top left corner in view, as a fraction of the picture."""
    found = []
    for frame in tab.locator(".panels .frame:visible").all():
        outer, inner = frame.bounding_box(), frame.locator("img:visible").bounding_box()
        corner = ((outer[a] - inner[a]) / inner[s] for a, s in (("x", "width"), ("y", "height")))
        found.append([inner["width"] / outer["width"], *corner])
    return np.array(found)


def point(locator, across, down):
    box = locator.bounding_box()
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def drag(tab, start, end):
    tab.mouse.move(*start)
    tab.mouse.down()
    tab.mouse.move(*end)
    tab.mouse.up()


@pytest.mark.parametrize("width", [1366, 400])
def test_every_picture_loads_and_the_page_fits(tab, width):
    tab.set_viewport_size({"width": width, "height": 768})
    assert tab.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
    assert tab.evaluate("document.documentElement.scrollWidth") <= width


def test_names_stay_text(tab):
    assert tab.locator("h1").inner_text() == MARKUP
    assert tab.locator("figcaption:visible").last.inner_text() == MARKUP
    assert tab.locator("#bold").count() == 0


def test_a_layer_button_changes_every_panel(tab):
    press(tab, "Removed phase")
    assert shown(tab) == ["Wrapped phase: Input", "Removed phase: box", f"Removed phase: {MARKUP}"]
    assert tab.locator(".stand-in:visible").count() == 1
    assert "signal that was lost" in tab.locator(".explanation:visible").inner_text()


def test_zoom_and_drag_move_all_panels_together(tab):
    frame = tab.locator(".frame:visible").nth(1)
    tab.mouse.dblclick(*point(frame, 0.8, 0.2))
    np.testing.assert_allclose(views(tab), [[2, 0.4, 0.1]] * 3, atol=0.01)
    drag(tab, point(frame, 0.5, 0.5), point(frame, 0.7, 0.3))
    press(tab, "Residues")
    np.testing.assert_allclose(views(tab), [[2, 0.3, 0.2]] * 3, atol=0.01)
    press(tab, "Reset")
    np.testing.assert_allclose(views(tab), [[1, 0, 0]] * 3, atol=0.01)


def test_the_swipe_uncovers_the_chosen_sides(tab):
    def seen_at(across):
        script = "([x, y]) => document.elementFromPoint(x, y).closest('figure').textContent.trim()"
        return tab.evaluate(script, point(panels, across, 0.3)).splitlines()[-1].strip()

    press(tab, "Swipe")
    panels = tab.locator(".panels:visible")
    assert [seen_at(0.3), seen_at(0.7)] == ["box", MARKUP]
    tab.get_by_role("combobox", name="Right side").select_option("Input")
    drag(tab, point(panels, 0.5, 0.3), point(panels, 0.2, 0.3))
    assert [seen_at(0.1), seen_at(0.3)] == ["box", "Input"]


def test_another_pair_shows_its_window_and_its_whole_scene(tab, noisy):
    tab.locator("#pair").select_option(index=1)
    cells = tab.locator("tbody:visible tr").first.locator("td").all_inner_texts()
    assert cells[:2] == ["8,000", f"{metrics.residues(noisy[20:100, 30:130]):,}"]
    assert f"{metrics.residues(noisy):,} residues" in tab.locator(".overview").inner_text()
    tab.mouse.move(*point(tab.locator(".frame:visible").first, 0.505, 0.256))
    assert tab.locator("output:visible").inner_text() == "row 40, column 80"
