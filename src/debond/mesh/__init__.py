"""The simplex mesh: its checks, mending and refining. `shapes` makes meshes, and `formats` reads them."""
