"""The API reference's examples, in its order. The tests run this file in an empty folder."""

import numpy as np
import pandas as pd

from windbook import api

# %% Campaigns: studies
print(api.studies()[["name", "solver"]])

# %% Campaigns: new
api.new("hysteretic", "tower.toml")

# %% Campaigns: estimate
print(api.estimate("tower.toml").to_solve)

# %% Campaigns: register
short = {"sampling.samples": 8}
print(api.register("tower.toml", overrides=short).pending)

# %% Campaigns: run
summary = api.run("tower.toml", overrides=short, workers=1, mlflow=False)
print(summary.done, summary.failed)

# %% Campaigns: ingest
past = pd.DataFrame({"speed [km/h]": [144, 180], "peak [mm]": [310, 520]})
api.ingest(past, campaign="tunnel", parameters="speed", mlflow=False)

# %% Results: sql
strong = api.sql("SELECT case_id, std_y FROM results WHERE load_speed > ? ORDER BY std_y", [50])
first, second = strong["case_id"][:2]

# %% Results: query
print(api.query("biaxial-reduction", campaign=summary.campaign))

# %% Results: plot
api.plot("sweep", metric="std_y", campaign=summary.campaign, output="std.pdf")

# %% Results: report
api.report("tunnel.html", campaign="tunnel")

# %% Results: sync
api.sync("tunnel")

# %% Results: ui
if input("Open MLflow? ") == "yes":
    api.ui(port=5050)

# %% Cases: status
print(api.status())

# %% Cases: show
print(api.show(first).metrics["peak_y"])

# %% Cases: diff
print(api.diff(first, second))

# %% Cases: history
print(api.history(first, sample=3)["y"].abs().max())

# %% Cases: tag
api.tag(first, {"figure": "3"}, note="Governs the design.")

# %% Wind data: inspect_data
noise = np.random.default_rng(1).normal(size=(4096, 2))
test = pd.DataFrame({"time [s]": np.arange(4096) / 400, "Mx [N m]": noise[:, 0], "My [N m]": 5 + noise[:, 1]})
test.to_csv("balance.csv", index=False)
print(api.inspect_data("balance.csv").channels)

# %% Wind data: calibrate_wind
model = api.calibrate_wind("balance.csv", directions=0, speed=10, scale=400)
print(model.store(), model.variance)

# %% Wind data: fit_hazard
speeds = pd.DataFrame({"return period [years]": [10, 50, 700], "speed [mph]": [76, 90, 115]})
speeds.to_csv("hazard.csv", index=False)
print(api.fit_hazard("hazard.csv").parameters)

# %% Buildings: loop
trace = api.loop([0, 6, -6, 6], laws="bouc-wen").trace

# %% Buildings: fit
fitted = api.fit(trace, displacement="y", force="force_y", displacement_unit="m", force_unit="N")
print(fitted.block)

# %% Buildings: inspect_frame
print(api.inspect_frame("office-10").reactions)

# %% Buildings: pushover
print(api.pushover("steel-37", ductility=3, steps=30).pushes)

# %% Buildings: export_frame
print(api.export_frame("core-45", output="core.xlsx", modes=6).modes)

# %% Buildings: reduce
print(api.reduce("core-45").blocks["hysteretic"])

# %% Checks: validate
print(api.validate("modal")["verdict"].value_counts())

# %% Checks: verify
print(api.verify(first, workers=1))

# %% Checks: check
print(api.check().empty)

# %% The workspace: export_archive
api.export_archive("tunnel.zip", campaign="tunnel")

# %% The workspace: import_archive
api.import_archive("tunnel.zip", rename="their-tunnel", workspace="colleague")

# %% The workspace: backup
copy = api.backup()

# %% The workspace: restore
print(api.restore(copy)["replaced"])

# %% The workspace: remove
api.remove("their-tunnel", workspace="colleague")

# %% The workspace: upgrade
print(api.upgrade())


# %% For solvers: key
class Spring(api.Table):
    stiffness: float = api.key("Lateral stiffness", "N/m", default=1e7, gt=0)


# %% For solvers: uniforms
phases = 2 * np.pi * api.uniforms(seed=1, stream="phases", sample=0, count=100)
