"""How much memory a body needs."""

from debond import BodySize, ElasticBody, InputError

_BASE = {2: 6e7, 3: 3.5e8}  # blocks of integrals; in 3D numba's compiler too


def peak_bytes(size: BodySize) -> float:
    """The peak of `condense` and of the fields, without the arrays that the fields return."""
    nodes = size.facets if size.dim == 2 else size.facets / 2 + 2
    # The edges of a box or a plate add about this many traction nodes.
    split = 0.05 * nodes + 8 if size.dim == 2 else 10 * nodes**0.5
    return _bytes(size.dim, nodes, nodes + split, size.kept)


def require_memory(body: ElasticBody, nodes: int, traction_nodes: int) -> None:
    """Refuses a body that the machine cannot hold. A rough surface has far more tractions than estimated."""
    import psutil

    needed, total = _bytes(body.dim, nodes, traction_nodes, len(body.kept)), psutil.virtual_memory().total
    if needed > total:
        raise InputError(
            f"body.{body.name}: the BEM would need an estimated {needed / 1e9:,.1f} GB of memory for "
            f"{len(body.facets):,} boundary facets with {traction_nodes:,} traction nodes; this machine has "
            f"{total / 1e9:.1f} GB. Use a coarser or smoother boundary mesh, or the FEM."
        )


def _bytes(dim: int, nodes: float, traction_nodes: float, kept_dofs: int) -> float:
    dofs, tractions = dim * nodes, dim * traction_nodes
    kept = min(kept_dofs, dofs)
    # Beside the traction map live, in turn: V; the stiffness while it is symmetrised; the results.
    stages = tractions**2, 3 * dofs**2, 2 * dofs * kept + 3 * kept**2
    return _BASE[dim] + 8 * (tractions * dofs + max(stages))
