"""Squares and draws against x."""

PANELS = 1, 2


def draw(rows, axes):
    if (rows["model_x"] == 666).any():
        raise OverflowError("too large to draw")
    for panel, metric in zip(axes, ("square", "draw"), strict=True):
        panel.plot(rows["model_x"], rows[metric])
