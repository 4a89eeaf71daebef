import shutil

import mne
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import mne_selfsim as ms
from tests.builders import make_raw, write_patient
from tests.report.conftest import SCRIPT

CLOSING = "</script><script>alert(1)</script><!--"
TWO_FRAMES = "new Promise(r => requestAnimationFrame(() => requestAnimationFrame(r)))"
OPEN_ALL = "document.querySelectorAll('details').forEach((fold) => fold.open = true)"


@pytest.fixture(scope="module")
def chromium():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs chromium on the PATH")
    quiet = ["--disable-background-networking", "--disable-component-update"]
    expect.set_options(timeout=60_000)  # a busy machine starves the browser
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture
def visit(chromium):
    """Open a file, and fail on any message, error, dialog or request."""
    problems, pages = [], []

    def visit(path, width=1400):
        url, is_phone = path.as_uri(), width < 500
        page = chromium.new_page(
            viewport={"width": width, "height": 900},
            is_mobile=is_phone,
            has_touch=is_phone,
            offline=True,
        )
        page.set_default_timeout(120_000)
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("dialog", lambda dialog: (problems.append(dialog), dialog.dismiss()))
        page.on(
            "request",
            lambda r: r.url == url or r.url[:5] == "data:" or problems.append(r),
        )
        page.goto(url)
        pages.append(page)
        return page

    yield visit
    for page in pages:
        assert (
            page.evaluate("document.documentElement.scrollWidth")
            <= page.viewport_size["width"]
        )
        page.close()
    assert not problems


def view(page):
    """The span that the first timeline's axis shows, once it is drawn."""
    page.evaluate(TWO_FRAMES)
    return page.evaluate("document.querySelector('.lanes').layout.xaxis.range")


def point(page, share):
    """A point in the main lane, a share of the way along the axis."""
    box = page.locator(".lanes .nsewdrag").first.bounding_box()
    return box["x"] + share * box["width"], box["y"] + 150


def readout(page, share):
    page.mouse.move(*point(page, share))
    texts = page.locator(".readout").first.locator("> *").all_text_contents()
    return dict(zip(texts[::2], (text.strip() for text in texts[1::2]), strict=True))


def drag(page, start, end):
    page.mouse.move(*point(page, start))
    page.mouse.down()
    page.mouse.move(*point(page, end), steps=3)
    page.mouse.up()


def test_zoom_hover_and_jump_to_a_seizure(visit, study):
    page = visit(study[1].report)
    grid = page.locator(".questions").first
    assert sum(map(grid.bounding_box().get, ("y", "height"))) < 900
    assert grid.locator("tbody tr:not(.second)").count() == 2
    whole = view(page)

    drag(page, 0.1, 0.3)
    np.testing.assert_allclose(np.divide(view(page), whole[1]), [0.1, 0.3], atol=0.01)
    page.keyboard.down("Shift")
    drag(page, 0.75, 0.25)
    page.keyboard.up("Shift")
    np.testing.assert_allclose(np.divide(view(page), whole[1]), [0.2, 0.4], atol=0.01)
    page.mouse.dblclick(*point(page, 0.5))
    assert view(page) == whole

    page.get_by_label("Seizure 2", exact=True).click()
    start, end = view(page)
    onset = page.evaluate(
        "selfsim.read(document.querySelector('.timeline')).seizures[1]"
    )
    assert onset == {"time": 4944, "duration": 64} and end - start < whole[1] / 2
    seen = [readout(page, share) for share in np.linspace(0.02, 0.98, 30)]
    ictal = next(facts for facts in seen if facts.get("State") == "ictal")
    row = int(ictal["Window"])
    selfsim = ms.read_selfsim(study[1].report.with_name("selfsim-16s.npz"))
    begin = int(selfsim.metadata["onset"][row])
    assert (
        ictal["File"] == f"p_02.edf, {begin}–{begin + 16} s" and ictal["Seizure"] == "2"
    )
    moment = pd.Timestamp("22:00") + pd.Timedelta(seconds=4640 + begin)
    assert ictal["Time of day"] == f"{moment:%H:%M:%S}, day 1"
    mean = selfsim.get_data("M-bc")[row].mean()
    assert float(ictal["Mean H (M-bc)"]) == pytest.approx(mean, rel=6e-3)
    excerpt = page.locator(".excerpt:visible")
    expect(excerpt).to_contain_text("Onset of seizure 2")
    expect(excerpt.locator(".paper")).to_contain_text("µV")
    assert excerpt.locator(".paper .js-line").count() == 4

    page.select_option("[name=measure]", "U")
    page.select_option("[name=component]", "U at C3")
    view(page)
    facts = readout(page, 0.5)
    own = selfsim.get_data("U")[int(facts["Window"]), 2]
    assert float(facts["U at C3"]) == pytest.approx(own, rel=6e-3)
    page.select_option("[name=length]", "120 s")
    expect(page.locator(".answers:visible")).to_contain_text("120 s")
    page.click("[data-move=all]")
    view(page)
    assert readout(page, 0.99)["File"].startswith(f"={SCRIPT}.edf")

    page.click(".pins [data-excerpt=Ty1]")
    expect(page.locator(".excerpt:visible")).to_contain_text("Typical window: ictal")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator(".chart:visible").count() > 10
    assert not page.locator(":is(.chart, .scalp):visible:not(:has(svg))").count()
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.locator(".fold[open]").count() == 1


def test_a_phone_shows_an_mne_report_whose_names_are_markup(visit, tmp_path):
    names = [CLOSING, SCRIPT, "<a href='x'>%{y}</a>", "$x$ &amp;"]
    raw = make_raw(seconds=200, names=names)
    selfsim = ms.compute_selfsim(raw, estimators="U", picks=names)
    comparison = ms.compare_states(selfsim, [CLOSING] * 6 + [SCRIPT] * 6)
    own = mne.Report(title="Mine", verbose="error")
    ms.make_report(selfsim, comparison, inst=raw, report=own)
    other = ms.from_features(
        {"x": np.arange(9.0)}, np.arange(9), duration=1, name=CLOSING
    )
    ms.make_report(other, report=own).save(tmp_path / "r.html", open_browser=False)
    assert (tmp_path / "r.html").stat().st_size < 7e6  # one copy of plotly.js

    page = visit(tmp_path / "r.html", 390)
    page.locator(".lanes").first.scroll_into_view_if_needed()
    page.touchscreen.tap(*point(page, 0.1))
    expect(page.locator(".readout").first).to_contain_text(CLOSING)
    page.locator("[data-move=in]").first.tap()
    assert np.ptp(view(page)) < 100
    page.evaluate(OPEN_ALL)
    page.evaluate(TWO_FRAMES)
    ticks = page.locator(".paper:visible .ytick").all_text_contents()
    assert ticks == [name[:20] for name in names]
    assert CLOSING in page.locator(".chart .legendtext").all_text_contents()
    assert page.locator(".lanes .main-svg").count() >= 2 * 2
    assert not page.locator(".report :is(img, a)").count()


def test_a_week_is_small_and_zooms_down_to_one_window(visit, tmp_path):
    time = np.arange(0, 156 * 3600, 16.0)
    values = np.random.default_rng(0).normal(size=(3, len(time), 19))
    selfsim = ms.from_features(
        dict(zip("abc", values, strict=True)), time, duration=16.0
    )
    ms.make_report(selfsim).save(tmp_path / "r.html", open_browser=False)
    assert (tmp_path / "r.html").stat().st_size < 15e6
    page = visit(tmp_path / "r.html")
    assert page.locator(".lanes path").count() < 200
    page.mouse.move(*point(page, 0.6))
    for _ in range(9):
        page.mouse.wheel(0, -400)
        start, end = view(page)
    assert end - start == pytest.approx(16) and abs(start / time[-1] - 0.6) < 0.01
    facts = readout(page, 0.5)
    row = int(facts["Window"])
    assert abs(time[row] - start) <= 8
    assert float(facts["Mean b"]) == pytest.approx(values[1, row].mean(), abs=1e-3)


def test_a_cohorts_index_has_a_row_per_person(visit, tmp_path):
    for seed, name in enumerate(["a", "b", SCRIPT]):
        write_patient(tmp_path / "data" / name, seed=seed)
    options = {"duration": 16.0, "estimators": "U", "same_person": [["a", "b"]]}
    study = ms.analyze(tmp_path / "data", tmp_path / "out", **options)
    page = visit(study.report, 390)
    assert page.locator("svg.dots:visible circle").count() == 2 * 3 * 2
    page.evaluate(OPEN_ALL)
    during = page.locator(".fold", has_text="alone: ictal vs interictal")
    rows = during.locator("tbody tr")
    names = [f"{name} (simulated)" for name in (SCRIPT, "a", "b")]
    assert rows.locator("td:first-child").all_inner_texts() == ["Mean", *names]
    changes = []
    for name in (SCRIPT, "a", "b"):
        selfsim = ms.read_selfsim(tmp_path / "out" / name / "selfsim-16s.npz")
        means = pd.Series(selfsim.get_data("U").mean(axis=1))
        medians = means.groupby(ms.label_states(selfsim)).median()
        changes.append(medians["ictal"] - medians["interictal"])
    marks = during.locator(".diamond, .estimate").evaluate_all(
        "m => m.map(i => +i.title.replace('−', '-'))"
    )
    mean = (changes[0] + np.mean(changes[1:])) / 2
    np.testing.assert_allclose(marks, [mean, *changes], rtol=6e-3)
    assert during.locator(".check").count() == 3 * 2
