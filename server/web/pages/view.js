// The frame around each of the four views.
import {button, h} from './dom.js';

export class View {
  /** A subclass has `draw()`. `width` and `height` are the canvas's, in CSS pixels. */
  constructor(name, help, model, signal) {
    this.model = model;
    this.canvas = h('canvas', {tabIndex: 0, role: 'application', 'aria-label': `${name}. ${help}`});
    this.stage = h('div', {className: 'stage'}, this.canvas);
    const enlarge = button('Enlarge', () => {
      enlarge.textContent = this.element.classList.toggle('large') ? 'Show all' : 'Enlarge';
    }, {className: 'small'});
    this.tools = h('span', {className: 'row grow'});
    this.element = h('section', {className: 'view', 'aria-label': name},
        h('header', {className: 'row', title: help}, h('b', {}, name), this.tools, enlarge),
        this.stage);
    this.width = this.height = 0;
    /** Where the pointer is, in CSS pixels; null outside. */
    this.pointer = null;
    this.signal = signal;
    const observer = new ResizeObserver(() => {
      this.width = this.stage.clientWidth;
      this.height = this.stage.clientHeight;
      this.redraw();
    });
    observer.observe(this.stage);
    signal.addEventListener('abort', () => observer.disconnect());
    model.addEventListener('change', () => this.redraw());
  }

  /** At most once a frame. */
  redraw() {
    if (this.isDue) return;
    this.isDue = true;
    requestAnimationFrame(() => {
      this.isDue = false;
      if (this.width && this.height && !this.signal.aborted) this.draw();
    });
  }

  track(event) {
    const {left, top} = this.canvas.getBoundingClientRect();
    this.pointer = [event.clientX - left, event.clientY - top];
  }

  /** Clears a canvas that covers the view, for drawing in CSS pixels. */
  freshContext(canvas) {
    const [width, height] =
        [this.width, this.height].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, {width, height});
    // This keeps it on the processor. Thousands of short lines are slow on a weak or emulated GPU.
    const context = canvas.getContext('2d', {willReadFrequently: true});
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, this.width + 1, this.height + 1);
    return context;
  }

  /** `handle(key, event)` returns whether the key was one of its own. */
  onKey(handle) {
    this.canvas.addEventListener('keydown', (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (handle(event.key, event)) event.preventDefault();
    });
  }
}

/** Right and down. */
export const ARROWS =
    {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]};
export const ZOOM_KEYS = {'+': 1.25, '=': 1.25, '-': 0.8};
/** For each axis, the letters of its negative and positive ends. */
export const DIRECTIONS = ['RL', 'AP', 'IS'];
