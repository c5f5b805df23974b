"""The tables of a case, their checks, and the TOML reader."""
