import dataclasses

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from results import samples

import pydstool_forest as pf
from pydstool_forest.plotting.style import new_figure


def drawn(result, **choices):
    ax = pf.plot(result, new_figure().add_subplot(), **choices)
    FigureCanvasAgg(ax.figure).draw()
    return ax


def lines(ax, *, dashed):
    data = [line for line in ax.lines if line.get_transform() == ax.transData]
    return [line.get_xydata() for line in data if line.get_linestyle() == ("--" if dashed else "-")]


def legend(ax):
    return [" ".join(text.get_text().split()) for text in ax.get_legend().get_texts()]


def colour(ax, x, y):
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())
    column, row = ax.transData.transform((x, y)).astype(int)
    return tuple(pixels[len(pixels) - row, column, :3])


def test_stable_is_solid_and_unstable_dashed_right_up_to_the_special_points():
    ax = drawn(samples.harvest())
    solid, dashed = (np.array([line[[0, -1]] for line in lines(ax, dashed=flag)]) for flag in (False, True))
    assert solid == pytest.approx(np.array([[(3.025, 4.5), (0, 10)], [(1, 0), (4, 0)]]))
    assert dashed == pytest.approx(np.array([[(1, 0), (3.025, 4.5)], [(0, 0), (1, 0)]]))


def test_axes_carry_labels_and_units():
    ax = drawn(samples.harvest())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("exploitation, E (workers/ha)", "tree biomass, T (t/ha)")
    assert ax.get_xlim() == (0, 4)


def test_cycles_are_envelopes_in_a_state_that_moves():
    ax = drawn(samples.hopf())
    assert ax.get_ylabel() == "x"
    rest, upper, lower = lines(ax, dashed=False)
    assert rest.tolist() == [[-1, 0], [0, 0]]
    assert upper[:, 1] == pytest.approx(np.sqrt(upper[:, 0]))
    assert lower[:, 1] == pytest.approx(-np.sqrt(lower[:, 0]))
    assert "H: Hopf, supercritical" in legend(ax)


def test_the_state_can_be_chosen():
    assert drawn(samples.hopf(), state="z").get_ylabel() == "z"
    with pytest.raises(pf.InputError, match="Did you mean 'x'"):
        drawn(samples.hopf(), state="X")
    with pytest.raises(pf.InputError, match="has no cycles"):
        drawn(samples.harvest(), state="period")
    with pytest.raises(pf.InputError, match="no state on its axes"):
        drawn(samples.harvest_plane(), state="T")


def test_an_asymptote_does_not_flatten_the_rest():
    E = 4 - np.geomspace(4, 1e-9, 200)
    ends = pf.End.WINDOW, pf.End.INFINITY
    curve = pf.Curve(kind="equilibrium", pars={"E": E}, states={"T": 1 / (4 - E)}, stable=E > -1, ends=ends)
    diagram = samples.harvest()
    assert 10 < drawn(dataclasses.replace(diagram, curves=(*diagram.curves, curve))).get_ylim()[1] < 20


def test_a_smooth_transition_is_dashed():
    ax = drawn(samples.harvest_plane())
    assert [line.tolist() for line in lines(ax, dashed=True)] == [[[1, 0.2], [1, 1]]]
    assert {"T: transcritical", "dashed: a smooth transition", "F: fold"} <= set(legend(ax))


def test_regions_are_shaded_apart_and_bistability_is_grey():
    ax = drawn(samples.harvest_plane())
    forest, both, bare = (colour(ax, E, 8) for E in (0.5, 1.5, 3.5))
    assert len({forest, both, bare}) == 3
    assert both[0] == both[1] == both[2] < 255
    assert "c: equilibrium with tree biomass, or extinction" in legend(ax)


@pytest.mark.parametrize("winding", [1, -1])
def test_a_hole_stays_open_and_a_sliver_is_named(winding):
    outline, hole = [(0, 1), (4, 1), (4, 9), (0, 9)], [(1, 3), (3, 3), (3, 7), (1, 7)]
    ring = samples.polygon([outline, hole[::winding]], samples.steady(T=1.0))
    sliver = samples.polygon([[(0, 9), (4, 9), (4, 9 + 1e-6)]], samples.steady(T=0.0))
    ax = drawn(dataclasses.replace(samples.harvest_plane(), curves=(), regions=(ring, sliver)))
    assert colour(ax, 2, 4) == (255, 255, 255) != colour(ax, 0.5, 4)
    assert "extinction (too thin to see)" in legend(ax)


@pytest.mark.parametrize("make", [samples.harvest, samples.harvest_plane])
def test_an_empty_or_doubtful_diagram_says_so(make):
    ax = drawn(dataclasses.replace(make(), curves=(), points=(), regions=(), warnings=("incomplete",)))
    assert ax.texts[0].get_text().endswith("found")
    assert ax.get_title("right") == "1 warning"


def visible(ax):
    return sorted(text.get_text() for text in ax.texts if text.get_visible())


def test_curves_are_lettered_as_asked():
    assert visible(drawn(samples.harvest_plane())) == ["F", "FT", "T", "T", "a", "b", "c"]
    ax = drawn(samples.harvest_plane(), letters={"saddle-node": "LP", "FT": ""}, region_letters=False)
    assert visible(ax) == ["LP", "T", "T"] and "LP: fold" in legend(ax)
    assert not visible(drawn(samples.harvest_plane(), labels=False))


def test_an_inset_shows_its_view_with_its_names_and_hides_no_curve():
    names = [("near", 1.1, 1.9), ("far", 0.5, 8)]
    ax = drawn(samples.harvest_plane(), insets=[{"K": (0.5, 2), "E": (0.9, 1.2)}], names=names)
    (inset,) = ax.child_axes
    assert (inset.get_xlim(), inset.get_ylim()) == ((0.9, 1.2), (0.5, 2))
    assert "near" in visible(inset) and "far" in visible(ax) and "near" not in visible(ax)
    for line in lines(ax, dashed=False):
        assert not inset.bbox.count_contains(ax.transData.transform(line))


@pytest.mark.parametrize(
    ("make", "choices"),
    [
        (samples.harvest, {"insets": [{"E": (0, 1)}]}),
        (samples.harvest_plane, {"insets": [{"E": (1, 0), "K": (1, 2)}]}),
        (samples.harvest_plane, {"insets": {"E": (0, 1), "K": (1, 2)}}),
        (samples.harvest_plane, {"names": {"a": (1, 2)}}),
    ],
)
def test_a_malformed_inset_or_name_is_explained(make, choices):
    with pytest.raises(pf.InputError, match=r"an inset needs|expected names"):
        drawn(make(), **choices)


def test_a_region_with_a_cycle_is_hatched():
    rest = samples.steady(T=1.0)
    cycle = dataclasses.replace(rest, kind="cycle", period=1.0)
    regions = [samples.polygon([[(0, 1), (4, 1), (4, 9)]], attractor) for attractor in (rest, cycle)]
    ax = drawn(dataclasses.replace(samples.harvest_plane(), regions=tuple(regions)))
    assert sorted(bool(patch.get_hatch()) for patch in ax.patches) == [False, True]


def test_the_state_drawn_is_one_that_keeps_the_branches_apart():
    diagram = samples.harvest()
    # The new first state rises with E alike on every branch.
    curves = [
        dataclasses.replace(curve, states={"N": curve.pars["E"] + 1e-3 * curve.states["T"], **curve.states})
        for curve in diagram.curves
    ]
    model = {**diagram.model, "varspecs": {"N": "E - N", **diagram.model["varspecs"]}}
    ax = drawn(dataclasses.replace(diagram, model=model, curves=tuple(curves), points=()))
    assert ax.get_ylabel().startswith("tree biomass")


def test_a_branch_that_stops_in_mid_air_is_explained():
    diagram = samples.harvest()
    ends = pf.End.NO_CONVERGENCE, pf.End.INFINITY
    line = {"pars": {"E": np.array([1.0, 2.0])}, "states": {"T": np.array([2.0, 2.0])}}
    curve = pf.Curve(kind="equilibrium", stable=np.array([True, True]), ends=ends, **line)
    words = {"not followed further", "a state goes to infinity"}
    assert words <= set(legend(drawn(dataclasses.replace(diagram, curves=(*diagram.curves, curve)))))
    assert not words & set(legend(drawn(diagram)))


def test_a_region_keeps_its_tint_when_others_are_missing():
    whole = samples.harvest_plane()
    alone = dataclasses.replace(whole, regions=(whole.region(E=3.5, K=8),))
    assert colour(drawn(alone), 3.5, 8) == colour(drawn(whole), 3.5, 8)


def test_attractors_can_be_reworded_each_as_a_whole():
    words = legend(drawn(samples.harvest_plane(), attractors={"equilibrium": "forest"}))
    assert {"a: forest", "b: extinction", "c: forest, or extinction"} <= set(words)


def test_the_state_drawn_shows_the_fold():
    # On the living branch the soil water is the same at every rainfall.
    assert drawn(pf.diagram("dryland", {"PPT": None}, cycles=False)).get_ylabel() == "vegetation, P"


@pytest.mark.parametrize("make", [samples.harvest, samples.harvest_plane])
def test_swapped_axes_show_the_mirror_image(make):
    plain, swapped = drawn(make()), drawn(make(), swap=True)
    assert (swapped.get_xlim(), swapped.get_xlabel()) == (plain.get_ylim(), plain.get_ylabel())
    for one, other in zip(lines(plain, dashed=False), lines(swapped, dashed=False), strict=True):
        assert one.tolist() == other[:, ::-1].tolist()
    low, high = plain.get_ylim()
    place = 3.8, low + 0.02 * (high - low)
    assert len({colour(plain, *place), colour(swapped, *place[::-1]), (255, 255, 255)}) == 2


def test_a_logarithmic_axis_keeps_labels_and_regions_in_place():
    ax = drawn(samples.harvest_plane(), log="K")
    assert (ax.get_xscale(), ax.get_yscale()) == ("linear", "log")
    assert colour(ax, 1.5, 8) == colour(drawn(samples.harvest_plane()), 1.5, 8)
    assert {"F", "T"} <= set(visible(ax))
    assert drawn(samples.harvest(), log=["E", "T"]).get_xlim()[0] > 0
    with pytest.raises(pf.InputError, match="'T' is not on an axis"):
        drawn(samples.harvest_plane(), log="T")


def test_artists_are_labelled_by_kind():
    ax = drawn(samples.harvest_plane())
    assert {"fold", "transcritical", "fold-transcritical", "extinction"} <= {
        a.get_label() for a in ax.findobj()
    }


def test_a_curve_shows_beside_one_that_lies_on_it():
    plane = samples.harvest_plane()
    fold = next(curve for curve in plane.curves if curve.kind == "fold")
    twins = [dataclasses.replace(fold, kind=kind) for kind in ("homoclinic", "hopf", "fold")]
    ax = drawn(dataclasses.replace(plane, curves=tuple(twins), points=()))
    assert [line.get_label() for line in ax.lines] == ["fold", "hopf", "homoclinic"]
    assert (np.diff([line.get_linewidth() for line in ax.lines]) < -1).all()


def test_an_inset_is_larger_than_what_it_shows():
    ax = drawn(samples.harvest_plane(), insets=[{"K": (1, 5), "E": (0.5, 2.1)}])
    box = ax.transData.transform([(0.5, 1), (2.1, 5)])
    assert (np.array(ax.child_axes[0].bbox.size) > 1.3 * np.ptp(box, axis=0)).all()


def test_a_derived_quantity_and_the_period_can_be_drawn():
    """The cycle is a circle of radius sqrt(p), with the frequency 1 + p."""
    rates = {"x": "(p - s)*x - (1 + s)*y", "y": "(p - s)*y + (1 + s)*x"}
    spec = {"varspecs": rates, "derived": {"s": "x^2 + y^2"}, "pars": {"p": 0}}
    diagram = pf.diagram(spec, {"p": (-1, 1)})
    ((p, period),) = (line.T for line in lines(drawn(diagram, state="period"), dashed=False))
    assert period == pytest.approx(2 * np.pi / (1 + p), rel=1e-6)
    p, square = lines(drawn(diagram, state="s"), dashed=False)[-1].T
    assert square == pytest.approx(p, abs=1e-5)
