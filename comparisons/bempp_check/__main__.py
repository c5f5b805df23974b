"""Prints each gap beside its tolerance: `python -m bempp_check`, from the folder comparisons/."""

from bempp_check import TOLERANCES, failures, measure, reference

if __name__ == "__main__":
    gaps = measure(reference())
    for name, gap in gaps.items():
        print(f"{name:20} {gap:8.1e}  tolerance {TOLERANCES[name]:.0e}")
    raise SystemExit(1 if failures(gaps) else 0)
