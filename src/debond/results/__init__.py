"""What a run found: its summary, the checks of its resolution, and bulk fields."""
