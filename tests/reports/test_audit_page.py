"""The review, from planted errors to corrected files, in a real browser."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import wfdb
from planted import FS, drawn, relabelled, with_beats, without, write_record

import rhythmfeatures as rf
from rhythmfeatures.cli.main import main
from rhythmfeatures.reports import write_audit_page

MARKUP = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("install Chromium to test the review page")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    """A tab without a network, which must end with no error, dialog or request for another file."""
    with browser.new_context(offline=True) as context:
        tab, faults = context.new_page(), []
        tab.on("pageerror", lambda error: faults.append(error))
        tab.on("console", lambda message: faults.append(message.text))
        tab.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        tab.on("request", lambda request: request.url.endswith(".html") or faults.append(request))
        yield tab
        assert faults == []


def press(page, keys):
    for key in keys:
        page.keyboard.press(key)


def saved(page, path):
    with page.expect_download() as download:
        press(page, "d")
    download.value.save_as(path)
    return path


def test_the_whole_loop(page, tmp_path):
    truth = drawn(ventricular=0.08)
    calm = [b for b in range(20, 580, 10) if (truth.labels[b - 3 : b + 4] == "N").all()]
    lost, split, false, kept = calm[:4]
    hidden = np.flatnonzero(truth.labels == "V")[3:30:9]
    faulty = relabelled(relabelled(truth, hidden, "N"), [false, kept], "V")
    faulty = with_beats(without(faulty, lost), [truth.times[split] + 0.4])
    path = write_record(faulty, tmp_path / "db", MARKUP)
    assert main(["audit", str(path), "-o", str(tmp_path / "audit")]) == 0

    page.goto((tmp_path / "audit/suspects.html").as_uri())
    assert page.inner_text("#progress") == "0 decided, 7 to go."
    assert page.locator("#strip .lead").count() == 2
    assert {"Usual N", "Usual V"} <= set(page.locator("#beats text").all_text_contents())
    assert page.text_content("#comments p") == MARKUP and not page.is_visible("#simplex")

    page.select_option("#kind", "ectopic labelled normal")
    press(page, "gr")
    assert page.inner_text("#progress") == "3 decided, 4 to go."
    press(page, "uga")
    page.select_option("#kind", "normal labelled ectopic")
    for _ in range(2):
        press(page, "r" if f"at {truth.times[kept]:.3f} s" in page.inner_text("#place") else "n")
    page.reload()
    assert page.inner_text("#progress") == "5 decided, 2 to go."
    page.select_option("#kind", "extra beat")
    press(page, "a")
    page.select_option("#kind", "missed beat")
    press(page, "v")
    page.reload()
    press(page, "ua")
    assert page.inner_text("#progress").startswith("All are decided")

    decisions = saved(page, tmp_path / "db/decisions.csv")
    arguments = ["audit", path.parent, "--apply", decisions, "-o", tmp_path / "fixed"]
    assert main(list(map(str, arguments))) == 0
    marks = wfdb.rdann(str(tmp_path / "fixed/r0"), "atr")
    assert marks.symbol == ["+", "~", *relabelled(truth, kept, "V").labels]
    np.testing.assert_allclose(marks.sample[2:] / FS, truth.times, atol=0.01)
    assert marks.aux_note[0] == "(N" and set(marks.chan) == {1}

    # Decisions belong to one version of the file.
    arguments = ["audit", tmp_path / "fixed/r0", "--min-score", "1e-9", "-o", tmp_path / "audit"]
    assert main(list(map(str, arguments))) == 0
    page.reload()
    assert page.inner_text("#progress").startswith("0 decided")


def test_many_suspects_without_an_ecg_on_a_phone(page, tmp_path):
    rr = np.tile([0.8] * 6 + [0.5, 1.1], 2000)
    record = rf.Recording.from_rr(rr, labels=["N"] * (len(rr) + 1), name=f'={MARKUP},"')
    beats = np.arange(7, len(rr), 8)
    suspects = pd.DataFrame({"record": record.name, "beat": beats, "time": record.times[beats]})
    suspects = suspects.assign(kind="ectopic labelled normal", score=1, reason=MARKUP, fix="")
    suspects = suspects.assign(action="review", new_label="S or V")
    write_audit_page(suspects, record, tmp_path / "a.html", n_cases=len(suspects))
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto((tmp_path / "a.html").as_uri())
    page.click("#more summary")
    page.wait_for_selector("#simplex .ring")
    assert page.inner_text("#finding") == MARKUP and record.name in page.inner_text("#heading")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("*").count() < 500  # only one suspect is ever drawn

    press(page, "a")
    assert page.inner_text("#message") == "Choose the label: S or V."
    press(page, "sjj")
    page.click("#label-V")
    press(page, "kk")
    page.select_option("#other", "F")
    fixed = rf.apply_fixes(record, saved(page, tmp_path / "decisions.csv"))
    assert "".join(fixed.labels[beats[:5]]) == "SNFVN"
    assert (tmp_path / "decisions.csv").read_text().splitlines()[1].startswith("\"'=")


def test_every_kind_of_suspect_can_be_drawn(page, tmp_path):
    record = drawn(n=100)
    signal = record.ecg.read(0, 60 * FS).T.copy()
    signal[: 20 * FS, 0], signal[40 * FS :] = np.nan, 0
    with pytest.warns(UserWarning, match="lie outside"):
        record = replace(record, labels=None).with_ecg(signal, FS)
    places = [(beat, kind) for beat in (0, 60, 100) for kind in rf.audit.KINDS]
    suspects = pd.DataFrame(places, columns=["beat", "kind"])
    suspects = suspects.assign(record=record.name, score=1, reason="", fix="")
    write_audit_page(suspects, record, tmp_path / "a.html", n_cases=len(suspects))
    page.goto((tmp_path / "a.html").as_uri())
    page.click("#more summary")
    press(page, "a" * len(suspects))
    assert page.inner_text("#progress").startswith("All are decided")
