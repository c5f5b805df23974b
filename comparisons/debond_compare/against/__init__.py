"""Holds a curve of force against travel, from another code or from a test, against ours."""
