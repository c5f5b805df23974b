"""From a case and its mesh to the discrete model that every backend shares."""
