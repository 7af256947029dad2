"""Potential flow round an ellipsoid at 20 degrees of incidence. Writes potential_flow.png.

The velocity is U + grad(phi), where phi decays and d(phi)/dn = -U.n on the body.
Needs SciPy too.
"""

import sys

import layerpot
import matplotlib.pyplot as plt
import numpy as np
from scipy.special import elliprd

axes = np.array([2.0, 1.0, 0.7])
stream = np.array([np.cos(np.radians(20)), 0, np.sin(np.radians(20))])

x, z = np.meshgrid(np.linspace(-3.5, 3.5, 281), np.linspace(-2, 2, 161))
plane = np.stack([x, 0 * x, z], axis=-1)
in_fluid = np.linalg.norm(plane / axes, axis=-1) > 1
angle = np.linspace(0, 2 * np.pi, 361)
outline = axes * np.column_stack([np.cos(angle), 0 * angle, np.sin(angle)])

with layerpot.connect() as client:
    sphere = client.register("sphere:5:p=10").nodes().points
    body = client.register(axes * sphere.reshape(-1, 10, 10, 3))
    phi = body.solve("exterior-neumann", lambda nodes: -nodes.normals @ stream, tol=1e-7)
    velocity = np.full(plane.shape, np.nan)
    velocity[in_fluid] = stream + phi.evaluate(plane[in_fluid], gradient=True).gradient
    slip = stream + phi.evaluate(outline, gradient=True).gradient

# On an ellipsoid, the exact velocity is the tangential part of one constant vector.
alpha = 2 / 3 * axes.prod() * elliprd(np.roll(axes, 1) ** 2, np.roll(axes, 2) ** 2, axes**2)
constant = 2 / (2 - alpha) * stream
normals = outline / axes**2 / np.linalg.norm(outline / axes**2, axis=1, keepdims=True)
exact = constant - (normals @ constant)[:, None] * normals
error = np.abs(slip - exact).max()

figure, (left, right) = plt.subplots(1, 2, figsize=(12, 4), width_ratios=[2, 1], layout="tight")
pressure = 1 - (velocity**2).sum(axis=-1)
colours = left.pcolormesh(x, z, pressure, cmap="RdBu_r", vmin=-1, vmax=1)
left.streamplot(x, z, velocity[..., 0], velocity[..., 2], color="k", linewidth=0.5, arrowsize=0.6)
left.fill(outline[:, 0], outline[:, 2], color="0.6", zorder=3)
left.set(xlabel="x", ylabel="z", aspect="equal", title="The plane y = 0")
figure.colorbar(colours, label="pressure coefficient")
right.plot(np.degrees(angle), 1 - (exact**2).sum(axis=1), "k", label="exact")
right.plot(np.degrees(angle[::6]), 1 - (slip[::6] ** 2).sum(axis=1), ".", label="Layerpot")
right.set(xlabel="degrees from the tail, over the top", title="On the body")
right.legend()
figure.savefig("potential_flow.png", dpi=120)

print(
    f"{phi.iterations} iterations; the velocity on the body is within {error:.1e} of the exact one"
)
print("wrote potential_flow.png")
if not error < 1e-4:
    sys.exit("that is too far off")
