"""What people and their programs call the three tables and their columns."""

# Each meaning's spellings, without spaces, signs, accents or capitals. Earlier ones win.
_LABELS = {
    "floor": "floor story storey level floorname storyname storeyname levelname floorno storyno floornumber "
    "name piso pavimento elevation elev z",
    "joint": "joint pointelement uniquename node",
    "diaphragm": "diaphragm",
    "elevation": "elevation elev z centerz globalz zcm elevacaoemrelacaoaoniveldosolo",
}
_STEPS = {
    "mode": "mode modenumber modeno modo stepnumber stepnum",
    "case": "outputcase loadcasecombo loadcase case load",
    "step_type": "steptype",
}
NAMES = {
    "floors": _LABELS
    | {
        "height": "storyheight storeyheight height h",
        "base": "bselev",
        "mass": "mass massx m floormass storymass storeymass ux u1 massaemx",
        "mass_y": "massy uy u2 massaemy",
        "weight": "weight",
        "inertia": "inertia massmomentofinertia momentofinertia polarinertia rotationalinertia mmi iz izz i j "
        "rz r3 momentodeinerciadamassa",
        "radius": "radius radiusofgyration r",
        "center_x": "centerx centrex xmasscenter masscenterx xcenter xcm cmx xcg cx xr xm globalx x "
        "centrodemassaxcg",
        "center_y": "centery centrey ymasscenter masscentery ycenter ycm cmy ycg cy yr ym globaly y "
        "centrodemassaycg",
        "": "massz massaemz uz u3 rx ry r1 r2 masssource label",
    },
    "modes": _STEPS
    | {
        "period": "period t periodo",
        "frequency": "frequency freq f",
        "omega": "circfreq circularfrequency omega w wp",
        "damping": "damping dampingratio zeta xi",
        "": "eigenvalue ux uy uz rx ry rz sumux sumuy sumuz sumrx sumry sumrz",
    },
    "shapes": _LABELS
    | _STEPS
    | {
        "ux": "ux u1 dx phix x",
        "uy": "uy u2 dy phiy y",
        "rz": "rz r3 theta thetaz phitheta twist rotation rotz θ θz",
        "": "uz u3 rx ry r1 r2 point label period frequency",
    },
}
USUAL = {
    "floors": "floor, elevation, mass, inertia, center_x and center_y",
    "modes": "mode, period or frequency, and damping",
    "shapes": "mode, floor, ux, uy and rz",
}
# What a table must have: one of each group.
NEEDS = {
    "floors": (("floor", "joint"), ("mass", "weight")),
    "modes": (("mode",), ("period", "frequency", "omega")),
    "shapes": (("floor", "joint"), ("mode", "case"), ("ux",), ("uy",), ("rz",)),
}
EXPORTS = {
    "floors": "Mass Summary by Diaphragm (ETABS) or Assembled Joint Masses (SAP2000)",
    "modes": "Modal Periods And Frequencies",
    "shapes": "Diaphragm Center Of Mass Displacements (ETABS) or Joint Displacements (SAP2000) of the modal case",
}
# In an export, UX and RZ head masses, shapes, ratios and accelerations alike, and only the title tells which.
TITLES = {
    "floors": r"^(?!modal|.*displacement).*mass",
    "modes": "mod",
    "shapes": r"displacement|building modes|shape",
}
