"""A body's material in a model, and what the core needs to know of it."""

import math

import numpy as np

from debond.arrays import Floats
from debond.backend import Anisotropic, Material
from debond.case.body import Body
from debond.case.case import Kinematics
from debond.case.orthotropy import material_axes


def material_of(body: Body, model: Kinematics) -> Material:
    if body.orthotropic is None:
        assert body.young is not None and body.poisson is not None
        return Material(body.young, body.poisson, model)
    young = math.prod(map(math.cbrt, body.orthotropic.youngs))
    ratios = body.orthotropic.tensor(material_axes(body.angle, body.axes)) / young
    return Anisotropic(young, model, tuple(ratios.ravel().tolist()))


def thermal_stress(body: Body, model: Kinematics, expansion: tuple[float, float, float]) -> Floats:
    """`C e0` (d, d) in Pa, for the free strain `expansion` along the material's axes. Stress is `C e` less this."""
    axes = material_axes(body.angle, body.axes)
    strain = axes.T @ np.diag(expansion) @ axes
    if model == "plane-strain":  # the expansion along z is prevented, which loads the plane too
        return material_of(body, "3d").stress(strain)[:2, :2]
    return material_of(body, model).stress(strain if model == "3d" else strain[:2, :2])


def stress_along_z(body: Body, stress: Floats, temperature: float = 0.0) -> Floats:
    """The stress zz (...) that keeps the strain plane under the stress (..., 2, 2)."""
    compliance, axes = compliance_of(material_of(body, "3d").tensor)[2, 2], material_axes(body.angle, body.axes)
    free = temperature * float(axes[:, 2] ** 2 @ (body.expansion or (0, 0, 0)))
    return -(np.einsum("ij,...ij->...", compliance[:2, :2], stress) + free) / compliance[2, 2]


def young_along(material: Material, direction: Floats) -> float:
    """Young's modulus of a rod that is cut along this unit vector (d,)."""
    if not isinstance(material, Anisotropic):
        return material.young
    along = np.pad(direction, (0, 3 - len(direction)))
    return float(1 / (compliance_of(material.solid) @ along @ along @ along @ along))


def compliance_of(tensor: Floats) -> Floats:
    """The inverse (d, d, d, d) of a stiffness, on symmetric tensors."""
    return np.linalg.pinv(tensor.reshape(len(tensor) ** 2, -1), rtol=1e-14, hermitian=True).reshape(tensor.shape)
