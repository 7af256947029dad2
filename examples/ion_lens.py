"""Ions flown through an einzel lens. Writes lens.obj, and then lens.png.

Three plates have square holes, and the middle one is at a voltage. Lengths are in millimetres.
"""

import sys

import layerpot
import numpy as np

VOLTS = {"entrance": 0.0, "middle": 900.0, "exit": 0.0}
# Of singly charged ions, in electronvolts. Their paths do not depend on their mass, so it is 1.
ENERGY = 1000.0
START, END, STEP = -20.0, 30.0, 0.1

SQUARE = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
with open("lens.obj", "w") as file:
    for name, x in zip(VOLTS, (-4, 0, 4)):
        print("o", name, file=file)
        for y, z in [*(2.5 * SQUARE), *(8 * SQUARE)]:
            print("v", x, y, z, file=file)
        for k in range(4):
            print("f", k - 8, k - 4, (k + 1) % 4 - 4, (k + 1) % 4 - 8, file=file)

u = layerpot.connect().register("lens.obj").solve(dirichlet=VOLTS, tol=5e-3)

heights = np.linspace(-1, 1, 10)
position = np.column_stack([np.full_like(heights, START), heights, 0 * heights])
velocity = np.tile([np.sqrt(2 * ENERGY), 0, 0], (len(heights), 1))
time_step = STEP / velocity[0, 0]

# Leapfrog. All steps share one stream, which asks for each position when it is due.
places: list[np.ndarray] = []
totals = []
for field in u.evaluate(iter(lambda: position.tolist(), None), gradient=True, tol=1e-6):
    kick = -field.gradient * time_step / 2
    if places:
        velocity += kick
    places.append(position)
    totals.append((velocity**2).sum(axis=1) / 2 + field.value)
    if position[:, 0].min() > END or position[:, 0].min() < START:
        break
    velocity += kick
    position = position + time_step * velocity

paths = np.array(places)
focus = paths[paths[:, :, 1].std(axis=1).argmin()]
print(f"the beam is narrowest at x = {focus[:, 0].mean():.1f} mm: {focus[:, 1].std():.3f} mm rms")
drift = np.ptp(totals, axis=0).max() / ENERGY
print(f"each ion keeps its energy to {drift:.0e}")

ax = u.plot_slice("z=0", box=(START, END, -10, 10), pixels=200, cmap="viridis")
ax.plot(paths[:, :, 0], paths[:, :, 1], "w", linewidth=0.6, scalex=False)
ax.figure.set_size_inches(10, 4)
ax.figure.savefig("lens.png", dpi=120)
print("wrote lens.png")
if not drift < 1e-3:
    sys.exit("that is too far off")
