"""Orthotropic materials that several test modules share."""

import numpy as np

import debond
from debond.model.materials import material_of

CARBON = {"e1": 139.4e9, "e2": 10.16e9, "g12": 4.6e9, "nu12": 0.3, "nu23": 0.436}
WOOD = {"e1": 12e9, "e2": 9e8, "e3": 5e8, "g12": 7e8, "g13": 6e8, "g23": 5e7, "nu12": 0.37, "nu13": 0.47, "nu23": 0.43}


def as_orthotropic(young, poisson):
    return {"e1": young, "e2": young, "g12": young / (2 + 2 * poisson), "nu12": poisson, "nu23": poisson}


def ply(constants, model, degrees=0):
    return material_of(debond.Body(orthotropic=constants, angle=f"{degrees} deg"), model)


def about_z(degrees):
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])
