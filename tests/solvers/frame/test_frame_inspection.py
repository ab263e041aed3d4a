"""`frame inspect`, against statics and closed forms."""

import numpy as np
import pytest
from support import windbook

from windbook import api
from windbook.queries.drawing.saving import render_figure

SPAN, W, RIGIDITY = 6.0, 1e4, 200e9 * 1e-4
BEAM = {
    "materials": {"steel": {"E": 200e9}},
    "sections": {"bar": {"material": "steel", "A": 0.01, "Iz": 1e-4, "Mpz": 2e5}},
    "nodes": {"A": [0, 0], "B": [SPAN, 0]},
    "members": [{"nodes": ["A", "B"], "section": "bar"}],
    "loads": [{"member": ["A", "B"], "distributed": [0, -W]}],
}


@pytest.fixture
def inspect(frames, tmp_path):
    def saved(model, **building):
        (tmp_path / "model.toml").write_text(model if isinstance(model, str) else frames.text(model))
        return api.inspect_frame(tmp_path / "model.toml", building=building)

    return saved


def totals(summary):
    return summary.totals.set_index("quantity")["value"]


@pytest.mark.parametrize(
    ("prop", "share"),
    [
        ({"supports": {"A": "fixed", "B": "roller"}}, 3 / 8),
        ({"supports": {"A": "fixed"}, "springs": [{"node": "B", "uz": 3 * RIGIDITY / SPAN**3}]}, 3 / 16),
    ],
)
def test_a_propped_cantilever_has_its_textbook_reactions(inspect, prop, share):
    summary, load = inspect(BEAM | prop), W * SPAN
    moment = load * SPAN * (0.5 - share)
    assert summary.reactions.set_index("node").to_numpy() == pytest.approx(
        np.array([[0, (1 - share) * load, -moment], [0, share * load, 0]]), rel=1e-6
    )
    assert totals(summary)["gravity_ratio"] == pytest.approx(moment / 2e5, rel=0.01)
    assert summary.modes.empty and summary.floors.empty and summary.fault is None


def test_a_space_frame_is_in_equilibrium_and_its_modes_take_all_of_its_mass(inspect, frames):
    text = frames.low_rise.replace("[tower]", '[tower]\ncarried_by = "beams"') + '[masses]\n"1-1@3" = 5e3'
    summary = inspect(text, modes=9, dead_factor=1.1)
    steel = 7850 * (12 * 4 * 0.01152 + 3 * 22 * 0.008388)
    weight = 1.1 * (9.81 * (steel + 5e3) + 3 * 30 * 12e3) + 3 * 30 * 3e3
    reactions = summary.reactions.set_index("node")
    assert [reactions["force_z"].sum(), *totals(summary)[["load", "p_delta_load"]]] == pytest.approx(
        [weight] * 3
    )
    about_y = reactions["moment_y"].sum() - 6 * reactions["force_z"][["2-1@0", "2-2@0"]].sum()
    assert about_y == pytest.approx(-3 * (weight - 1.1 * 9.81 * 5e3))
    assert summary.floors["mass"].sum() == pytest.approx(weight / 9.81 - 1.1 * 7850 * 8 * 0.01152)
    assert summary.floors["center_x"][0] == pytest.approx(3) and summary.floors["center_x"][2] < 2.8
    assert summary.modes.filter(like="mass_share").sum().tolist() == pytest.approx([1, 1, 1], abs=1e-4)
    assert [notice.code for notice in summary.notices] == ["coarse-mesh"]


@pytest.mark.parametrize(
    ("old", "new", "fault", "modes", "reactions"),
    [
        ("[tower]", '[tower]\nbase = "roller"', "it is a mechanism", 0, 0),
        ("dead = 12e3", "dead = 3e6", "buckles under P-Delta", 0, 4),
        ("fy = 350e6", "fy = 350", "yields under gravity", 6, 4),
    ],
)
def test_a_frame_that_cannot_stand_is_described_as_far_as_it_can_be(
    inspect, frames, old, new, fault, modes, reactions
):
    summary = inspect(frames.low_rise.replace(old, new))
    assert fault in summary.fault
    assert (len(summary.floors), len(summary.modes), len(summary.reactions)) == (3, modes, reactions)


@pytest.mark.slow
def test_the_figure_shows_each_mode_where_it_moves(inspect, frames):
    figure = inspect(frames.low_rise).figure()
    motions = [axes.get_title().rpartition(", ")[2] for axes in figure.axes[4:7]]
    assert motions == ["sway in y", "sway in x", "twist of the roof"]
    assert render_figure(figure, "png", dpi=30).startswith(b"\x89PNG")


@pytest.mark.slow
def test_the_command_draws_a_mechanism_and_then_refuses_it(tmp_path, frames):
    (tmp_path / "beam.toml").write_text(frames.text(BEAM | {"supports": {"A": "pinned"}}))
    figure = tmp_path / "beam.png"
    done = windbook(tmp_path, "frame", "inspect", tmp_path / "beam.toml", "--output", figure, expect=2)
    assert "members" in done.stdout and "it is a mechanism: node 'B'" in done.stderr and figure.exists()
