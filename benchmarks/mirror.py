"""Solving and mirroring a campaign, against only logging its runs with MLflow's fluent API."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from commands import python, wall_time, watched, wind_campaign
from harness import Row, show

CASES = 500
# Replays the runs that windbook mirrored. They are read beforehand, by another process.
DUMP = """
import mlflow, pickle, pathlib, sys, urllib.parse
client = mlflow.MlflowClient(sys.argv[1])
runs = client.search_runs([client.get_experiment_by_name("mirrored").experiment_id], "tags.`windbook.kind` = 'case'")
def table(run):
    return pathlib.Path(urllib.parse.urlparse(run.info.artifact_uri).path, "samples.csv").read_text()
pickle.dump([(r.info.run_name, r.data.params, r.data.metrics, r.data.tags, table(r)) for r in runs], open("runs", "wb"))
"""
REPLAY = """
import mlflow, pickle
mlflow.set_tracking_uri("sqlite:///replay.db")
mlflow.set_experiment("mirrored")
for name, params, metrics, tags, table in pickle.load(open("runs", "rb")):
    with mlflow.start_run(run_name=name, tags=tags):
        mlflow.log_params(params)
        mlflow.log_metrics(metrics)
        mlflow.log_text(table, "samples.csv")
"""


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        wind_campaign(
            folder,
            "mirrored",
            f'"hysteresis.yield_x" = {{ from = 1.501, to = {1.5 + CASES / 1000}, step = 0.001 }}',
        )
        watched(folder, "--workspace", "warm", "run", "mirrored.toml", "--set", "hysteresis.yield_x=2")
        ours = watched(folder, "--workspace", "mirrored", "run", "mirrored.toml")[0]
        python(folder, "-c", DUMP, "sqlite:///mirrored/mlflow/mlflow.db")
        theirs = wall_time(folder, "-c", REPLAY, repeats=1)
    peer = "MLflow's fluent API logging the same runs, solving nothing"
    yield Row(
        f"`run` of {CASES} hysteretic cases with MLflow",
        peer,
        ours,
        theirs,
        note="both start to exit, into a new store",
    )


if __name__ == "__main__":
    show(measure())
