// The state of a correction. The node makes each edit; this holds the list, and shows the answers.
//
// Requests go one at a time, and an edit joins the list only once the node has accepted it. So what
// is shown is always what would be saved, but for the pull that is being dragged.
import {post, unpack} from './api.js';
import {MARK_COLOURS} from './marks.js';
import {meshOf, readMesh} from './model.js';

function patched(mesh, patch) {
  const merge = (Type, old, count, indices, values) => {
    const all = new Type(3 * count);
    all.set(old.subarray(0, all.length));
    const news = unpack(Type, values);
    unpack(Uint32Array, indices).forEach(
        (index, i) => all.set(news.subarray(3 * i, 3 * i + 3), 3 * index));
    return all;
  };
  const ofPoints = (key) => mesh[key].length ?
    merge(Float32Array, mesh[key], patch.point_count, patch.point_indices, patch[key]) : mesh[key];
  return meshOf(ofPoints('points'), ofPoints('normals'), merge(
      Uint32Array, mesh.triangles, patch.triangle_count, patch.triangle_indices, patch.triangles));
}

export class Editor {
  /** `onchange` is called when anything but a mesh is new. */
  constructor(model, onchange) {
    Object.assign(this, {model, onchange, edits: [], undone: [], waiting: 0, problem: ''});
    /** The node's answer for `edits`. */
    this.preview = {segments: [], warnings: []};
    this.originals = model.segments.map(({mesh, label, colour}) => ({mesh, label, colour}));
    /** Each segment's mesh after `edits`. */
    this.settled = this.originals.map(({mesh}) => mesh);
    /** The pull that is being dragged. */
    this.dragged = null;
    this.queue = Promise.resolve();
    this.open = new AbortController();
    model.update({isEditing: true, earlier: [], comparison: 'both'});
  }

  get isUnsaved() {
    return this.edits.length > 0 || this.waiting > 0;
  }

  /** Runs `task` after all that came before it. */
  enqueue(task) {
    this.waiting++;
    this.queue = this.queue.then(task).then(() => this.report(null), (error) => this.report(error));
  }

  report(error) {
    this.waiting--;
    if (this.open.signal.aborted) return;
    if (error) this.showSettled();
    this.problem = error ? error.message : '';
    this.model.mark('refused',
        error?.place && {from: error.place, colour: MARK_COLOURS.refused, text: 'Refused here'});
    this.onchange();
  }

  ask(body) {
    const {job, resultUid} = this.model;
    return post(`jobs/${job.id}/preview`, {...body, result_uid: resultUid},
        {signal: this.open.signal});
  }

  /** `plan` gives the new lists of edits and of undone ones, once it is its turn. */
  change(plan) {
    this.enqueue(async () => {
      const {edits, undone} = plan();
      Object.assign(this, {preview: await this.ask({edits}), edits, undone});
      this.settle();
    });
    this.onchange();
  }

  add(edit) {
    this.change(() => ({edits: [...this.edits, edit], undone: []}));
  }

  undo() {
    this.change(() => (
      {edits: this.edits.slice(0, -1), undone: [...this.undone, ...this.edits.slice(-1)]}));
  }

  redo() {
    this.change(() => (
      {edits: [...this.edits, ...this.undone.slice(-1)], undone: this.undone.slice(0, -1)}));
  }

  settle() {
    const earlier = [];
    this.model.segments.forEach((segment, i) => {
      const change = this.preview.segments.find((each) => each.number_before === segment.number);
      const original = this.originals[i];
      this.settled[i] = change?.mesh ? readMesh(change.mesh) : original.mesh;
      segment.label = change?.label || original.label;
      segment.colour = change?.colour || original.colour;
      segment.dropped = Boolean(change?.dropped);
      if (change) earlier.push({...original, segment});
    });
    this.model.earlier = earlier;
    this.showSettled();
  }

  showSettled() {
    this.model.segments.forEach((segment, i) => segment.mesh = this.settled[i]);
    this.model.update();
  }

  /** Only the latest place of the pointer is asked about. */
  drag(pull) {
    this.dragged = pull;
    if (this.isDragDue) return;
    this.isDragDue = true;
    this.enqueue(async () => {
      this.isDragDue = false;
      const dragged = this.dragged;
      if (!dragged) return;
      const {patch} = await this.ask({edits: this.edits, dragged});
      const index = dragged.segment - 1;
      this.model.segments[index].mesh = patched(this.settled[index], patch);
    });
  }

  drop() {
    const pull = this.dragged;
    this.dragged = null;
    if (pull) this.add(pull);
  }

  abandonDrag() {
    this.dragged = null;
    this.enqueue(() => this.showSettled());
  }

  close() {
    this.open.abort();
    this.preview = {segments: [], warnings: []};
    this.settle();
    this.model.mark('refused', null);
    this.model.update({isEditing: false, earlier: this.model.stored});
  }
}
