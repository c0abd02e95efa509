// What the views of one job share. Points are LPS in millimetres, as arrays of three.
import {unpack} from './api.js';

export function meshOf(points, normals, triangles) {
  const box = {low: [Infinity, Infinity, Infinity], high: [-Infinity, -Infinity, -Infinity]};
  for (let i = 0; i < points.length; i++) {
    box.low[i % 3] = Math.min(box.low[i % 3], points[i]);
    box.high[i % 3] = Math.max(box.high[i % 3], points[i]);
  }
  return {points, normals, triangles, box};
}

export function readMesh(packed) {
  return meshOf(unpack(Float32Array, packed.points), unpack(Float32Array, packed.normals),
      unpack(Uint32Array, packed.triangles));
}

export function minus(a, b) {
  return a.map((value, axis) => value - b[axis]);
}

export function distance(a, b) {
  return Math.hypot(...minus(a, b));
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
  return distance(box.low, box.high);
}

/** Events: 'cursor' and 'hover' as those move, 'frame' for `framed`, and 'change' for all else. */
export class Model extends EventTarget {
  constructor(job, {grid, segments}) {
    super();
    this.job = job;
    /** The job may get another result while this one is shown. */
    this.resultUid = job.result_uid;
    this.grid = grid;
    this.segments = job.report.segments.map((each, i) => ({
      number: each.number, sourceNumber: each.source_number, label: each.label, colour: each.colour,
      closed: each.closed, mesh: readMesh(segments[i]), visible: true, opacity: 1, dropped: false,
    }));
    this.box = unite(this.segments.map((segment) => segment.mesh.box));
    this.reach = unite([this.box, grid]);
    this.selected = null;
    this.showMasks = true;
    /** The grey values from black to white; null while there are no images. */
    this.window = null;
    /**
     * What clicks and drags go to, if anything. It has `reachMm` and `click(point, slackMm)`, and
     * if it `isDragged` also `drag(start, way)` and `drop(isMeant)`.
     */
    this.tool = null;
    this.isEditing = false;
    this.isMeasuring = false;
    this.isDraggingOnSlice = false;
    /** Changed segments as they were: `mesh`, `colour`, `label`, and the `segment` that is left. */
    this.earlier = [];
    /** The same, before the correction that made this job. */
    this.stored = [];
    /** 'before', 'after' or 'both'. */
    this.comparison = 'both';
    /** By their owners' names; see marks.js. */
    this.marks = new Map();
    /** The point under the pointer on a slice. */
    this.pointed = null;
    this.framed = this.box;
    this.moveCursor(middle(this.box));
  }

  update(values = {}) {
    Object.assign(this, values);
    this.dispatchEvent(new Event('change'));
  }

  /** What the views draw. A ghost is an earlier surface beside the present one. */
  shapes() {
    const isBefore = this.comparison === 'before';
    const isReplaced = (segment) => isBefore && this.earlier.some((old) => old.segment === segment);
    const present = this.segments.filter((each) => !each.dropped && !isReplaced(each)).map(
        (segment) => ({segment, mesh: segment.mesh, colour: segment.colour, label: segment.label}));
    const earlier = this.comparison === 'after' ? [] :
      this.earlier.map((old) => isBefore ? old : {...old, colour: '#ffffff', isGhost: true});
    // A ghost's contour lies over that of a neighbour with the same wall, and under its own.
    const hasChanged = ({segment}) => this.earlier.some((old) => old.segment === segment);
    return [...present.filter((each) => !hasChanged(each)), ...earlier,
      ...present.filter(hasChanged)].filter(({segment}) => !segment || segment.visible);
  }

  /** Selects a segment and frames it; null frames all. */
  choose(segment) {
    this.update({selected: segment});
    this.frame(segment ? segment.mesh.box : this.box);
  }

  /** Sets an owner's mark, or takes it away. */
  mark(owner, mark) {
    if (mark) this.marks.set(owner, mark);
    else this.marks.delete(owner);
    this.update();
  }

  hover(point) {
    this.pointed = point;
    this.dispatchEvent(new Event('hover'));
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
