"""Workers start early for a long campaign, and only where there is work for them."""

import pytest

from windbook import api
from windbook.tracker.run import warm_up
from windbook.tracker.run.pools import LocalPool

CAMPAIGN = {
    "name": "early",
    "solver": "hysteretic",
    "building": {"preset": "steel-60"},
    "hysteresis": {"preset": "model-3"},
    "load": {"kind": "wind"},
    "sampling": {"samples": 1, "duration": 60, "discard": 0},
    "sweep": {"load.speed": [60, 70, 80]},
}


@pytest.mark.slow
def test_an_early_start_records_nothing_and_a_rerun_starts_no_worker(tmp_path, monkeypatch):
    sizes, submit = [], LocalPool.submit
    monkeypatch.setattr(
        LocalPool, "submit", lambda pool, batch: sizes.append(len(batch.cases)) or submit(pool, batch)
    )
    monkeypatch.setattr(warm_up, "FEWEST_CASES", 3)
    options = {"workers": 1, "mlflow": False, "workspace": tmp_path / "new"}
    with pytest.raises(api.InputError, match="cannot be run"):
        api.run(CAMPAIGN, overrides={"load.speed": [60, 70, -1]}, **options)
    assert sizes == [1] and not options["workspace"].exists()
    sizes.clear()
    assert api.run(CAMPAIGN, **options).solved == 3 and sum(sizes) == 4
    assert len(api.sql("FROM attempts", workspace=options["workspace"])) == 3
    sizes.clear()
    assert api.run(CAMPAIGN, **options).done == 3 and sizes == []
