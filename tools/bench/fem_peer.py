"""Finite elements by scikit-fem, and the program, on one description of a steady problem."""

import json
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import meshio
import numpy as np
import pyamg
import skfem
from numpy.typing import NDArray
from scipy.sparse.linalg import spsolve

Floats = NDArray[np.float64]
FUNCTIONS = {
    name: getattr(np, name) for name in ("sin", "cos", "exp", "sqrt", "abs", "hypot", "pi")
}


@dataclass
class Problem:
    """Formulas are those that a case file and NumPy both read. Other walls insulate."""

    diffusion: str | list[list[float]] = "1"
    source: str = "0"
    fixed: list[tuple[str, str]] = field(default_factory=list)  # where, value
    fluxes: list[tuple[str, str, float]] = field(default_factory=list)  # where, value, transfer


def evaluate(formula: str, x: Floats) -> Floats:
    names = dict(zip("xyz", [*x, 0 * x[0], 0 * x[0]], strict=False))
    return np.asarray(eval(formula.replace("^", "**"), FUNCTIONS | names) + 0 * x[0], dtype=float)


def solve_by_elements(
    problem: Problem, mesh: Any, degree: int, order: int, direct: bool, load_order: int = 0
) -> tuple[Any, Floats]:
    """`order` is that of the quadrature. Returns the basis and the solution."""
    kinds = [skfem.ElementTriP1, skfem.ElementTriP2, skfem.ElementTetP1, skfem.ElementTetP2]
    element = kinds[2 * (mesh.dim() - 2) + degree - 1]()
    basis = skfem.Basis(mesh, element, intorder=order)
    x = np.asarray(basis.global_coordinates())
    if isinstance(problem.diffusion, str):
        form = skfem.BilinearForm(lambda u, v, w: w.k * (u.grad * v.grad).sum(axis=0))
        matrix = form.assemble(basis, k=evaluate(problem.diffusion, x))
    else:
        tensor = np.array(problem.diffusion)
        matrix = skfem.BilinearForm(
            lambda u, v, _: (np.tensordot(tensor, u.grad, 1) * v.grad).sum(axis=0)
        ).assemble(basis)
    weighted = skfem.LinearForm(lambda v, w: w.f * v)
    # A mesh's sphere is a polyhedron, which lacks some percent of a source in it.
    finer = skfem.Basis(mesh, element, intorder=load_order) if load_order > order else basis
    load = weighted.assemble(
        finer, f=evaluate(problem.source, np.asarray(finer.global_coordinates()))
    )
    for where, value, transfer in problem.fluxes:
        facets = skfem.FacetBasis(mesh, element, intorder=19)
        y = np.asarray(facets.global_coordinates())
        inside = evaluate(where, y)
        load += weighted.assemble(facets, f=inside * evaluate(value, y))
        matrix += skfem.BilinearForm(lambda u, v, w: w.f * u * v).assemble(
            facets, f=transfer * inside
        )
    u = basis.zeros()
    edge = basis.get_dofs().flatten()
    fixed = []
    for where, value in problem.fixed:
        fixed.append(edge[evaluate(where, basis.doflocs[:, edge]) != 0])
        u[fixed[-1]] = evaluate(value, basis.doflocs[:, fixed[-1]])
    reduced, side, _, free = skfem.condense(matrix, load, x=u, D=np.unique(np.concatenate(fixed)))
    if direct:
        u[free] = spsolve(reduced.tocsc(), side)
    else:
        cycle = pyamg.smoothed_aggregation_solver(reduced.tocsr())
        u[free] = cycle.solve(side, tol=1e-10, accel="cg", maxiter=2000)
    return basis, u


def case_text(problem: Problem, cloud: str, more: str = "") -> str:
    text = f"[cloud]\n{cloud}\n[equation]\ndiffusion = {problem.diffusion!r}\n"
    text += f"source = {problem.source!r}\n"
    entry = "[[boundary]]\non = 'boundary'\nwhere = "
    for where, value in problem.fixed:
        text += f"{entry}{where!r}\ntype = 'dirichlet'\nvalue = {value!r}\n"
    for where, value, transfer in problem.fluxes:
        text += f"{entry}{where!r}\ntype = 'flux'\nvalue = {value!r}\na = {transfer}\n"
    return text + "[[boundary]]\ntype = 'flux'\nvalue = 0\n" + more


def run_program(program: str, folder: Path, case: str) -> tuple[Any, dict[str, Any]]:
    """Returns solution.vtu and the report."""
    (folder / "case.toml").write_text(case)
    done = subprocess.run(
        [program, "run", folder / "case.toml", "-o", folder / "out"], capture_output=True, text=True
    )
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    return meshio.read(folder / "out/solution.vtu"), json.loads(
        (folder / "out/report.json").read_text()
    )
