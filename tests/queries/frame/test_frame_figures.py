"""The frame figures draw the stored numbers, and say why when a case has none."""

import numpy as np
import pytest
from matplotlib.path import Path

from windbook import api
from windbook.queries.drawing.saving import render_figure
from windbook.queries.options import NothingToShowError

pytestmark = pytest.mark.slow

MODEL = """
subdivisions = 1
width = 12
materials.steel = { E = 200e9, fy = 350e6 }
sections.bar = { material = "steel", shape = "box", depth = 0.25, width = 0.2, flange = 0.008, web = 0.008 }
[tower]
bays_x = [6]
bays_y = [5]
floor_size = [6, 5]
mass = 1000
tiers = [{ stories = 3, height = 4, sections = { columns = "bar", beams = "bar" } }]
"""
FIGURES = ("drifts", "roof", "plastic", "yielding", "section", "loops", "fiber", "floors", "accelerations")
CASES = {
    "fibers": ({"section": "fiber"}, {}, 55),
    "plane": ({"section": "uncoupled", "file": "plane.toml", "wind_share": 0.6}, {}, 62),
    "calm": ({"section": "diamond"}, {}, 10),
    "collapsed": ({"section": "diamond"}, {}, 150),
    "elastic": ({"section": "diamond"}, {"method": "elastic"}, 60),
}
WITHOUT = {
    "fibers": (),
    "plane": ("fiber",),
    "calm": ("plastic", "fiber"),
    "collapsed": ("drifts", "plastic", "fiber", "accelerations"),
    "elastic": ("plastic", "section", "loops", "fiber"),
}


@pytest.fixture(scope="module")
def space(tmp_path_factory):
    folder = tmp_path_factory.mktemp("frames")
    (folder / "space.toml").write_text(MODEL)
    (folder / "plane.toml").write_text(MODEL.replace("bays_y = [5]\n", ""))
    for name, (building, analysis, speed) in CASES.items():
        campaign = {
            "name": name,
            "solver": "frame",
            "building": building | {"file": str(folder / building.get("file", "space.toml"))},
            "analysis": analysis,
            "load": {"kind": "pod", "speed": speed, "direction": 260, "ramp": 5},
            "sampling": {"duration": 30, "dt": 0.1},
        }
        api.run(campaign, workspace=folder, mlflow=False, workers=1)
    return folder


def result(space, name):
    return api.sql("FROM frame_results", workspace=space, campaign=name).iloc[0]


def plot(space, figure, name, **options):
    return api.plot(f"frame-{figure}", workspace=space, case=result(space, name)["case_id"][:8], **options)


@pytest.mark.parametrize("name", CASES)
def test_every_figure_is_drawn_or_explains_itself(space, name):
    for figure in (
        FIGURES if name in ("fibers", "collapsed") else (*WITHOUT[name], "drifts", "yielding", "section")
    ):
        if figure in WITHOUT[name]:
            with pytest.raises(NothingToShowError):
                plot(space, figure, name)
        else:
            drawn = plot(space, figure, name)
            assert ("collapse" in drawn.get_suptitle()) == (name == "collapsed")
            if name == "fibers":
                assert render_figure(drawn, "png", dpi=30).startswith(b"\x89PNG")


def test_figures_agree_with_the_stored_metrics(space):
    stored = result(space, "fibers")
    peak, residual = plot(space, "drifts", "fibers").axes
    assert [line.get_xdata().max() / 100 for line in peak.lines[2:]] == pytest.approx(
        [stored["peak_drift_y"], stored["peak_corner_drift_y"]]
    )
    accelerations = plot(space, "accelerations", "fibers").axes[0]
    assert accelerations.lines[0].get_xdata()[-1] == pytest.approx(stored["peak_acc_x"])
    assert residual.lines[0].get_xdata().max() == pytest.approx(100 * stored["residual_drift_x"])
    twist = plot(space, "roof", "fibers").axes[2].lines[0].get_ydata()
    assert twist.tolist() == api.history(stored["case_id"], workspace=space)["roof_twist"].tolist()
    for axes in plot(space, "yielding", "fibers").axes[:3]:
        yielded = axes.collections[2]
        assert len(yielded.get_segments()) == stored["yielded_elements"] > 0
        assert yielded.get_array().max() == pytest.approx(stored["plastic_rotation"])
    rotations = np.concatenate([line.get_xdata() for line in plot(space, "plastic", "fibers").axes[0].lines])
    assert len(rotations) == stored["yielded_elements"]
    assert abs(plot(space, "fiber", "fibers").axes[0].lines[0].get_ydata()).max() == pytest.approx(350)


@pytest.mark.parametrize("name", ["fibers", "plane", "collapsed"])
def test_the_path_stays_inside_the_drawn_surface(space, name):
    panels = [axes for axes in plot(space, "section", name).axes if axes.patches]
    assert len(panels) == (1 if name == "plane" else 3)
    for axes in panels:
        surface, path = Path(axes.patches[0].get_xy()), axes.lines[0].get_xydata()
        assert surface.contains_points(0.999 * path).all() and not surface.contains_points(10 * path).all()


def test_the_short_end_elements_of_the_default_mesh_are_drawn_as_dots(space):
    building = {"preset": "portal"}
    campaign = {
        "name": "portal",
        "solver": "frame",
        "building": building,
        "load": {"kind": "static", "factor": 2.5},
    }
    api.run(campaign, workspace=space, mlflow=False, workers=1)
    (dot,) = plot(space, "yielding", "portal").axes[0].collections[3].get_offsets()
    assert dot.tolist() == pytest.approx([8, 0.04])


def test_a_box_sections_surface_has_its_plastic_strengths(space):
    area, modulus = 0.25 * 0.2 - 0.234 * 0.184, (0.2 * 0.25**2 - 0.184 * 0.234**2) / 4
    corners = plot(space, "section", "plane").axes[1].patches[0].get_xy()
    assert corners.max(axis=0) == pytest.approx([350e3 * area, 350e3 * modulus])


@pytest.mark.parametrize("option", ["element", "section", "fiber", "sample"])
def test_a_choice_out_of_range_is_refused(space, option):
    with pytest.raises(api.InputError, match=f"there is no {option} 999; choose from"):
        plot(space, "fiber", "fibers", **{option: 999})


def test_the_mesh_study_closes_in_on_hinge_theory(space):
    with pytest.raises(NothingToShowError):
        api.plot("mesh-convergence", workspace=space)
    api.run("mesh-convergence", workspace=space, mlflow=False, workers=1)
    table = api.query("mesh-convergence", workspace=space)
    assert table["s_p_excess"].iloc[0] > 35 and table["s_p_excess"].min() == 0
    assert table["s_p"].iloc[[0, -1]].tolist() == pytest.approx([4.013861, 20 / 7], rel=0.006)
    equal = table[table["building_end_length"] == 0]
    assert (
        api.plot("mesh-convergence", workspace=space).axes[0].lines[2].get_ydata().tolist()
        == equal["s_p"].tolist()
    )
