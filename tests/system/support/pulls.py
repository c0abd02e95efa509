"""Pulling surfaces, and judging what came of it."""

import numpy as np


def joined(numbers):
    return ",".join(map(str, numbers))


def random_pull(mesh, dice, radius, length):
    """Outward from a point within a triangle, in the form of the API."""
    points, triangles = mesh
    a, b, c = corners = points[triangles[dice.integers(len(triangles))]].astype(float)
    normal = np.cross(b - a, c - a)
    return {
        "centre": (dice.dirichlet([1, 1, 1]) @ corners).tolist(),
        "radius": radius,
        "drag": (length * normal / np.linalg.norm(normal)).tolist(),
    }


def as_option(pull):
    return f"--pull={joined(pull['centre'])}:{pull['radius']}:{joined(pull['drag'])}"


def distance_to(mesh, point):
    """To the nearest point of any triangle."""
    corners = mesh[0][mesh[1]] - point
    sides = np.roll(corners, -1, 1) - corners
    shares = np.clip(-(corners * sides).sum(-1) / (sides * sides).sum(-1), 0, 1)
    to_sides = np.linalg.norm(corners + shares[..., None] * sides, axis=-1).min()
    normals = np.cross(sides[:, 0], sides[:, 1])
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    is_over = ((np.cross(corners, sides) * normals[:, None]).sum(-1) >= 0).all(-1)
    return np.abs((corners[:, 0] * normals).sum(-1))[is_over].min(initial=to_sides)


def assert_pulled(before, after, pull):
    """Its point has gone with the drag, and all beyond the radius is the same to the bit."""
    centre, drag = np.array(pull["centre"]), np.array(pull["drag"])
    assert distance_to(after, centre + drag) < 0.1 * np.linalg.norm(drag)
    is_far = np.linalg.norm(before[0] - centre, axis=1) > pull["radius"]
    assert np.array_equal(after[0][: len(is_far)][is_far], before[0][is_far])
    moves = np.linalg.norm(after[0][: len(is_far)] - before[0], axis=1)
    assert moves.max() <= 1.001 * np.linalg.norm(drag)
