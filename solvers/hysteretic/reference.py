"""The figures that Huang and Chen publish, and where ours differ from them."""

STD_METRICS = ("std_y", "std_acc_y", "std_x", "std_acc_x")
STDS = {
    "elastic": (0.55, 0.56, 1.46, 1.77),
    "model-1 uniaxial": (0.53, 0.52, 0.93, 1.09),
    "model-2 uniaxial": (0.54, 0.53, 1.04, 1.25),
    "model-3 uniaxial": (0.54, 0.52, 1.01, 1.19),
    "model-1 biaxial": (0.45, 0.41, 0.91, 1.06),
    "model-2 biaxial": (0.46, 0.45, 1.00, 1.21),
    "model-3 biaxial": (0.47, 0.43, 0.96, 1.15),
}
"""Table 2, at 80 m/s."""
FINITE_ELEMENTS = {"model-3 uniaxial": (0.54, 0.52, 0.97, 1.19), "model-3 biaxial": (0.46, 0.42, 0.94, 1.15)}
FORCE_COEFFICIENTS = {"crosswind": 0.116, "alongwind": 0.109}

REDUCTIONS = {(0.5, 0.2): 13, (0.5, 0.4): 14, (0.8, 0.2): 39, (0.8, 0.4): 38, (1.2, 0.2): 48, (1.2, 0.4): 32}
"""Percent of std_y, by yield level and r_yx. The last is implied by the paper's parts of it; 14 is printed."""

SPLIT_COLUMNS = (("uniaxial", 0.0), ("biaxial", 0.0), ("biaxial", 0.75))
SPLITS = {
    (0.5, 0.19, "y"): ((0.003, 0.188), (0.020, 0.163), (0.020, 0.140)),
    (0.5, 0.19, "x"): ((0.148, 0.997), (0.147, 0.993), (0.160, 0.991)),
    (0.5, 0.41, "y"): ((0.007, 0.415), (0.048, 0.354), (0.045, 0.309)),
    (0.5, 0.41, "x"): ((0.147, 0.999), (0.143, 0.982), (0.158, 0.972)),
    (1.2, 0.21, "y"): ((0.008, 0.501), (0.161, 0.209), (0.134, 0.167)),
    (1.2, 0.21, "x"): ((1.322, 1.998), (1.319, 1.993), (1.375, 1.999)),
}
"""Published (background, resonant) STDs, by yield level, r_yx and direction."""

ASSUMED = "the paper does not give its alongwind spectrum, so ours is an assumed model"
AREA = (
    "the AIJ crosswind spectrum has an area of 0.847, and the paper's coefficient is probably the nominal one; "
    "rescaling would take the responses from the paper's"
)
SPLIT = "the split at 0.3 natural frequencies is assumed, and these elastic backgrounds differ by under 5 mm"
SCATTER = "the convention for the background is inferred, and a study of 50 samples, as the paper's, scatters by 5 to 8%"

KNOWN: dict[str, tuple[str, float]] = {
    "STD of the crosswind generalized force coefficient": (AREA, -7.5),
    "std_y at 80 m/s, elastic": (ASSUMED, 6.8),
    "std_acc_y at 80 m/s, elastic": (ASSUMED, 5.0),
    "std_y at 80 m/s, model-2 uniaxial": (ASSUMED, 8.0),
    "std_acc_y at 80 m/s, model-2 uniaxial": (ASSUMED, 10.1),
    "std_y at 80 m/s, model-3 uniaxial": (ASSUMED, 7.5),
    "std_acc_y at 80 m/s, model-3 uniaxial": (ASSUMED, 11.5),
    "std_y at 80 m/s, model-1 biaxial": (ASSUMED, 5.7),
    "std_y at 80 m/s, model-2 biaxial": (ASSUMED, 12.9),
    "std_acc_y at 80 m/s, model-2 biaxial": (ASSUMED, 10.7),
    "std_y at 80 m/s, model-3 biaxial": (ASSUMED, 8.4),
    "std_acc_y at 80 m/s, model-3 biaxial": (ASSUMED, 12.0),
    "std_y at 80 m/s, model-3 uniaxial, against finite elements": (ASSUMED, 7.5),
    "std_acc_y at 80 m/s, model-3 uniaxial, against finite elements": (ASSUMED, 11.5),
    "std_y at 80 m/s, model-3 biaxial, against finite elements": (ASSUMED, 10.8),
    "std_acc_y at 80 m/s, model-3 biaxial, against finite elements": (ASSUMED, 14.7),
    "background_y at yield level 0.5, r_yx 0.19, uniaxial, correlation 0.0": (SPLIT, 50.4),
    "background_y at yield level 0.5, r_yx 0.41, uniaxial, correlation 0.0": (SPLIT, 39.5),
    "background_y at yield level 1.2, r_yx 0.21, uniaxial, correlation 0.0": (SPLIT, 55.4),
    "background_x at yield level 0.5, r_yx 0.19, biaxial, correlation 0.75": (SCATTER, -7.7),
    "background_y at yield level 0.5, r_yx 0.41, biaxial, correlation 0.0": (SCATTER, -10.1),
}
"""By row: the reason, and how far ours was from the published figure when it was recorded, in percent."""
