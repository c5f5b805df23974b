"""Each code's settings in the race, from coarse to fine. They come from `beam_search.py` and from trials by hand."""

_OURS = {"backend": "fem2", "growth": 1.8, "far": 22, "layers": 2, "bias": 2.0, "cells": 4}
_OURS_FINE = _OURS | {"growth": 1.6, "far": 10}
_THEIRS = {"element": "quadrangle_8", "growth": 3.9, "far": 59, "layers": 1, "bias": 1.0}
_THEIRS |= {"tolerance": 1e-3, "search": 0.6, "extrapolate": True}
_THEIRS_COARSE = _THEIRS | {"size": 2.9, "growth": 3.4, "far": 36, "penalty": 31, "search": 0.83, "extrapolate": False}
_THEIRS_FINE = _THEIRS | {"growth": 2.5, "far": 30, "layers": 2, "bias": 2.0}

RUNGS = {
    "debond": {
        "1.4 mm, 6 equal steps": _OURS | {"size": 1.4, "far": 29, "bias": 1.8, "cells": 3, "steps": 6},
        "1.4 mm, 8 equal steps": _OURS | {"size": 1.4, "cells": 3, "steps": 8},
        "1.5 mm, 14 equal steps": _OURS | {"size": 1.5, "steps": 14},
        "0.8 mm, 40 equal steps": _OURS_FINE | {"size": 0.8, "steps": 40},
        "0.7 mm, stops at the peak": _OURS_FINE | {"size": 0.7, "tolerance": 0.5, "stops": [1, 8, 1]},
        "0.5 mm, tolerance 0.003": _OURS_FINE | {"size": 0.5, "far": 6, "layers": 3, "tolerance": 0.003},
        "defaults": {"backend": "fem2"},
    },
    "Akantu": {
        "2.9 mm, 8 steps": _THEIRS_COARSE | {"growth": 2.8, "steps": [2, 2, 4], "tolerance": 1.9e-3},
        "2.9 mm, 9 steps": _THEIRS_COARSE | {"steps": [3, 2, 4], "tolerance": 7.3e-4},
        "0.93 mm": _THEIRS | {"size": 0.93, "steps": [5, 8, 7], "penalty": 5},
        "0.7 mm": _THEIRS | {"size": 0.7, "steps": [5, 6, 7], "penalty": 1.2},
        "0.6 mm, two layers": _THEIRS_FINE | {"size": 0.6, "steps": [8, 12, 14], "penalty": 30},
    },
}

_THEIRS_SNAP = _THEIRS | {"size": 0.7, "penalty": 10, "steps": [10, 35, 10]}
SNAPS = {
    "debond": ("debond", _OURS_FINE | {"size": 0.7, "tolerance": 0.01}),
    "debond, defaults": ("debond", {"backend": "fem2"}),
    "Akantu": ("Akantu", _THEIRS_SNAP),
    "Akantu, plain Newton": ("Akantu", _THEIRS_SNAP | {"plain": True}),
}
