import io

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_selfsim as ms
from mne_selfsim.viz.style import STATE_COLORS
from tests.builders import eeg, make_raw, write_patient

# Each plot method, and the axes that it takes for three states.
OF_SELFSIM = {
    "plot": 5,
    "plot_onsets": 3,
    "plot_diagrams": 9,
    "plot_scaling": 3,
    "plot_topomap": 3,
}
OF_COMPARISON = {
    "plot": 6,
    "plot_distributions": 3,
    "plot_effects": 3,
    "plot_topomap": 3,
    "plot_seizures": 3,
    "plot_estimators": 3,
    "plot_preictal_lengths": 1,
}


@pytest.fixture(scope="module")
def comparison(tmp_path_factory):
    patient = ms.read_patient(write_patient(tmp_path_factory.mktemp("data") / "p"))
    return ms.compare_states(ms.compute_selfsim(patient))


@pytest.fixture(scope="module")
def five():
    selfsim = ms.compute_selfsim(make_raw(seconds=120), duration=4.0, estimators="U")
    return ms.compare_states(selfsim, [f"Sleep stage {k // 6}" for k in range(30)])


def texts(figure):
    return [text.get_text() for text in figure.findobj(mpl.text.Text)]


@pytest.mark.parametrize(
    ("owner", "method", "n_axes"),
    [("selfsim", *item) for item in OF_SELFSIM.items()]
    + [("comparison", *item) for item in OF_COMPARISON.items()],
)
def test_draws_into_the_callers_axes(comparison, owner, method, n_axes):
    plot = getattr(comparison.selfsim if owner == "selfsim" else comparison, method)
    before = dict(mpl.rcParams)
    figure, axes = plt.subplots(n_axes, squeeze=False)
    assert plot(axes=axes, show=False) is figure
    assert all(ax.has_data() for ax in axes.flat)
    assert "simulated" in texts(figure)
    assert dict(mpl.rcParams) == before
    with pytest.raises(ms.InputError, match=f"needs {n_axes} axes"):
        plot(axes=[axes[0, 0]] * (n_axes + 1))


@pytest.mark.parametrize(("kind", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_saves_as_vector_graphics(comparison, kind, start):
    buffer = io.BytesIO()
    comparison.plot_distributions().savefig(buffer, format=kind)
    assert buffer.getvalue().startswith(start)


def test_p_values_and_the_bh_line_are_the_tables(comparison):
    *curves, line = comparison.plot().axes[2].lines
    rows = comparison.to_data_frame().query(
        "state_a == 'preictal' and estimator == 'M'"
    )
    assert_allclose(curves[1].get_ydata(), np.log10(np.sort(rows["p"])))
    assert_allclose(10 ** line.get_ydata(), [0.0125, 0.025, 0.0375, 0.05])


def test_the_fitted_line_has_the_exponents_slope(comparison):
    ictal = comparison.states == "ictal"
    points, line = comparison.selfsim.plot_scaling().axes[2].lines[:2]
    assert points.get_color() == line.get_color() == STATE_COLORS["ictal"]
    slope = np.diff(line.get_ydata().ravel())[0]
    assert (slope - 1) / 2 == pytest.approx(
        comparison.selfsim.get_data()[ictal].mean(), abs=1e-4
    )


def test_the_heat_map_shows_gaps_and_seizures_where_they_are(comparison):
    image = comparison.selfsim.plot().axes[2].images[0]
    columns = np.ma.filled(image.get_array(), np.nan).mean(axis=0)
    seconds = np.linspace(0, 3600 * image.get_extent()[1], len(columns))
    assert np.isnan(columns[(seconds > 660) & (seconds < 4620)]).all()
    assert columns[(seconds > 205) & (seconds < 245)].max() < -0.2


def test_ranks_never_get_channel_names(comparison):
    u, m, corrected = comparison.plot_distributions().axes
    assert "Fp1" in texts(u)
    assert "Fp1" not in texts(m) + texts(corrected)


def test_dollar_signs_stay_text():
    names = ["POL $A1", r"$\oops$"]
    result = ms.compute_selfsim(make_raw(eeg(2, 4096 * 10), names=names), picks=names)
    comparison = ms.compare_states(result, [r"$\a$"] * 5 + ["_b"] * 5)
    figure = comparison.plot_distributions()
    figure.canvas.draw()  # as mathematics, these would not parse
    assert {r"\$\oops\$", "_b (5)"} <= set(texts(figure))
    with pytest.raises(ms.InputError, match="known positions"):
        result.plot_topomap()


@pytest.mark.parametrize(
    "name", ["timeline", "scaling", "distributions", "effects", "octaves"]
)
def test_the_key_to_five_states_lies_inside_the_image_and_covers_nothing(five, name):
    selfsim, states = five.selfsim, five.states
    if name in ("timeline", "scaling"):
        plot = selfsim.plot if name == "timeline" else selfsim.plot_scaling
        figure = plot(states=states)
    else:
        figure = getattr(five, f"plot_{name}")()
    figure.draw_without_rendering()
    (legend,) = figure.legends
    box = legend.get_window_extent()
    assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
    assert not any(box.overlaps(ax.get_tightbbox()) for ax in figure.axes)
    assert all(state in " ".join(texts(legend)) for state in set(states))


def test_nothing_to_draw_says_why():
    comparison = ms.compare_states(ms.compute_selfsim(make_raw()))
    with pytest.raises(ms.InputError, match="No seizure is known"):
        comparison.plot()
    with pytest.raises(ms.InputError, match="near a seizure"):
        comparison.selfsim.plot_onsets()


def test_an_estimate_plots_its_diagrams():
    estimate = ms.estimate_hurst(eeg(5, 2, 1024))
    line = estimate.plot().axes[1].lines[0]
    assert_allclose(line.get_ydata(), estimate.diagram["M"][..., 0].mean(axis=0))
