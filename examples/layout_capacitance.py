"""The capacitances and the peak field of a layout. Writes layout.qui, and then layout.png.

Two interleaved combs lie above a ground plane, in oxide. Lengths are in micrometres.
"""

import sys

import layerpot
import matplotlib.pyplot as plt
import numpy as np

OXIDE = 3.9
VOLTS = {"left": 1.0, "right": 0.0, "ground": 0.0}
BOTTOM, TOP = 0.5, 0.8
# The field at a sharp edge is unbounded, so a peak is meant at some distance from the metal.
CLEARANCE = 0.05

# Boxes as (x0, x1, y0, y1). Those of one name may overlap.
COMBS: dict[str, list[tuple[float, ...]]] = {
    "left": [(0, 0.4, 0, 2.5), (0, 2.7, 0, 0.4), (0, 2.7, 1.4, 1.8)],
    "right": [(3, 3.4, 0, 2.5), (0.7, 3.4, 0.7, 1.1), (0.7, 3.4, 2.1, 2.5)],
}
SIDES = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
with open("layout.qui", "w") as file:
    print("0 two combs above a plane", file=file)
    for name, boxes in COMBS.items():
        for box in boxes:
            corners = np.array([(x, y, z) for x in box[:2] for y in box[2:] for z in (BOTTOM, TOP)])
            for side in SIDES:
                print("Q", name, *corners[side].ravel(), file=file)
    print("Q ground -1 -1 0  4.4 -1 0  4.4 3.5 0  -1 3.5 0", file=file)

layout = layerpot.connect().register("layout.qui")
matrix = layout.capacitance(permittivity=OXIDE, unit="um", tol=1e-3)
print(repr(matrix))

u = layout.solve(dirichlet=VOLTS, permittivity=OXIDE, tol=5e-3)
x, y = np.meshgrid(np.linspace(-0.2, 3.6, 191), np.linspace(-0.2, 2.7, 146))
above = np.stack([x, y, np.full_like(x, TOP + CLEARANCE)], axis=-1)
strength = np.linalg.norm(u.evaluate(above, gradient=True).gradient, axis=-1)
peak = above.reshape(-1, 3)[strength.argmax()]
print(f"{CLEARANCE} um above the combs, the field peaks at {strength.max():.1f} V/um, at {peak}")

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
figure.colorbar(left.pcolormesh(x, y, strength, cmap="inferno"), label="V/µm")
left.plot(*peak[:2], "co", fillstyle="none", markersize=12)
left.set(title=f"Field strength {CLEARANCE} µm above", xlabel="x", ylabel="y", aspect="equal")
u.plot_slice("x=1.7", box=(-1.2, 3.7, -0.5, 2.5), pixels=160, ax=right)
figure.savefig("layout.png", dpi=120)
print("wrote layout.png")

# The two solves were refined apart, and must agree on the charges: Q = C V.
charges = np.array([u.charges[name] for name in matrix.names]) * 8.8541878e-12 * 1e-6
if (
    not np.abs(charges - matrix @ [VOLTS[name] for name in matrix.names]).max()
    < 6e-3 * matrix[0, 0]
):
    sys.exit("the charges do not fit the matrix")
