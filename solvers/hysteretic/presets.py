"""The buildings and hysteresis models of Huang and Chen."""

from typing import Any

_STEEL_60 = {
    "stiffness_x": 22622e3,
    "stiffness_y": 19366e3,
    "frequency_x": 0.173,
    "frequency_y": 0.164,
    "damping_x": 0.01,
    "damping_y": 0.01,
    "height": 182.88,
    "width": 45.72,
    "depth": 30.48,
    "stories": 60,
    "crosswind_sigma": 0.118,
    "strouhal": 0.104,
    "bandwidth": 0.28,
}
_SPECTRUM = ("crosswind_sigma", "strouhal", "bandwidth")


def _model(yield_x: float, yield_y: float, n: float, alpha: float) -> dict[str, float]:
    return {"yield_x": yield_x, "yield_y": yield_y, "n": n, "alpha_x": alpha, "alpha_y": alpha}


PRESETS: dict[str, dict[str, dict[str, Any]]] = {
    "building": {
        "steel-60": _STEEL_60,
        "steel-60-symmetric": {**_STEEL_60, "stiffness_y": 22622e3, "frequency_y": 0.173},
        # Huang and Chen's parametric study has a square plan, and keeps the mean load of the wider one.
        "steel-60-square": {
            **{name: value for name, value in _STEEL_60.items() if name not in _SPECTRUM},
            "stiffness_y": 22622e3,
            "frequency_y": 0.173,
            "width": 30.48,
            "mean_moment": 0.84,
        },
    },
    "hysteresis": {
        "model-1": _model(2.2, 2.5, 4.0, 0.06),
        "model-2": _model(2.2, 2.5, 9.0, 0.06),
        "model-3": _model(2.0, 2.3, 9.0, 0.11),
        "symmetric": _model(2.0, 2.0, 9.0, 0.11),
    },
}
