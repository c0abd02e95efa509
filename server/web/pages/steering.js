// What the pointer and the keys do in a slice view.
import {ARROWS, ZOOM_KEYS} from './view.js';

function minus(a, b) {
  return a.map((value, axis) => value - b[axis]);
}

function zoomAt(view, place, factor) {
  const before = view.toPoint(...place);
  view.zoom = Math.max(0.1, Math.min(40, view.zoom * factor));
  view.centre = minus(view.centre, minus(view.toPoint(...place), before));
  view.redraw();
}

/** Returns what moving and ending the drag do. */
function startDrag(view, event) {
  const model = view.model;
  const start = view.toPoint(...view.pointer);
  const way = () => minus(view.toPoint(...view.pointer), start);
  if (event.button !== 0 || event.shiftKey) {
    return {move: () => view.centre = minus(view.centre, way()), end: () => {}};
  }
  const editor = model.editor;
  if (!editor) {
    model.moveCursor(start);
    return {move: () => model.moveCursor(view.toPoint(...view.pointer)), end: () => {}};
  }
  let moved = false;
  return {
    move: () => {
      moved = moved || Math.hypot(...way()) > 2 * view.pixelMm;
      if (moved) editor.drag(start, way());
    },
    end: () => moved ? editor.drop() : model.moveCursor(start),
  };
}

function steerByPointer(view) {
  const canvas = view.canvas;
  let drag = null;
  const track = (event) => {
    const {left, top} = canvas.getBoundingClientRect();
    view.pointer = [event.clientX - left, event.clientY - top];
  };
  canvas.oncontextmenu = (event) => event.preventDefault();
  canvas.onpointerdown = (event) => {
    track(event);
    canvas.setPointerCapture(event.pointerId);
    drag = startDrag(view, event);
  };
  canvas.onpointermove = (event) => {
    track(event);
    if (drag) drag.move();
    if (drag || view.model.editor) view.redraw();
  };
  canvas.onpointerup = canvas.onpointercancel = () => {
    if (drag) drag.end();
    drag = null;
  };
  canvas.onpointerleave = () => {
    view.pointer = null;
    view.redraw();
  };
  canvas.addEventListener('wheel', (event) => {
    event.preventDefault();
    track(event);
    if (event.ctrlKey) zoomAt(view, view.pointer, 1.15 ** -Math.sign(event.deltaY));
    else if (!drag) view.stepSlice(-Math.sign(event.deltaY));
  }, {passive: false});
}

function moveByKey(view, [right, down], pulling) {
  const {model, plane} = view;
  const start = model.cursor;
  const point = [...start];
  point[plane.right] += right * model.grid.step[plane.right];
  point[plane.down] += down * plane.sign * model.grid.step[plane.down];
  model.moveCursor(point);
  if (!pulling) return;
  // All steps until Shift is let go are one pull.
  const centre = model.editor.dragged ? model.editor.dragged.centre : start;
  model.editor.drag(centre, minus(model.cursor, centre));
}

export function steer(view) {
  steerByPointer(view);
  const drop = () => view.model.editor && view.model.editor.drop();
  view.canvas.onkeyup = (event) => event.key === 'Shift' && drop();
  view.canvas.onfocus = view.canvas.onblur = () => {
    drop();
    view.redraw();
  };
  view.onKey((key, event) => {
    const steps = {PageUp: 1, PageDown: -1}[key];
    if (steps) view.stepSlice(steps);
    if (ZOOM_KEYS[key]) zoomAt(view, view.toScreen(view.model.cursor), ZOOM_KEYS[key]);
    if (ARROWS[key]) moveByKey(view, ARROWS[key], event.shiftKey && view.model.editor);
    return steps || ZOOM_KEYS[key] || ARROWS[key];
  });
}
