"""Matplotlib figures of runs and studies. No figure needs a screen or touches pyplot."""
