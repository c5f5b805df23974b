"""Case files, units and load tables, as people write and save them."""
