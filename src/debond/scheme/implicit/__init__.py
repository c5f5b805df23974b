"""The second-order scheme: displacement, contact and bond are solved together, in two stages a step."""
