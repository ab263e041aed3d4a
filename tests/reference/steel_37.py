"""The 37-story frame of Li, Chuang and Spence as windbook completes it, and the storm that validates it."""

import numpy as np

FY, LINES = 355e6, 7
HEIGHTS = np.append(0, 6.0 + 4 * np.arange(37))
TRIBUTARY = np.array([0, 5, *[4] * 35, 2])
NODES = [(5.0 * line, height) for height in HEIGHTS for line in range(LINES)]
SHAPES = {  # Depth, width, flange and web. A box has its two webs merged.
    "W24x192": (0.6477, 0.3302, 0.037084, 0.020574),
    "W24x103": (0.6223, 0.2286, 0.024892, 0.013970),
    **{f"box {size}": (1.05 * size, 1.05 * size, size / 20, size / 10) for size in (0.5, 0.4, 0.35)},
}
FORCES = {"uncoupled": 240e3, "diamond": 195e3, "fiber": 195e3}
TIMES = 0.5 * np.arange(241)
SINES = ((0.25, 0.05, 0), (0.1, 0.17, 1), (0.1, 0.31, 2), (0.1, 0.55, 3))
HISTORY = np.minimum(1, np.minimum(TIMES, 120 - TIMES) / 20) * (
    1 + sum(size * np.sin(2 * np.pi * frequency * TIMES + phase) for size, frequency, phase in SINES)
)


def properties(shape):
    """A, I and the plastic modulus."""
    depth, width, flange, web = SHAPES[shape]
    clear, voids = depth - 2 * flange, width - web
    return tuple((width * depth**k - voids * clear**k) / divisor for k, divisor in ((1, 1), (3, 12), (2, 4)))


def members():
    for story in range(1, 38):
        column = "box 0.5" if story <= 20 else "box 0.4" if story <= 30 else "box 0.35"
        for node in range(LINES * story, LINES * (story + 1)):
            yield node - LINES, node, column
            if node % LINES:
                yield node - 1, node, "W24x192" if story <= 20 else "W24x103"


def masses():
    """By node: an equal share of its floor's steel and of 100 kg/m3 in the volume that the frame carries."""
    floors = 100.0 * 30 * 10 * TRIBUTARY
    for *ends, shape in members():
        length = np.hypot(*np.subtract(NODES[ends[0]], NODES[ends[1]]))
        np.add.at(floors, np.array(ends) // LINES, 7850 * properties(shape)[0] * length / 2)
    return np.repeat(floors / LINES, LINES)


def pattern(section):
    """By node: the horizontal force that HISTORY multiplies."""
    return np.repeat(FORCES[section] * np.sqrt(HEIGHTS / 150) * TRIBUTARY / 4 / LINES, LINES)
