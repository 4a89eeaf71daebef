import mne
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import mne_selfsim as ms
from tests import browsers
from tests.browsers import drag, drawn_traces, point, share_of
from tests.builders import eeg, write_edf, write_patient
from tests.viewer.conftest import QUICK, run_printed_command


@pytest.fixture(scope="module")
def browser():
    with browsers.launched("chromium") as browser:
        yield browser


@pytest.fixture
def visit(browser, serve):  # the pages are closed before their server
    with browsers.visitor(browser) as visit:
        yield visit


def drawn_microvolts(page):
    """The first channel as a reader would measure it, by the page's scale bar."""
    bar = page.locator(".live .bar").evaluate("bar => bar.getBBox().height")
    size, unit = page.locator(".live .gain").text_content().split()[-2:]
    assert unit == "µV"
    return drawn_traces(page)[0][:, 1] * float(size) / bar


def test_from_a_click_through_a_correction_to_the_rerun(root, serve, visit):
    out = root / "out"
    page = visit(serve(out).address, height=657)
    caption = page.locator(".live .caption")
    expect(caption).to_contain_text("Seizure 1 is listed as lasting 64 s")
    page.mouse.click(*point(page, share_of(page, 408)))
    expect(caption).to_contain_text("Window 25, simulated. p_01.edf at 400.0 s")
    expect(page.locator(".live .paper")).to_be_in_viewport(ratio=0.8)
    assert page.locator(".live .chart .main-svg").count() >= 2

    page.click("text=Later ›")
    expect(caption).to_contain_text("Window 26")
    page.select_option("[name=span]", "10")
    expect(page.locator(".live .time").first).to_have_text("423")
    scale = page.locator(".live .gain").text_content()
    page.get_by_label("Smaller traces").click()
    expect(page.locator(".live .gain")).not_to_have_text(scale)
    filtered = drawn_microvolts(page)
    page.select_option("[name=lowcut]", "0")
    drawn = drawn_microvolts(page)
    raw = mne.io.read_raw_edf(root / "data/p/p_01.edf", verbose="error")
    samples = raw.get_data(0, tmin=423, tmax=433, units="uV")[0]
    assert np.ptp(drawn - samples) < 0.2 < np.ptp(filtered - samples)

    drag(page, 0.2, 0.5, ".ground")
    page.click("text=Mark as bad")
    expect(page.locator(".status")).to_contain_text("out of date")
    (row,) = pd.read_csv(out / "corrections.tsv", sep="\t").itertuples()
    assert (row.file, row.action) == ("p_01.edf", "bad")
    assert (row.onset, row.duration) == pytest.approx((425, 3), abs=0.05)

    page.get_by_label("Seizure 2", exact=True).click()
    expect(caption).to_contain_text("p_02.edf")
    page.click(".seizures :visible >> text=Reject it")
    expect(page.locator(".live .paper")).to_contain_text("rejected")
    page.dblclick("button:text('Undo')", delay=200)  # which undoes one step only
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


def test_a_cohorts_index_leads_to_each_patients_eeg(tmp_path, serve, visit):
    for seed, name in enumerate(["a", "b #2"]):
        write_patient(tmp_path / "data" / name, n_files=1, seconds=64, seed=seed)
    ms.analyze(tmp_path / "data", tmp_path / "out", **QUICK)
    page = visit(serve(tmp_path / "out").address)
    page.click("a:visible:text('b #2')")
    expect(page.locator(".live .caption")).to_contain_text("b #2_01.edf")
    page.click("text=Mark as bad")
    expect(page.locator(".status")).to_contain_text("out of date")
    page.go_back()
    expect(page.locator(".status")).to_contain_text("the corrections of b #2")


def test_a_browser_is_refused_without_the_secret_or_from_elsewhere(
    root, serve, browser, tmp_path
):
    client = serve(root / "out")
    address, secret = client.address, client.viewer.secret
    with browser.new_page() as page:
        for url, status, reason in [
            (address.replace(secret, "guess"), 403, "the whole address"),
            # The browser itself takes this name for 127.0.0.1, and asks no one.
            (address.replace("127.0.0.1", "other.localhost"), 403, "host name"),
            (address.removesuffix("/"), 404, "Add a /"),
            (f"{address}run.json", 404, "no such page"),
            (f"{address}eeg?length=16&span=5&window=999", 400, "no window 999"),
        ]:
            response = page.goto(url)
            assert response.status == status and reason in response.text()

        elsewhere = tmp_path / "elsewhere.html"
        elsewhere.write_text(
            f'<form method="post" action="{address}corrections"><button>Send</button>'
            f'</form><iframe src="{address}"></iframe>',
            encoding="utf-8",
        )
        page.goto(elsewhere.as_uri())
        assert not page.frames[1].locator(".report").count()
        page.click("button")
        expect(page.locator("body")).to_have_text("Other sites are not served.")

        page.goto(address)
        post = "(options) => fetch('corrections', options).then(r => r.status)"
        assert page.evaluate(post, {"method": "POST", "body": "{}"}) == 415
        assert page.evaluate(post, {"method": "POST", "body": " " * 20_000}) == 413
        assert page.evaluate(post, {"method": "DELETE"}) == 501
    assert not (root / "out/corrections.tsv").exists()


def test_only_seizures_known_to_be_near_are_offered(tmp_path, serve, visit):
    (tmp_path / "clips").mkdir()
    for name in "abcd":  # one start for all, so that their gaps are unknown
        write_edf(tmp_path / "clips" / f"{name}.edf", eeg(2, 64 * 32))
    seizures = [(f"{name}.edf", 8, 16) for name in "abcd"]
    ms.analyze(tmp_path / "clips", tmp_path / "out", seizures=seizures, **QUICK)
    page = visit(serve(tmp_path / "out").address)
    page.get_by_label("Seizure 3", exact=True).click()
    rows = page.locator(".seizures .controls:visible > span:first-child")
    expect(rows).to_have_text(["Seizure in c.edf, 8–24 s"])
