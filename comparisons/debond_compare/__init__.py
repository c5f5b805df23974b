"""Comparisons, studies, closed forms, reports and test helpers for debond.

Only the names in `__all__` are public. The submodules may change in any release.
"""

from debond_compare.assertions import assert_energy_balance, assert_equivalent, assert_order
from debond_compare.closed_forms import Bar
from debond_compare.comparison import Comparison, compare
from debond_compare.convergence import Convergence, grid_convergence
from debond_compare.metrics import Tolerances
from debond_compare.reports import save_report
from debond_compare.studies.grid import study_grid
from debond_compare.studies.refinement import study_mesh, study_time
from debond_compare.studies.viscosity import study_halving, study_viscosity
from debond_compare.verification.verify import Verification, verify

__all__ = [
    "Bar",
    "Comparison",
    "Convergence",
    "Tolerances",
    "Verification",
    "assert_energy_balance",
    "assert_equivalent",
    "assert_order",
    "compare",
    "grid_convergence",
    "save_report",
    "study_grid",
    "study_halving",
    "study_mesh",
    "study_time",
    "study_viscosity",
    "verify",
]
