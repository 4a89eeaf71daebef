import mne
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import mne_selfsim as ms
from tests import browsers
from tests.browsers import OPEN_ALL, TWO_FRAMES, drag, point, readout, share_of, view
from tests.builders import eeg, make_raw, write_patient
from tests.report.conftest import SCRIPT

LONG = "c" * 90
CLOSING = "</script><script>alert(1)</script><!--"


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def browser(request):
    with browsers.launched(request.param) as browser:
        yield browser


@pytest.fixture
def visit(browser):
    with browsers.visitor(browser) as visit:
        yield lambda path, *size, **options: visit(path.as_uri(), *size, **options)


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    time = np.arange(0, 156 * 3600, 16.0)
    values = np.random.default_rng(0).normal(size=(3, len(time), 19))
    features = dict(zip("abc", values, strict=True))
    path = tmp_path_factory.mktemp("week") / "r.html"
    report = ms.make_report(ms.from_features(features, time, duration=16.0))
    report.save(path, open_browser=False)
    return path, time, values


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    root = tmp_path_factory.mktemp("cohort")
    for seed, name in enumerate(["a", LONG, SCRIPT]):
        write_patient(root / "data" / name, seed=seed)
    options = {"duration": 16.0, "estimators": "U", "same_person": [["a", LONG]]}
    return ms.analyze(root / "data", root / "out", **options)


def swipe(page, start, end):
    session = page.context.new_cdp_session(page)
    places = [[{"x": x, "y": y}] for x, y in np.linspace(start, end, 5)]
    kinds = ["touchStart", *["touchMove"] * 4, "touchEnd"]
    for kind, touches in zip(kinds, [*places, []], strict=True):
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})


def test_zoom_hover_and_jump_to_a_seizure(visit, study):
    page = visit(study[1].report, 1366, 657)
    grid = page.locator(".questions").first
    assert sum(map(grid.bounding_box().get, ("y", "height"))) < 657
    assert grid.locator("tbody tr:not(.second)").count() == 2
    whole = view(page)
    pins = set(page.locator(".pins button").all_inner_texts())
    assert pins == {"onset 1", "onset 2", "typical", "extreme", "outlier"}

    drag(page, 0.1, 0.3)
    np.testing.assert_allclose(np.divide(view(page), whole[1]), [0.1, 0.3], atol=0.01)
    page.keyboard.down("Shift")
    drag(page, 0.75, 0.25)
    page.keyboard.up("Shift")
    np.testing.assert_allclose(np.divide(view(page), whole[1]), [0.2, 0.4], atol=0.01)
    page.keyboard.press("0")
    assert view(page) == whole

    page.get_by_label("Seizure 2", exact=True).click()
    start, end = view(page)
    onset = page.evaluate(
        "selfsim.read(document.querySelector('.timeline')).seizures[1]"
    )
    assert onset["time"] == 4944 and end - start < whole[1] / 2
    expect(page.locator(".paper:visible")).to_be_in_viewport(ratio=0.8)
    heat = page.evaluate("document.querySelector('.lanes').data.find(t => t.z)")
    assert np.nanmax(np.abs(np.array(heat["z"], float))) < heat["zmax"]  # none is cut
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
    assert excerpt.locator(".paper .trace").count() == 4

    page.select_option("[name=measure]", "U")
    page.select_option("[name=component]", "U at C3")
    view(page)
    facts = readout(page, 0.5)
    stored = selfsim.get_data("U")[int(facts["Window"]), 2]
    assert float(facts["U at C3"]) == pytest.approx(stored, rel=6e-3)
    page.select_option("[name=length]", "120 s")
    expect(page.locator(".answers:visible")).to_contain_text("120 s")
    expect(page.locator(".other-length")).to_be_visible()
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


def test_a_phone_shows_an_mne_report_whose_names_are_markup(visit, browser, tmp_path):
    names = [CLOSING, SCRIPT, "<a href='x'>%{y}</a>", "$x$ &amp;"]
    raw = make_raw(seconds=200, names=names)
    selfsim = ms.compute_selfsim(raw, estimators="U", picks=names)
    comparison = ms.compare_states(selfsim, [CLOSING] * 6 + [SCRIPT] * 6)
    users = mne.Report(title="Mine", verbose="error")
    ms.make_report(selfsim, comparison, inst=raw, report=users)
    other = ms.from_features(
        {"x": np.arange(9.0)}, np.arange(9), duration=1, name=CLOSING
    )
    ms.make_report(other, report=users).save(tmp_path / "r.html", open_browser=False)
    assert (tmp_path / "r.html").stat().st_size < 7e6  # one copy of plotly.js

    page = visit(tmp_path / "r.html", 390)
    if browsers.is_firefox(browser):  # which cannot play a phone
        page.mouse.move(*point(page, 0.1))
    else:
        expect(page.locator(".for-touch").first).to_be_visible()
        page.touchscreen.tap(*point(page, 0.1))
    expect(page.locator(".readout").first).to_contain_text(CLOSING)
    if browsers.is_firefox(browser):
        drag(page, 0.2, 0.6)
    else:
        swipe(page, point(page, 0.2), point(page, 0.6))
    assert np.ptp(view(page)) == pytest.approx(0.4 * 192, abs=2)
    page.evaluate(OPEN_ALL)
    page.evaluate(TWO_FRAMES)
    ticks = page.locator(".paper:visible .channel").all_text_contents()
    assert ticks == [name[:20] for name in names]
    assert CLOSING in page.locator(".chart .legendtext").all_text_contents()
    assert page.locator(".lanes .main-svg").count() >= 2 * 2
    assert not page.locator(".report :is(img, a)").count()


def test_a_window_without_an_excerpt_says_so(visit, study):
    report = study[1].report
    page = visit(report)
    excerpts = page.evaluate(
        "selfsim.read(document.querySelector('.timeline')).excerpts"
    )
    rows = {excerpt["row"] for excerpt in excerpts}
    row = min(set(range(10)) - rows)
    page.locator(".stage").focus()
    for key in ["Home", *["ArrowRight"] * row]:
        page.keyboard.press(key)
    assert browsers.facts(page)["Window"] == str(row)
    page.keyboard.press("Enter")
    expect(page.locator(".notice")).to_contain_text(f"no EEG of window {row} ")
    expect(page.locator(".notice code")).to_have_text(
        f"mne-selfsim view {report.parent}"
    )
    assert not page.locator(".paper:visible").count()
    page.mouse.click(*point(page, share_of(page, 200)))
    expect(page.locator(".excerpt:visible")).to_contain_text("p_01.edf at 192.0 s")


def test_a_seizure_without_an_excerpt_shows_no_other_eeg(visit, tmp_path):
    raw = make_raw(seconds=400)
    raw.set_annotations(mne.Annotations([38, 195], [20, 2], "seizure"))
    selfsim = ms.compute_selfsim(raw, estimators="U")["time < 100 or time > 300"]
    ms.make_report(selfsim, inst=raw).save(tmp_path / "r.html", open_browser=False)
    page = visit(tmp_path / "r.html", 390)
    expect(page.locator(".excerpt:visible")).to_contain_text("Onset of seizure 1")
    expect(page.locator(".lanes")).to_contain_text("gap of 3 min")
    page.get_by_label("Seizure 2", exact=True).click()
    expect(page.locator(".notice")).to_contain_text("no EEG of seizure 2")
    expect(page.locator(".notice")).to_be_in_viewport()
    assert not page.locator(".paper:visible").count()


def test_the_menu_and_the_findings_agree_after_back(visit, study):
    page = visit(study[1].report)
    page.select_option("[name=length]", "120 s")
    page.goto("about:blank")
    page.go_back()
    page.wait_for_selector(".lanes .main-svg")
    length = page.input_value("[name=length]")
    expect(page.locator(".answers:visible")).to_contain_text(f"In {length} windows")


def test_overlapping_windows_a_second_band_and_a_trace_that_runs_away(visit, tmp_path):
    data = eeg(4, 256 * 200)
    data[1, 256 * 40 : 256 * 41] += 0.01
    raw = make_raw(data)
    raw.set_annotations(mne.Annotations([38, 195], [20, 2], "seizure"))
    selfsim = ms.compute_selfsim(raw, step=2.0, tmax=140)
    selfsim = selfsim["time < 100 or time > 120"]
    ms.make_report(selfsim, inst=raw).save(tmp_path / "r.html", open_browser=False)
    page = visit(tmp_path / "r.html", forced_colors="active", color_scheme="dark")
    view(page)
    heat = page.evaluate("document.querySelector('.lanes').data.find(t => t.z)")
    times = heat["x0"] + heat["dx"] * np.arange(len(heat["z"][0]))
    drawn = times[pd.notna(heat["z"][0])]
    centres = selfsim.metadata["time"] + 8
    assert drawn[0] == pytest.approx(centres.min() - 1, abs=0.3)
    assert drawn[-1] == pytest.approx(centres.max() + 1, abs=0.3)

    page.select_option("[name=measure]", "U")
    page.select_option("[name=component]", "U at C3")
    facts = readout(page, share_of(page, 80))
    second = selfsim.refit().get_data("U")[int(facts["Window"]), 2]
    assert float(facts["U at C3, 5.33–21.3 Hz"]) == pytest.approx(second, rel=6e-3)
    expect(page.locator(".lanes")).to_contain_text("C35.33–21.3 Hz")

    heights = [line[:, 1] for line in browsers.drawn_traces(page)]
    held = browsers.drawn_traces(page, "held")
    assert heights[1].max() == held[1][:, 1].max() < np.median(heights[3])
    colors = page.locator(".stage").evaluate("s => getComputedStyle(s).backgroundColor")
    assert colors in ("rgb(255, 255, 255)", "rgba(0, 0, 0, 0)")
    is_forced = page.evaluate("matchMedia('(forced-colors: active)').matches")
    assert is_forced == (colors == "rgb(255, 255, 255)")

    page.click(".lanes >> nth=0", position={"x": 700, "y": 120}, force=True)
    expect(page.locator(".notice code")).to_contain_text("selfsim.plot_window(")


def test_a_week_is_small_and_zooms_down_to_one_window(visit, week):
    path, time, values = week
    assert path.stat().st_size < 15e6
    page = visit(path, 1366, 400)
    assert page.locator(".lanes path").count() < 200
    whole = view(page)
    page.mouse.move(*point(page, 0.6))
    top = page.evaluate("scrollY")
    page.mouse.wheel(0, 30)
    page.wait_for_function(f"scrollY > {top}")
    assert view(page) == whole
    page.mouse.move(*point(page, 0.6))
    page.keyboard.down("Control")
    for _ in range(9):
        page.mouse.wheel(0, -400)
        start, end = view(page)
    page.keyboard.up("Control")
    assert end - start == pytest.approx(16) and abs(start / time[-1] - 0.6) < 0.01
    facts = readout(page, 0.5)
    row = int(facts["Window"])
    assert abs(time[row] - start) <= 8
    assert float(facts["Mean b"]) == pytest.approx(values[1, row].mean(), abs=1e-3)


def test_a_cohorts_index_has_a_row_per_person(visit, cohort):
    page = visit(cohort.report, 390)
    assert page.locator("svg.dots:visible circle").count() == 2 * 3 * 2
    page.evaluate(OPEN_ALL)
    during = page.locator(".fold", has_text="alone: ictal vs interictal")
    rows = during.locator("tbody tr")
    names = [f"{name} (simulated)" for name in (SCRIPT, "a", LONG)]
    assert rows.locator("td:first-child").all_inner_texts() == ["Mean", *names]
    changes = []
    for name in (SCRIPT, "a", LONG):
        selfsim = ms.read_selfsim(cohort.report.parent / name / "selfsim-16s.npz")
        means = pd.Series(selfsim.get_data("U").mean(axis=1))
        medians = means.groupby(ms.label_states(selfsim)).median()
        changes.append(medians["ictal"] - medians["interictal"])
    marks = during.locator(".diamond, .estimate").evaluate_all(
        "m => m.map(i => +i.title.replace('−', '-'))"
    )
    mean = (changes[0] + np.mean(changes[1:])) / 2
    np.testing.assert_allclose(marks, [mean, *changes], rtol=6e-3)
    assert during.locator(".check").count() == 3 * 2
    right_edges = page.locator(".forest :is(.verdict, .lane, a)").evaluate_all(
        "parts => parts.map(part => part.getBoundingClientRect().right)"
    )
    assert max(right_edges) <= 390
