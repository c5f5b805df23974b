"""What the glue does at a point. A law knows nothing of meshes or steps."""
