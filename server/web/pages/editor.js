// Correcting one segment. The node fits and pulls; this holds the list of pulls.
import {destinationChoice} from './actions.js';
import {ask, button, facts, fill, h, notice, slider, toast} from './dom.js';
import {coalesced, get, post, unpack} from './api.js';
import {number} from './format.js';
import {diagonal, readMesh} from './model.js';

const MOST_PULLS = 100;
const MISSED = 'That pull reached no control point. Start on the contour, or widen the radius.';
const POOR_FIT = 'The fit is far from the mask. This method suits compact shapes, and can miss ' +
    'the ends of long or branching ones.';

export class Editor {
  /** `onclose` is called once the segment has its own mesh back. */
  constructor(model, segment, onclose) {
    Object.assign(this, {model, segment, onclose, original: segment.mesh});
    this.pulls = [];
    /** Pulls that are left out if their first fit shows that they move nothing. */
    this.unchecked = new Set();
    /** The pull that is being dragged. */
    this.dragged = null;
    /** Null for the one with the least error. */
    this.sigma = null;
    this.controls = [];
    this.radius = Math.ceil(diagonal(segment.mesh.box) / 6);
    this.refresh = coalesced(() => this.fetch());
    this.open = new AbortController();
    const signal = this.open.signal;
    window.addEventListener('leave', (event) => this.pulls.length && event.preventDefault(),
        {signal});
    window.addEventListener('keydown', (event) => {
      if (event.key === 'z' && (event.ctrlKey || event.metaKey) &&
          !document.querySelector('dialog')) this.undo();
    }, {signal});
    this.element = this.makePanel();
    segment.visible = true;
    model.update({editor: this});
    model.frame(segment.mesh.box);
    this.setSigma(null);
  }

  makePanel() {
    const radius = h('output', {className: 'number'}, `${this.radius} mm`);
    const setRadius = (value) => {
      this.radius = value;
      radius.value = `${value} mm`;
      this.model.update();
    };
    const most = Math.min(500, 4 * this.radius);
    this.sigmaSlider = slider('Smoothness, sigma', {min: 0.02, max: 0.6, step: 0.005}, 0.1,
        (value) => this.setSigma(value));
    this.figures = h('div', {role: 'status'});
    this.message = h('div', {role: 'alert'});
    this.undoButton = button('Undo', () => this.undo(), {disabled: true, title: 'Ctrl+Z'});
    this.saveButton = button('Save…',
        () => this.save().catch((error) => toast('bad', error.message)), {className: 'primary'});
    return h('div', {className: 'side', tabIndex: -1},
        h('h2', {}, 'Correct ', h('bdi', {}, this.segment.label)),
        h('p', {className: 'quiet'}, 'Drag on a slice to pull or push the surface. By keyboard: ' +
            'put the cursor on the contour, then hold Shift with the arrow keys.'),
        h('label', {}, 'Radius', slider('Radius', {min: 1, max: most}, this.radius, setRadius),
            radius),
        h('label', {}, 'Smoothness', this.sigmaSlider,
            button('Best fit', () => this.setSigma(null), {className: 'small'})),
        this.figures, this.message,
        h('div', {className: 'row'}, this.undoButton, button('Discard', () => this.close()),
            this.saveButton));
  }

  setSigma(sigma) {
    this.sigma = sigma;
    this.saveButton.disabled = true;
    fill(this.message, notice('busy', 'Fitting…'));
    this.refresh();
  }

  drag(centre, drag) {
    if (this.pulls.length >= MOST_PULLS) {
      fill(this.message, notice('warn', `An edit takes ${MOST_PULLS} pulls. Save, then go on.`));
      return;
    }
    this.dragged = {centre, radius: this.radius, drag};
    this.refresh();
  }

  drop() {
    if (!this.dragged) return;
    this.pulls.push(this.dragged);
    this.unchecked.add(this.dragged);
    this.dragged = null;
    this.refresh();
  }

  undo() {
    this.pulls.pop();
    this.refresh();
  }

  request() {
    return {segment: this.segment.number, sigma: this.sigma, pulls: [...this.pulls]};
  }

  async fetch() {
    const request = this.request();
    const dropped = request.pulls.length;
    if (this.dragged) request.pulls.push(this.dragged);
    request.measure = !this.dragged;
    try {
      const fit = await post(`jobs/${this.model.job.id}/fit`, request);
      if (this.open.signal.aborted) return;
      const idle = request.pulls.slice(0, dropped).filter(
          (pull, i) => this.unchecked.delete(pull) && !fit.moved[i]);
      this.pulls = this.pulls.filter((pull) => !idle.includes(pull));
      fill(this.message, idle.length > 0 && notice('warn', MISSED),
          request.measure && !dropped && fit.dice < 0.95 && notice('warn', POOR_FIT));
      this.show(fit, request.sigma === this.sigma);
    } catch (error) {
      this.saveButton.disabled = true;
      fill(this.message, notice('bad', error.message));
    }
    this.undoButton.disabled = !this.pulls.length;
  }

  show(fit, isLatest) {
    this.segment.mesh = readMesh(fit.mesh);
    this.controls = unpack(Float32Array, fit.controls);
    if (this.sigma === null) this.sigmaSlider.value = fit.sigma;
    this.saveButton.disabled = !isLatest;
    fill(this.figures, facts({
      'σ': number(fit.sigma, 3),
      'RMSE of the fit': `${number(fit.rmse_mm, 2)} mm`,
      'Dice with the mask': number(fit.dice, 3),
      'Control points': number(this.controls.length / 3),
      'Pulls': String(this.pulls.length),
    }));
    this.model.update();
  }

  async save() {
    const job = await get(`jobs/${this.model.job.id}`);
    const destinations = destinationChoice(await get('status'), job);
    ask('Save the correction', [
      h('p', {}, 'The surface is certified, and goes into a new instance that is marked as ' +
          'manual processing. The original stays.'),
      job.awaits_review && h('p', {}, 'Like the original, it will await review.'),
      destinations.element,
    ], 'Certify and save', async () => {
      const made = await post(`jobs/${job.id}/edits`,
          {...this.request(), destinations: destinations.chosen()});
      this.close();
      location.hash = `#/jobs/${made.id}`;
    });
  }

  close() {
    this.open.abort();
    this.segment.mesh = this.original;
    this.model.update({editor: null});
    this.onclose();
  }
}
