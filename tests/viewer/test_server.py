import base64
import json
import re
import signal
import subprocess
import sys
import urllib.request
import webbrowser
from pathlib import Path
from queue import Queue

import mne
import numpy as np
import pytest

import mne_selfsim as ms
from mne_selfsim.cli.main import main
from mne_selfsim.viewer.browser import opened_in_browser
from tests.builders import make_raw
from tests.viewer.conftest import QUICK, serving

BAD = json.dumps({"edit": "bad", "file": "p_01.edf", "from": 1, "to": 2})


@pytest.fixture(scope="module")
def client(finished):
    with serving(finished / "out") as client:
        yield client
    assert not (finished / "out" / "corrections.tsv").exists()


def traces(page):
    content = json.loads(re.search(r'"paper"><script[^>]*>(.*?)</s', page["html"])[1])
    packed = content["samples"]
    codes = np.frombuffer(base64.b64decode(packed["base64"]), packed["type"])
    centre, scale, step = np.array(packed["rows"]).T[..., None]
    return centre + scale * np.sinh(step * codes.reshape(len(step), -1)), content


def test_it_listens_on_loopback_with_a_new_secret_each_time(client, finished, serve):
    assert client.viewer.server_address[0] == "127.0.0.1"
    assert serve(finished / "out").viewer.secret != client.viewer.secret
    assert len(client.viewer.secret) >= 32


def test_the_page_is_the_stored_report(client, finished):
    status, page = client.send("")
    stored = (finished / "out" / "report.html").read_text(encoding="utf-8")
    body = stored.partition('<body class="selfsim">')[2].rpartition("</body>")[0]
    assert status == 200 and body in page and "out of date" not in page


@pytest.mark.parametrize("path", ["", "corrections", "eeg?length=16&span=5&window=1"])
def test_every_request_needs_the_secret(client, path):
    assert client.send(path)[0] == 200
    secret = client.viewer.secret
    for wrong in ("", "x", secret[:-1], f"{secret}x", "%C3%A9"):
        status, text = client.send(path, secret=wrong)
        assert status == 403 and secret not in text
    assert client.send("corrections", BAD, secret="x")[0] == 403


@pytest.mark.parametrize(
    "header",
    [
        ("Host", "elsewhere.invalid"),
        ("Host", "elsewhere.invalid:{port}"),
        ("Host", "127.0.0.1"),
        ("Host", "127.0.0.1.elsewhere.invalid:{port}"),
        ("Origin", "http://elsewhere.invalid"),
        ("Origin", "http://127.0.0.1:1"),
        ("Origin", "null"),
    ],
)
def test_a_foreign_host_or_origin_is_refused(client, header):
    name, value = header
    headers = {name: value.format(port=client.viewer.port)}
    assert client.send("", headers=headers)[0] == 403
    assert client.send("corrections", BAD, headers)[0] == 403


@pytest.mark.parametrize(
    "path",
    [
        *("run.json", "features-16s.csv", "index.html", "cache/", "p/report.html"),
        *("../data/p/p_01.edf", "..%2Fout/report.html", "%2E%2E/out/report.html"),
    ],
)
def test_nothing_else_is_served(client, path):
    assert client.send(path)[0] == 404


def test_bad_requests_are_refused_with_their_cause(client):
    assert client.send("corrections", BAD, {"Content-Type": "text/plain"})[0] == 415
    assert client.send("corrections", "", {"Content-Length": "99999"})[0] == 413
    assert client.send("corrections", "", {"Content-Length": "-1"})[0] == 411
    assert client.send("corrections", method="DELETE")[0] == 501
    assert client.send("report.html", BAD)[0] == 404
    for body in ("{", "[]", '{"edit": 3}', '{"edit": "reject"}'):
        assert client.send("corrections", body)[0] == 400
    for where, cause in [
        ({"window": 120}, "no window 120"),
        ({"window": -1}, "no window -1"),
        ({"window": "nan"}, "must be a number"),
        ({"window": 1, "span": 1e6}, "up to 120 s"),
        ({"window": 1, "length": 5}, "no windows of 5 s"),
        ({"window": 1, "channels": 4}, "no such channel"),
        ({"file": "../p/p_01.edf", "centre": 5}, "not among"),
    ]:
        with pytest.raises(ms.InputError, match=f"400: .*{cause}"):
            client.eeg(**where)


def test_a_window_shows_the_files_own_samples_and_its_stored_exponent(client, finished):
    page = client.eeg(window=60)
    assert (page["file"], page["from"], page["to"]) == ("p_02.edf", 318, 338)
    samples, content = traces(page)
    raw = mne.io.read_raw_edf(finished / "data/p/p_02.edf", verbose="error")
    expected = raw.get_data(tmin=content["start"], tmax=338, units="uV")
    np.testing.assert_allclose(samples, expected, atol=0.05)
    stored = ms.read_selfsim(finished / "out/selfsim-16s.npz").get_data("U")[60].mean()
    assert f"window 60: U = {stored:.2f}" in page["html"]
    assert "warning" not in page["html"]


def test_paging_covers_every_file_and_stops_at_the_ends(client):
    for direction, row in (("later", 0), ("earlier", 119)):
        pages = [client.eeg(window=row, span=120)]
        while pages[-1][direction]:
            pages.append(client.eeg(span=120, **pages[-1][direction]))
        seen = {f"p_0{number}.edf": np.zeros(640, bool) for number in (1, 2, 3)}
        for page in pages:
            seen[page["file"]][int(page["from"]) : int(page["to"])] = True
        assert len(pages) == 3 * 6 and all(map(np.all, seen.values()))


def test_a_page_stops_at_a_break_and_the_next_lies_beyond_it(tmp_path, serve):
    raw = mne.concatenate_raws([make_raw(seconds=40), make_raw(seconds=40, seed=1)])
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    ms.analyze(tmp_path / "a_raw.fif", tmp_path / "out", traces=False, **QUICK)
    client = serve(tmp_path / "out")
    page = client.eeg(file="a_raw.fif", centre=30)
    following = client.eeg(**page["later"])
    assert (page["to"], following["from"], following["to"]) == (40, 40, 60)


def test_the_command_prints_an_address_and_stops_on_ctrl_c(finished):
    command = [sys.executable, "-m", "mne_selfsim", "view", finished / "out"]
    with subprocess.Popen(
        [*command, "--no-browser"],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            address = re.search(r"http://127\.0\.0\.1:\S+", process.stdout.readline())
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with direct.open(address[0]) as response:
                assert (
                    "connect-src 'self'" in response.headers["Content-Security-Policy"]
                )
        finally:
            process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0


def test_the_browser_is_not_given_the_secret_as_an_argument(monkeypatch):
    opened = Queue()
    monkeypatch.setattr(webbrowser, "open", opened.put)
    with opened_in_browser("http://127.0.0.1:1/s3cr3t/"):
        url = opened.get(timeout=30)
        page = Path(urllib.request.url2pathname(url.removeprefix("file://")))
        assert "s3cr3t" not in url and "s3cr3t" in page.read_text(encoding="utf-8")
    assert not page.exists()


def test_what_cannot_be_viewed_says_why(root, client, capsys):
    def error(*arguments):
        assert main(["view", *map(str, arguments), "--no-browser"]) == 2
        return capsys.readouterr().err

    out = root / "out"
    assert "There is no folder" in error(root / "nothing")
    assert "holds no results" in error(root / "data")
    assert "Check --recordings" in error(out, "--recordings", root / "nothing")
    assert "cannot listen" in error(out, "--port", client.viewer.port)
    manifest = json.loads((out / "run.json").read_text(encoding="utf-8"))
    (out / "run.json").write_text(
        json.dumps(manifest | {"inputs": ""}), encoding="utf-8"
    )
    assert "not complete" in error(out)
    for damage in ({"recordings": 3}, {"files": {"p_01.edf": {}}}):
        damaged = manifest | {"origin": manifest["origin"] | damage}
        (out / "run.json").write_text(json.dumps(damaged), encoding="utf-8")
        assert "is damaged" in error(out)
    del manifest["origin"]
    (out / "run.json").write_text(json.dumps(manifest), encoding="utf-8")
    assert "another release" in error(out)
    (out / "run.json").write_text("{", encoding="utf-8")
    assert "is damaged" in error(out)
