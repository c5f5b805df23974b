"""Families of runs: refinement in space and time, vanishing viscosity, and sweeps over any keys."""
