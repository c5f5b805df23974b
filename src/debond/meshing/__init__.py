"""From a mesh file or from built-in shapes to a `Mesh`."""
