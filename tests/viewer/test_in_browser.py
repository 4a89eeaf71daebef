import pandas as pd
import pytest
from playwright.sync_api import expect

import mne_selfsim as ms
from tests import browsers
from tests.browsers import drag, point, share_of
from tests.viewer.conftest import QUICK, run_printed_command


@pytest.fixture(scope="module")
def browser():
    with browsers.launched("chromium") as browser:
        yield browser


@pytest.fixture
def visit(browser, serve):  # the pages are closed before their server
    with browsers.visitor(browser) as visit:
        yield visit


def layout(page):
    return page.locator(".live .paper").evaluate("paper => paper.layout")


def test_from_a_click_through_a_correction_to_the_rerun(root, serve, visit):
    out = root / "out"
    page = visit(serve(out).address, height=657)
    caption = page.locator(".live .caption")
    expect(caption).to_contain_text("It is listed as lasting 64 s")
    page.mouse.click(*point(page, share_of(page, 408)))
    expect(caption).to_contain_text("Window 25, simulated. p_01.edf at 400.0 s")
    expect(page.locator(".live .paper")).to_be_in_viewport(ratio=0.8)
    assert page.locator(".live .chart .main-svg").count() >= 2

    page.click("text=Later ›")
    expect(caption).to_contain_text("Window 26")
    page.select_option("[name=span]", "10")
    page.wait_for_function(
        "() => document.querySelector('.live .paper').layout.xaxis.range[0] === 423"
    )
    scale = layout(page)["annotations"][-1]["text"]
    page.get_by_label("Larger traces").click()
    assert layout(page)["annotations"][-1]["text"] != scale
    first_trace = "paper => Array.from(paper.data[0].y)"
    filtered = page.locator(".live .paper").evaluate(first_trace)
    page.select_option("[name=lowcut]", "5.3")
    assert page.locator(".live .paper").evaluate(first_trace) != filtered

    drag(page, 0.2, 0.5, ".paper")
    page.click("text=Mark as bad")
    expect(page.locator(".status")).to_contain_text("out of date")
    (row,) = pd.read_csv(out / "corrections.tsv", sep="\t").itertuples()
    assert (row.file, row.action) == ("p_01.edf", "bad")
    assert (row.onset, row.duration) == pytest.approx((425, 3), abs=0.05)

    page.get_by_label("Seizure 2", exact=True).click()
    expect(caption).to_contain_text("p_02.edf")
    page.click(".seizures :visible >> text=Reject it")
    expect(page.locator(".live .paper")).to_contain_text("rejected")
    page.click("button:text('Undo')")
    expect(page.locator(".live .paper")).not_to_contain_text("rejected")
    page.fill("[name=from]", "999")
    page.click(".seizures :visible >> text=Move its onset")
    expect(page.locator(".outcome")).to_contain_text("Nothing was saved")
    page.fill("[name=from]", "288")
    page.click(".seizures :visible >> text=Move its onset")
    expect(page.locator(".seizures")).to_contain_text("288–368 s")

    run_printed_command(page.locator(".status").inner_html())
    page.evaluate("dispatchEvent(new Event('focus'))")
    expect(page.locator(".renewed")).to_be_visible()
    page.reload()
    expect(page.locator(".patient")).to_contain_text("3 corrections applied")
    expect(page.locator(".applied")).to_contain_text("Marked as bad")
    assert not page.locator(".status .warning:visible").count()
    facts = browsers.readout(page, share_of(page, 424))
    assert facts["Window"] == "26" and "BAD_correction" in facts["Dropped"]
    selfsim = ms.read_selfsim(out / "selfsim-16s.npz")
    assert selfsim.seizures["onset"].tolist() == [192, 288]


def test_the_keyboard_opens_a_window_of_results_without_traces(root, serve, visit):
    ms.analyze(root / "data/p", root / "out", traces=False, **QUICK)
    client = serve(root / "out")
    page = visit(client.address)
    page.locator(".stage").focus()
    for key in ("End", "ArrowLeft", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".live .caption")).to_contain_text("Window 118")
    (root / "data/p/p_03.edf").unlink()
    page.keyboard.press("Enter")
    expect(page.locator(".notice")).to_contain_text("p_03.edf")
    assert not page.locator(".paper:visible, .marking:visible").count()
