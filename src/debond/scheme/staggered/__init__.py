"""The paper's scheme: a contact QP with the bond held fixed, then the bond's update."""
