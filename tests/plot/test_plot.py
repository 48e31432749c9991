import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import rhythmfeatures as rf
from rhythmfeatures.plot.notation import note_values

RECORD = rf.simulate(2500, locking=(4, 1), ventricular=0.02, random_state=0).recording
OF_TABLES = ("calibration", "importance", "pcr_vs_prq", "roc_curves")
OF_TABLES += ("predicted_against_true", "span_predictions")
OF_SERIES = [name for name in rf.plot.__all__ if name not in OF_TABLES]


def draw(name, *arguments, **options):
    ax = Figure().subplots()
    assert getattr(rf.plot, name)(*arguments, ax=ax, **options) is ax
    ax.figure.draw_without_rendering()
    return ax


@pytest.mark.parametrize("name", OF_SERIES)
@pytest.mark.parametrize(
    "rr", [[], [0.8], [0.8] * 50, [np.nan] * 9, [800, 9999, 700, 900] * 9], ids=str
)
def test_poor_series_are_drawn_or_explained(name, rr):
    ax = draw(name, rr)
    assert ax.has_data() or ax.texts


def test_without_an_axis_a_figure_is_made():
    ax = rf.plot.tachogram(RECORD, n_intervals=9)
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), RECORD.rr[:9])
    pyplot.close(ax.figure)


def test_the_map_shows_the_class_of_the_locking():
    mesh = draw("class_map", RECORD, block_seconds=600).collections[0].get_array()
    assert mesh.shape == (42, 3) and (mesh.argmax(axis=0) == 40).all()


def test_figures_in_titles_and_legends_are_the_methods():
    def legend(ax):
        return " ".join(text.get_text() for text in ax.get_legend().get_texts())

    beta = rf.methods.fit_brody(RECORD.rr).beta
    assert all(
        f"= {beta:.2f}" in legend(draw(name, RECORD))
        for name in ("spacing_histogram", "spacing_integral")
    )
    slope = rf.methods.entropy_slopes(RECORD.rr, block_seconds=200).binapen_slope
    assert f"Original: slope {slope:.2f}" in legend(
        draw("entropy_vs_rr", RECORD, block_seconds=200)
    )
    assert "N-V-N" in legend(draw("simplex", RECORD))
    assert "PRQ 4.0" in draw(
        "rsa_cycles", rf.simulate(200, locking=(4, 1), random_state=0).recording
    ).get_title("left")
    line = draw("surrogate_distribution", RECORD.rr[:200], n_surrogates=9).lines[0]
    assert line.get_xdata()[0] == rf.methods.binapen(RECORD.rr[:200])
    table = pd.DataFrame({"prq_mean": [3, 4, 5, 6], "pcr": [3, 4, 5, np.nan]})
    assert draw("pcr_vs_prq", table).get_title("left") == "r = 1.00, n = 3"


def test_transcription_plots_show_the_transcription():
    rr = np.diff([0, 1.018, 1.531, 2.061, 2.888, 3.179, 4.286])
    assert [text.get_text() for text in draw("transcription", rr).texts] == list("422314")
    assert draw("acd_graph", rr).get_title("left").endswith("4 2 2 3 1 4")
    assert [note_values(d) for d in (0, 3, 5, 7, 21)] == [[], [3], [4, 1], [6, 1], [12, 8, 1]]
