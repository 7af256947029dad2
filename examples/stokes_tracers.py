"""Tracers in the Stokes flow past two spheres that nearly touch. Writes tracers.png.

Far away the fluid moves along x at the speed 1. Less that stream, the flow decays, and the spheres
move at -1.
"""

import sys

import layerpot
import numpy as np

GAP = 0.05
STREAM = np.array([1.0, 0.0, 0.0])
START, END = -5.0, 5.0
# The length of a step. Beside a wall it is this share of the distance to the wall instead.
STEP, STEP_PER_DISTANCE = 0.2, 0.7

client = layerpot.connect()
sphere = client.register("sphere:2:p=10").nodes().points.reshape(-1, 10, 10, 3)
centres = np.array([[0, 1 + GAP / 2, 0], [0, -1 - GAP / 2, 0]])
pair = client.register(np.concatenate([sphere + centre for centre in centres]))
flow = pair.solve("exterior-dirichlet", -STREAM, kernel="stokes", tol=1e-6)
print(
    f"each sphere feels the drag {-flow.forces['body_0'][0] / (6 * np.pi):.4f} times a lone one's"
)

heights = np.array([0.0, 0.05, 0.2, 0.5, 1.0, 1.5, 2.2])
position = np.column_stack([np.full_like(heights, START), heights, 0 * heights])
asked = position
# All steps share one open stream, which takes each batch when its velocities are due.
velocities = flow.evaluate(iter(lambda: asked.tolist(), None), tol=1e-6)


def direction_at(points: np.ndarray) -> np.ndarray:
    global asked
    asked = points
    velocity = STREAM + next(velocities).velocity
    return np.asarray(velocity / np.linalg.norm(velocity, axis=1, keepdims=True))


def wall_distance(points: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.norm(points[..., None, :] - centres, axis=-1).min(axis=-1) - 1)


places = [position]
while position[:, 0].min() < END and len(places) < 1000:
    # Runge and Kutta's rule, by the length of the path.
    step = np.minimum(STEP, STEP_PER_DISTANCE * wall_distance(position))
    step = np.minimum(step, np.maximum(END - position[:, 0], 0))[:, None] * (1 + 1e-3)
    first = direction_at(position)
    second = direction_at(position + step / 2 * first)
    third = direction_at(position + step / 2 * second)
    fourth = direction_at(position + step * third)
    position = position + step / 6 * (first + 2 * second + 2 * third + fourth)
    places.append(position)

paths = np.array(places)
print(f"the nearest tracer passes {wall_distance(paths).min():.3f} from a wall")
# Stokes flow is reversible, so each tracer leaves at the height at which it came.
drift = np.abs(position[:, 1] - heights).max()
print(f"each leaves at its own height, to {drift:.0e}")

ax = flow.plot_slice("z=0", box=(START, END, -3.5, 3.5), pixels=100)
ax.plot(paths[:, :, 0], paths[:, :, 1], "r", linewidth=1, scalex=False)
ax.set_title("Tracers past the spheres, over the flow less its stream")
ax.figure.savefig("tracers.png", dpi=120)
print("wrote tracers.png")
if not drift < 1e-2:
    sys.exit("that is too far off")
