// What the views of one job share. Points are LPS in millimetres, as arrays of three.
import {unpack} from './api.js';

export function readMesh(packed) {
  const points = unpack(Float32Array, packed.points);
  const box = {low: [Infinity, Infinity, Infinity], high: [-Infinity, -Infinity, -Infinity]};
  for (let i = 0; i < points.length; i++) {
    box.low[i % 3] = Math.min(box.low[i % 3], points[i]);
    box.high[i % 3] = Math.max(box.high[i % 3], points[i]);
  }
  return {
    points, box,
    normals: unpack(Float32Array, packed.normals),
    triangles: unpack(Uint32Array, packed.triangles),
  };
}

export function unite(boxes) {
  const ends = (side, pick) => [0, 1, 2].map(
      (axis) => boxes.map((box) => box[side][axis]).reduce((a, b) => pick(a, b)));
  return {low: ends('low', Math.min), high: ends('high', Math.max)};
}

export function middle(box) {
  return box.low.map((low, axis) => (low + box.high[axis]) / 2);
}

export function diagonal(box) {
  return Math.hypot(...box.low.map((low, axis) => box.high[axis] - low));
}

/** Events: 'cursor' when that moves, 'frame' when `framed` is set, and 'change' for all else. */
export class Model extends EventTarget {
  constructor(job, {grid, segments}) {
    super();
    this.job = job;
    this.grid = grid;
    this.segments = job.report.segments.map(({number, label, colour, closed}, i) => (
      {number, label, colour, closed, mesh: readMesh(segments[i]), visible: true, opacity: 1}));
    this.box = unite(this.segments.map((segment) => segment.mesh.box));
    this.reach = unite([this.box, grid]);
    this.selected = null;
    this.showMasks = true;
    /** The grey values from black to white; null while there are no images. */
    this.window = null;
    /** While a segment is being corrected. */
    this.editor = null;
    this.framed = this.box;
    this.moveCursor(middle(this.box));
  }

  update(values = {}) {
    Object.assign(this, values);
    this.dispatchEvent(new Event('change'));
  }

  /** The cursor is where the slices cross. It keeps to the voxels' centres. */
  moveCursor(point) {
    const {low, step} = this.grid;
    const snap = (value, axis) => {
      const within = Math.max(this.reach.low[axis], Math.min(this.reach.high[axis], value));
      return low[axis] + step[axis] * Math.round((within - low[axis]) / step[axis]);
    };
    this.cursor = point.map(snap);
    this.dispatchEvent(new Event('cursor'));
  }

  frame(box) {
    this.framed = box;
    this.dispatchEvent(new Event('frame'));
    this.moveCursor(middle(box));
  }
}
