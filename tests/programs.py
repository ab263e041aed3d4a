"""Programs for `solver = "command"`: a real OpenSeesPy model, and one that hangs."""

import json
import sys

import psutil
import pytest

# A yielding oscillator under a force that is applied at once and held. It yields at 0.25 m.
OPENSEES = """\
import openseespy.opensees as ops
ops.model("basic", "-ndm", 1, "-ndf", 1)
ops.node(1, 0.0)
ops.node(2, 0.0, "-mass", 1e6)
ops.fix(1, 1)
ops.uniaxialMaterial("ElasticPP", 1, 4e6, 0.25)
ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
ops.timeSeries("Constant", 1)
ops.pattern("Plain", 1, 1)
ops.load(2, {{force}})
ops.recorder("Node", "-file", "roof.out", "-time", "-node", 2, "-dof", 1, "disp")
ops.analysis("Transient", "-noWarnings")
peak = max(ops.analyze(1, 0.01) or ops.nodeDisp(2, 1) for _ in range(600))
ops.wipe()
open("results.json", "w").write(f'{{"peak [m]": {peak}}}')
"""
# Work equals stored and dissipated energy at the first peak.
PEAKS = {4e5: 2 * 0.4 * 0.25, 6e5: 0.25 / (2 * (1 - 0.6)), 8e5: 0.25 / (2 * (1 - 0.8))}

# Its grandchild leaves the process group and loses its parent, as a licence daemon does.
HANGS = """\
import os, subprocess, sys, time
depth, folder = int(sys.argv[1]), sys.argv[2]
if depth:
    subprocess.Popen([sys.executable, "-S", __file__, str(depth - 1), folder], start_new_session=True)
open(os.path.join(folder, f"{os.getpid()}.pid"), "w").close()
time.sleep(0 if depth == 1 else 600)
"""


def need_opensees():
    try:
        import openseespy.opensees  # noqa: F401
    except (ImportError, RuntimeError):
        pytest.skip("OpenSeesPy is not usable here")


def _campaign_file(folder, name, source, command, more=""):
    (folder / f"{name}.py").write_text(source)
    keys = "".join(f"{key} = {json.dumps(value)}\n" for key, value in command.items())
    (folder / f"{name}.toml").write_text(f'solver = "command"\n[command]\n{keys}{more}')
    return folder / f"{name}.toml"


def opensees_file(folder):
    need_opensees()
    command = {"run": [sys.executable, "gust.py"], "templates": ["gust.py"], "results": "results.json"}
    sweep = f'[sweep]\n"parameters.force" = {list(PEAKS)}\n'
    return _campaign_file(folder, "gust", OPENSEES, command | {"curves": ["roof.out"]}, sweep)


def hanging_file(folder, **command):
    return _campaign_file(
        folder, "hangs", HANGS, {"run": [sys.executable, "-S", "hangs.py", "2", str(folder)], **command}
    )


def all_hang(folder):
    return len(list(folder.glob("*.pid"))) == 3


def survivors(folder):
    assert all_hang(folder)
    pids = [int(path.stem) for path in folder.glob("*.pid")]
    found = [one for one in psutil.process_iter(["status"]) if one.pid in pids]
    return [one for one in found if one.info["status"] != psutil.STATUS_ZOMBIE]
