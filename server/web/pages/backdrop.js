// What lies under a slice's contours: the masks and the source images, resampled by the node.
import {coalesced, get, unpack} from './api.js';
import {h} from './dom.js';

const MOST_PIXELS = 1024;
const PATIENCE_SECONDS = 10;
const RETRY_MS = 2000;

function greyCanvas(base64, {width, height}) {
  const grey = unpack(Uint8Array, base64);
  const image = new ImageData(width, height);
  const words = new Uint32Array(image.data.buffer);
  for (let i = 0; i < grey.length; i++) words[i] = 0xff000000 | grey[i] * 0x010101;
  const canvas = h('canvas', {width, height});
  canvas.getContext('2d').putImageData(image, 0, 0);
  return canvas;
}

function pathOf(base64) {
  const runs = unpack(Uint16Array, base64);
  const path = new Path2D();
  for (let i = 0; i < runs.length; i += 3) {
    path.rect(runs[i + 1], runs[i], runs[i + 2] - runs[i + 1], 1);
  }
  return path;
}

export class Backdrop {
  constructor(view) {
    this.view = view;
    this.loaded = null;
    this.problem = '';
    this.note = h('small', {className: 'note', role: 'status'});
    view.stage.append(this.note);
    this.load = coalesced(() => this.fetch());
  }

  /** Asks for what the view shows now, unless that is on its way. */
  update() {
    const view = this.view;
    const stretch = Math.max(1, view.width / MOST_PIXELS, view.height / MOST_PIXELS);
    const first = view.toPoint(stretch / 2, stretch / 2);
    const step = (x, y) => view.toPoint(stretch * x, stretch * y).map((to, i) => to - first[i]);
    const query = {
      first, across: step(1.5, 0.5), down: step(0.5, 1.5),
      width: Math.ceil(view.width / stretch), height: Math.ceil(view.height / stretch),
      window: view.model.window || '',
    };
    if (JSON.stringify(query) === JSON.stringify(this.query)) return;
    this.query = query;
    this.load();
  }

  async fetch() {
    const {query, view} = this;
    try {
      const {image, masks} = await get(`jobs/${view.model.job.id}/slice`, query,
          {seconds: PATIENCE_SECONDS, signal: view.signal});
      this.loaded = {
        query,
        image: image && greyCanvas(image, query),
        masks: masks.map(({number, runs}) => ({number, path: pathOf(runs)})),
      };
      this.problem = '';
      if (query.window && !image) view.model.dispatchEvent(new Event('imageslost'));
    } catch (error) {
      this.loaded = null;
      this.problem = `${error.message} Trying again.`;
      clearTimeout(this.retry);
      if (!view.signal.aborted) this.retry = setTimeout(this.load, RETRY_MS);
    }
    view.redraw();
  }

  /** Whether what has been loaded is of the slice and the window that are asked for now. */
  get matches() {
    const axis = this.view.plane.through;
    return this.loaded?.query.first[axis] === this.query.first[axis] &&
        String(this.loaded.query.window) === String(this.query.window);
  }

  /** The view may have been moved or zoomed since; the picture is then shown where it now lies. */
  draw(context) {
    const note = this.matches ? '' : this.problem || 'Loading the slice…';
    if (this.note.textContent !== note) this.note.textContent = note;
    if (!this.matches) return;
    const {query, image, masks} = this.loaded;
    const model = this.view.model;
    const scale = Math.hypot(...query.across) / this.view.pixelMm;
    const [x, y] = this.view.toScreen(query.first);
    context.save();
    context.transform(scale, 0, 0, scale, x - scale / 2, y - scale / 2);
    if (image) context.drawImage(image, 0, 0);
    context.globalAlpha = image ? 0.25 : 0.4;
    for (const {number, path} of model.showMasks ? masks : []) {
      const segment = model.segments[number - 1];
      context.fillStyle = segment.colour;
      if (segment.visible && !segment.dropped) context.fill(path);
    }
    context.restore();
  }
}
