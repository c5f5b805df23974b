"""Ways to condense a stiffness matrix, for sparse_solvers.py.

Each takes the matrix with its inner unknowns first, their nodes, and the mesh's points. It returns the Schur
complement on the outer unknowns, and a function that gives the inner unknowns (inner, k) from the outer ones (outer, k)
with the factor that it has kept. The body may float, so the complement may be singular.
"""

import ctypes
import importlib.util
import re
import runpy
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.linalg import blas
from scipy.sparse.linalg import spilu, splu

from debond_fem.cholesky import eliminate
from debond_fem.dissection import order_by_matrix

SYMMETRIC = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}


def debond_fem(matrix, nodes, points):
    """The backend's own."""
    factor, schur, _ = eliminate(matrix, np.empty((matrix.shape[0], 0)), order_by_matrix(matrix, nodes, points))
    return schur, lambda outer: factor.field(outer, np.empty((0, outer.shape[1])))[: len(nodes)]


def mumps(matrix, nodes, points, order=None):
    """MUMPS's own Schur complement, in its mode for positive definite matrices, which does not pivot.

    It is handed an order: built without METIS, as Debian's is, it would fall back on minimum degree.
    """
    inner, size, upper = len(nodes), matrix.shape[0], sparse.triu(matrix)
    order = _metis_order(matrix, inner) if order is None else order
    job, call = _mumps_instance()
    schur = np.zeros((size - inner,) * 2)
    held = {"a": upper.data, "schur": schur, "irn": np.int32(upper.row + 1), "jcn": np.int32(upper.col + 1)}
    held["listvar_schur"] = np.arange(inner + 1, size + 1, dtype=np.int32)
    held["perm_in"] = np.int32(np.r_[order.argsort(), inner:size] + 1)
    job.n, job.nnz, job.size_schur = size, upper.nnz, size - inner
    job.icntl[6] = job.icntl[18] = 1  # the given order, and the complement; the manual counts these from 1
    call(4, held)

    def recover(outer):
        forces = np.asfortranarray(-(matrix[:, inner:] @ outer))
        job.lrhs, job.nrhs = forces.shape
        call(3, held | {"rhs": forces})
        return forces[:inner]

    return _mirrored(schur), recover


def mumps_our_order(matrix, nodes, points):
    return mumps(matrix, nodes, points, order_by_matrix(matrix, nodes, points).order)


def _mumps_instance():
    """The sequential library's C interface. mumpspy knows its layout in each version, but would start MPI."""
    folder = Path(importlib.util.find_spec("mumpspy").origin).parent
    layout = runpy.run_path(folder / "mumps_lib_c_struc.py")["define_mumps_c_struc"]
    library = ctypes.CDLL("libdmumps_seq.so").dmumps_c
    probe = layout()(par=1, job=-1)
    library(ctypes.byref(probe))
    job = layout(re.findall(rb"\d\.\d+\.\d+", bytes(probe.aux))[-1].decode(), mumps_type="d")(par=1, sym=1)

    def call(number, arrays):
        job.job = number
        for name, array in arrays.items():
            setattr(job, name, array.ctypes.data_as(type(getattr(job, name))))
        library(ctypes.byref(job))
        if job.infog[0] < 0:
            raise RuntimeError(f"MUMPS's error {job.infog[0]}")

    call(-1, {})
    job.icntl[3] = 0  # silent
    return job, call


def pardiso(matrix, nodes, points):
    """MKL PARDISO's own Schur complement, by Cholesky in METIS order. pypardiso only finds the library."""
    import pypardiso

    inner, size = len(nodes), matrix.shape[0]
    matrix, shift = _shifted(matrix, inner)  # it refuses a singular complement
    upper = sparse.triu(matrix, format="csr")
    upper.sort_indices()
    handle, settings = np.zeros(64, dtype=np.int64), np.zeros(64, dtype=np.int32)
    # No defaults; METIS; indices from 0; the complement, and keep the factor. Intel counts these from 1.
    settings[[0, 1, 34, 35]] = 1, 2, 1, 2
    starts, columns = upper.indptr.astype(np.int32), upper.indices.astype(np.int32)
    marked = (np.arange(size) >= inner).astype(np.int32)

    def call(phase, given, found):
        one, kind, phase, rows, count, quiet, error = np.int32([[1, 2, phase, size, given.shape[1], 0, 0]]).T
        arguments = handle, one, one, kind, phase, rows, upper.data, starts, columns, marked, count, settings, quiet
        pypardiso.ps.libmkl["pardiso"](*(ctypes.c_void_p(a.ctypes.data) for a in (*arguments, given, found, error)))
        if error:
            raise RuntimeError(f"PARDISO's error {error[0]}")
        return found

    def recover(outer):
        given = np.asfortranarray(np.vstack([np.zeros((inner, outer.shape[1])), outer]))
        return call(333, given, np.zeros_like(given))[:inner]

    return call(12, np.zeros((size, 1)), np.zeros((size - inner,) * 2)) - shift, recover


def cholmod(matrix, nodes, points, order=None):
    """CHOLMOD has no Schur complement: one supernodal Cholesky, in METIS order with the outer unknowns last."""
    from sksparse.cholmod import cholesky

    inner, size = len(nodes), matrix.shape[0]
    order = _metis_order(matrix, inner) if order is None else order
    matrix, shift = _shifted(matrix, inner)
    order = np.r_[order, inner:size]
    factor = cholesky(sparse.csc_matrix(matrix[order][:, order]), mode="supernodal", ordering_method="natural")
    last = factor.copy().L()[inner:, inner:].toarray(order="F")  # reading L would unpack the factor's own blocks
    shifted = _mirrored(blas.dsyrk(1.0, last, lower=True))

    def recover(outer):
        given = np.vstack([np.zeros((inner, outer.shape[1])), last.T @ outer])
        return factor.solve_Lt(given, use_LDLt_decomposition=False)[order.argsort()[:inner]]

    return shifted - shift, recover


def cholmod_our_order(matrix, nodes, points):
    return cholmod(matrix, nodes, points, order_by_matrix(matrix, nodes, points).order)


def superlu(matrix, nodes, points):
    """Nor has SuperLU: one LU, in minimum degree order with the outer unknowns last."""
    inner, size = len(nodes), matrix.shape[0]
    matrix, shift = _shifted(matrix, inner)
    # An incomplete LU that drops everything is the cheapest way to SuperLU's ordering.
    order = spilu(matrix, drop_tol=1, fill_factor=1, permc_spec="MMD_AT_PLUS_A", **SYMMETRIC).perm_c.argsort()
    order = np.r_[order[order < inner], inner:size]
    lu = splu(matrix[order][:, order], permc_spec="NATURAL", **SYMMETRIC)
    shifted = lu.L[inner:, inner:].toarray() @ lu.U[inner:, inner:].toarray()

    def recover(outer):
        return lu.solve(np.vstack([np.zeros((inner, outer.shape[1])), shifted @ outer]))[order.argsort()[:inner]]

    return shifted - shift, recover


def qdldl(matrix, nodes, points):
    """QDLDL on the inner block, in approximate minimum degree order, then a solve per outer unknown."""
    import qdldl

    inner = len(nodes)
    solve, rows = qdldl.Solver(sparse.csc_matrix(matrix[:inner, :inner])).solve, matrix[inner:, :inner]
    relief = np.array([rows @ solve(rows[[i]].toarray()[0]) for i in range(rows.shape[0])])
    return matrix[inner:, inner:].toarray() - relief, lambda outer: np.array([-solve(f) for f in outer.T @ rows]).T


def _metis_order(matrix, inner):
    from sksparse.cholmod import analyze

    return analyze(sparse.csc_matrix(matrix[:inner, :inner]), mode="simplicial", ordering_method="metis").P()


def _shifted(matrix, inner):
    """The matrix with the outer diagonal doubled, so that it is definite, and what that adds to the complement."""
    shift = np.where(np.arange(matrix.shape[0]) < inner, 0, matrix.diagonal())
    return (matrix + sparse.diags_array(shift)).tocsc(), sparse.diags_array(shift[inner:])


def _mirrored(lower):
    return np.tril(lower) + np.tril(lower, -1).T


# Each with the packages that it needs.
CONDENSERS = {
    debond_fem: (),
    pardiso: ("pypardiso",),
    mumps: ("mumpspy", "sksparse"),
    mumps_our_order: ("mumpspy",),
    cholmod: ("sksparse",),
    cholmod_our_order: ("sksparse",),
    superlu: (),
    qdldl: ("qdldl",),
}
