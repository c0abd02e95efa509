// Cutting a mesh with a plane.
import {distance, minus} from './model.js';

/** The lines where `axis` has the value `level`, as x, y, z, x, y, z for each. */
export function cut({points, triangles, box}, axis, level) {
  const lines = [];
  if (level < box.low[axis] || level > box.high[axis]) return lines;
  // A point on the plane counts as above it, so a triangle has two crossing edges or none.
  const cross = (from, to) => {
    const a = points[from + axis] - level;
    const b = points[to + axis] - level;
    if ((a < 0) === (b < 0)) return;
    for (let i = 0; i < 3; i++) {
      lines.push(points[from + i] + (points[to + i] - points[from + i]) * a / (a - b));
    }
  };
  for (let i = 0; i < triangles.length; i += 3) {
    cross(3 * triangles[i], 3 * triangles[i + 1]);
    cross(3 * triangles[i + 1], 3 * triangles[i + 2]);
    cross(3 * triangles[i + 2], 3 * triangles[i]);
  }
  return lines;
}

/** The nearest point on such lines; null if there are none. */
export function nearestOn(lines, point) {
  let best = null;
  for (let i = 0; i < lines.length; i += 6) {
    const from = lines.slice(i, i + 3);
    const way = minus(lines.slice(i + 3, i + 6), from);
    const along = (vector) => vector.reduce((sum, value, axis) => sum + value * way[axis], 0);
    const share = Math.max(0, Math.min(1, along(minus(point, from)) / along(way) || 0));
    const nearest = from.map((value, axis) => value + share * way[axis]);
    if (!best || distance(nearest, point) < distance(best, point)) best = nearest;
  }
  return best;
}
