"""The electrostatic solvation energy of a molecule. Writes molecule.pqr and .off, and molecule.png.

The molecule is a made-up zwitterion of four beads. For a real one, take the charges from PDB2PQR
and the surface from MSMS or NanoShaper. Lengths are in angstroms, and charges in units of e.
"""

import sys

import layerpot
import matplotlib.pyplot as plt
import numpy as np

INSIDE, WATER = 2.0, 80.0
# e^2 / (eps0 angstrom) in kcal/mol, since here a unit charge has the potential 1 / (4 pi eps r).
KCAL_PER_MOL = 4 * np.pi * 332.0637

# x, y, z, charge and radius.
ATOMS = np.array(
    [
        [-1.6, -0.3, 0, 1, 1.8],
        [-0.4, 0.6, 0, 0, 1.9],
        [0.9, -0.2, 0, 0.2, 1.7],
        [1.9, 0.4, 0, -1.2, 1.6],
    ]
)
with open("molecule.pqr", "w") as file:
    for number, atom in enumerate(ATOMS, 1):
        print("ATOM", number, "X MOL 1", *atom, file=file)

# The surface is where a sum of Gaussians round the atoms is 1. Rays from the origin find it, through
# the vertices of a cube whose sides are cut into triangles.
u, v = np.meshgrid(*2 * [np.tan(np.linspace(-np.pi / 4, np.pi / 4, 8))])
side = np.stack([u, v, np.ones_like(u)], axis=-1).reshape(-1, 3)
rays = np.vstack([sign * np.roll(side, k, axis=1) for k in range(3) for sign in (1, -1)])
rays /= np.linalg.norm(rays, axis=1, keepdims=True)
near, far = np.zeros((len(rays), 1)), np.full((len(rays), 1), 10.0)
for _ in range(50):
    middle = (near + far) / 2
    squares = (((middle * rays)[:, None] - ATOMS[:, :3]) ** 2).sum(axis=-1) / ATOMS[:, 4] ** 2
    is_inside = np.exp(2 * (1 - squares)).sum(axis=1, keepdims=True) > 1
    near, far = np.where(is_inside, middle, near), np.where(is_inside, far, middle)
firsts = np.arange(len(rays)).reshape(6, 8, 8)[:, :-1, :-1, None]
triangles = firsts + np.array([0, 1, 9, 0, 9, 8])
triangles[1::2] = triangles[1::2, ..., ::-1]
with open("molecule.off", "w") as file:
    print("OFF", len(rays), triangles.size // 3, 0, file=file)
    np.savetxt(file, near * rays)
    np.savetxt(file, triangles.reshape(-1, 3), "3 %d %d %d")

client = layerpot.connect()


def solvate(surface: layerpot.Geometry, charges: str | list[float]) -> layerpot.Solution:
    """The potential that the water adds to that of the charges."""
    media = {"body_0": (INSIDE, WATER)}
    return surface.solve(interfaces=media, charges=charges, reaction=True, tol=1e-2)


molecule = client.register("molecule.off")
reaction = solvate(molecule, "molecule.pqr")
print(f"solvation energy: {KCAL_PER_MOL * reaction.energy:.1f} kcal/mol")
at_atoms = KCAL_PER_MOL * reaction.evaluate("molecule.pqr").value
print("by atom:", np.round(ATOMS[:, 3] * at_atoms / 2, 1))

figure = plt.figure(figsize=(11, 4), layout="constrained")
centres = molecule.to_faces(molecule.nodes().points)
on_faces = KCAL_PER_MOL * reaction.evaluate(centres).value
left = molecule.plot(on_faces, ax=figure.add_subplot(121, projection="3d"))
left.set_title("Reaction potential, in kcal/mol/e")
right = reaction.plot_slice("z=0", pixels=120, ax=figure.add_subplot(122))
right.plot(*ATOMS[:, :2].T, "k+")
figure.savefig("molecule.png", dpi=120)
print("wrote molecule.png")

# Born's ion of radius 1 checks the units and the signs.
born = KCAL_PER_MOL * solvate(client.register("sphere:2:p=5"), [0, 0, 0, 1]).energy
if not abs(born / (332.0637 / 2 * (1 / WATER - 1 / INSIDE)) - 1) < 1e-2:
    sys.exit(f"Born's ion has {born} kcal/mol, which is too far off")
