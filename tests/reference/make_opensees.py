"""steel-37 under its storm, and the modes of core-45, in OpenSeesPy. It takes a few minutes."""

from itertools import product

import numpy as np
import openseespy.opensees as ops
import steel_37 as steel
from recording import record

E = 200e9


def analysis(kind, *integrator):
    ops.wipeAnalysis()
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("ProfileSPD")
    ops.test("NormDispIncr", 1e-8, 50)
    ops.algorithm("Newton")
    ops.integrator(*integrator)
    ops.analysis(kind)


def define_section(tag, shape, section):
    area, inertia, modulus = steel.properties(shape)
    depth, width, flange, web = steel.SHAPES[shape]
    if section == "uncoupled":
        ops.uniaxialMaterial("ElasticPP", 10 + tag, E * area, steel.FY / E)
        ops.uniaxialMaterial("ElasticPP", 20 + tag, E * inertia, steel.FY * modulus / (E * inertia))
        ops.section("Aggregator", tag, 10 + tag, "P", 20 + tag, "Mz")
    else:
        ops.section("Fiber", tag)
        for side in (1, -1):
            inner, outer = side * (depth / 2 - flange), side * depth / 2
            if section == "diamond":
                ops.fiber(side * np.sqrt(inertia / area), 0.0, area / 2, 1)
            else:
                ops.patch("rect", 1, 2, 1, min(inner, outer), -width / 2, max(inner, outer), width / 2)
                ops.patch("rect", 1, 4, 1, min(inner, 0.0), -web / 2, max(inner, 0.0), web / 2)
    ops.beamIntegration("Legendre", tag, tag, 5)


def steel_frame(section):
    """Newmark at 0.02 s. The roof is the mean of its nodes."""
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.uniaxialMaterial("ElasticPP", 1, E, steel.FY / E)
    ops.geomTransf("Linear", 1)
    ops.timeSeries("Path", 1, "-dt", 0.5, "-values", *steel.HISTORY)
    ops.pattern("Plain", 1, 1)
    for node, (place, mass, force) in enumerate(
        zip(steel.NODES, steel.masses(), steel.pattern(section), strict=True)
    ):
        ops.node(node, *place, "-mass", mass, 0.0, 0.0)
        ops.fix(node, 1, 1, 1) if node < steel.LINES else ops.load(node, force, 0.0, 0.0)
    tags = {shape: tag for tag, shape in enumerate(steel.SHAPES, 1)}
    for shape, tag in tags.items():
        define_section(tag, shape, section)
    for tag, (first, second, shape) in enumerate(steel.members(), 1):
        ops.element("dispBeamColumn", tag, first, second, 1, tags[shape])
    omegas = np.sqrt(ops.eigen(3))
    ops.rayleigh(0.05 * omegas[0] * omegas[1] / omegas[:2].sum(), 0.0, 0.05 / omegas[:2].sum(), 0.0)

    def step(*arguments):
        if ops.analyze(1, *arguments):
            raise RuntimeError("OpenSees did not converge")
        return np.mean([ops.nodeDisp(node, 1) for node in range(37 * steel.LINES, 38 * steel.LINES)])

    analysis("Transient", "Newmark", 0.5, 0.25)
    peak = max(step(0.02) for _ in range(6000))
    analysis("Static", "LoadControl", 1.0)
    frequencies = {f"frequency_{mode}": omega / (2 * np.pi) for mode, omega in enumerate(omegas, 1)}
    return frequencies | {"peak_roof_x": peak, "residual_roof_x": step()}


# The centroid, then over the wall's thickness: the area and the integrals of x^2 and y^2.
PIERS = [(x * 7.3429, y * 4.1929, 6.3, 3.2914, 10.5927) for x, y in product((-1, 1), repeat=2)]
PIERS += [(0.0, y * 4.5259, 8.7, 9.2160, 13.1252) for y in (-1, 1)]
LINKS = [((x * 2.4, y * 5.4), (x * 5.4, y * 5.4)) for x, y in product((-1, 1), repeat=2)]
LINKS += [((x, -1.5), (x, 1.5)) for x in (-7.8, 0.0, 7.8)]


def core():
    """The stand-in of docs/methods/frames.md with no P-Delta. Joint offsets are its rigid links."""
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.geomTransf("Linear", 1, 0, 1, 0)
    piers, heights = np.array(PIERS), np.append(0, 4.6 + 4 * np.arange(45))
    walls = np.repeat([(1.1, 83), (0.8, 69), (0.5, 69)], 15, axis=0)
    stories, tags = np.append(np.diff(heights), 0), iter(range(2, 10_000))
    volumes = np.append(walls[:, 0], 0) * stories
    for level, (number, pier) in product(range(46), enumerate(PIERS, 1)):
        ops.node(10 * level + number, *pier[:2], heights[level])
    ops.fixZ(0.0, *[1] * 6)
    for story, (thickness, strength) in enumerate(walls):
        floor, modulus = 10 * story + 10, 4700e6 * np.sqrt(strength)
        for node, (_, _, area, xx, yy) in enumerate(PIERS, floor + 1):
            sizes = thickness * np.array([area * thickness**2 / 3, yy, xx])
            ops.element(
                "elasticBeamColumn",
                next(tags),
                node - 10,
                node,
                area * thickness,
                modulus,
                modulus / 2.4,
                *sizes,
                1,
            )
        for ends in LINKS:
            # The end of a beam in line with a T pier's web belongs to that pier.
            sought = [(0.0, y) if abs(x) < 3 else (x, y) for x, y in ends]
            owners = [int(np.hypot(*(piers[:, :2] - place).T).argmin()) for place in sought]
            arms = [(*(end - piers[owner, :2]), 0.0) for end, owner in zip(ends, owners, strict=True)]
            tag, nodes = next(tags), [floor + 1 + owner for owner in owners]
            ops.geomTransf("Linear", tag, 0, 0, 1, "-jntOffset", *arms[0], *arms[1])
            ops.element(
                "elasticBeamColumn", tag, *nodes, 1e-6, modulus, 1.0, 1e-9, thickness * 1.2**3 / 24, 1e-9, tag
            )
        slab = (2390 + 720 + 0.24 * 3110) * 900 + 1200 * 120 * stories[story : story + 2].mean()
        own = 24e3 * piers[:, 2] * volumes[story : story + 2].mean()
        mass, inertia = (slab + own.sum()) / 9.81, (150 * slab + own @ (piers[:, :2] ** 2).sum(axis=1)) / 9.81
        ops.node(floor, 0.0, 0.0, heights[story + 1], "-mass", mass, mass, 0.0, 0.0, 0.0, inertia)
        ops.fix(floor, 0, 0, 1, 1, 1, 0)
        ops.rigidDiaphragm(3, floor, *range(floor + 1, floor + 7))
    ops.constraints("Transformation")
    return {f"frequency_{mode}": np.sqrt(square) / (2 * np.pi) for mode, square in enumerate(ops.eigen(3), 1)}


if __name__ == "__main__":
    record(
        "frame", __file__, {"core-45": core()} | {section: steel_frame(section) for section in steel.FORCES}
    )
