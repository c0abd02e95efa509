// What the pointer, fingers and keys do in a slice view.
import {distance, minus} from './model.js';
import {ARROWS, ZOOM_KEYS} from './view.js';

/** In CSS pixels: a pointer that moves less has clicked, and a click this near has hit. */
const CLICK_SLACK = 4;
const AIM_SLACK = 10;

/** Keeps the point that was at one place under another. */
function zoom(view, factor, from, to = from) {
  const held = view.toPoint(...from);
  view.zoom = Math.max(0.1, Math.min(40, view.zoom * factor));
  view.centre = minus(view.centre, minus(view.toPoint(...to), held));
  view.redraw();
}

function click(view, point) {
  const {model} = view;
  // The ruler's ends go to a contour that is near, so that they lie on the surface itself.
  const aim = (model.tool && !model.isEditing && view.nearestContour(point, CLICK_SLACK)) || point;
  if (!model.tool?.click(aim, AIM_SLACK * view.pixelMm)) model.moveCursor(point);
}

/** Returns what moving and ending the drag do. `end` is told whether it was meant. */
function startDrag(view, event) {
  const model = view.model;
  const start = view.toPoint(...view.pointer);
  const way = () => minus(view.toPoint(...view.pointer), start);
  if (event.button !== 0 || event.shiftKey) {
    return {move: () => view.centre = minus(view.centre, way()), end: () => {}};
  }
  let hasMoved = false;
  return {
    move: () => {
      hasMoved = hasMoved || Math.hypot(...way()) > CLICK_SLACK * view.pixelMm;
      model.isDraggingOnSlice = Boolean(hasMoved && model.tool?.isDragged);
      if (model.isDraggingOnSlice) model.tool.drag(start, way());
      else if (hasMoved) model.moveCursor(view.toPoint(...view.pointer));
    },
    end: (isMeant) => {
      model.isDraggingOnSlice = false;
      if (hasMoved && model.tool?.isDragged) model.tool.drop(isMeant);
      if (!hasMoved && isMeant) click(view, start);
    },
  };
}

/** Two fingers zoom and move the slice. */
function pinch(view, before, after) {
  const middle = ([a, b]) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
  zoom(view, (distance(...after) || 1) / (distance(...before) || 1), middle(before), middle(after));
}

function steerByPointer(view) {
  const {canvas, model} = view;
  const pressed = new Map();
  let drag = null;
  const end = (isMeant) => {
    drag?.end(isMeant);
    drag = null;
  };
  canvas.oncontextmenu = (event) => event.preventDefault();
  canvas.onpointerdown = (event) => {
    view.track(event);
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, view.pointer);
    end(false);
    if (pressed.size === 1) drag = startDrag(view, event);
  };
  canvas.onpointermove = (event) => {
    view.track(event);
    const before = [...pressed.values()];
    if (pressed.has(event.pointerId)) pressed.set(event.pointerId, view.pointer);
    if (pressed.size === 2) pinch(view, before, [...pressed.values()]);
    drag?.move();
    model.hover(view.toPoint(...view.pointer));
    if (drag || model.tool) view.redraw();
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => {
    pressed.delete(event.pointerId);
    end(event.type === 'pointerup');
  };
  canvas.onpointerleave = () => {
    view.pointer = null;
    model.hover(null);
    view.redraw();
  };
  canvas.addEventListener('wheel', (event) => {
    event.preventDefault();
    view.track(event);
    if (event.ctrlKey) zoom(view, 1.15 ** -Math.sign(event.deltaY), view.pointer);
    else if (!drag) view.stepSlice(-Math.sign(event.deltaY));
    model.hover(view.toPoint(...view.pointer));
  }, {passive: false});
}

function steerByKeys(view) {
  const {canvas, model, plane} = view;
  // All steps until Shift is let go are one drag, from here.
  let start = null;
  const move = ([right, down], isDrag) => {
    const point = [...model.cursor];
    if (isDrag) start = start || model.cursor;
    point[plane.right] += right * model.grid.step[plane.right];
    point[plane.down] += down * plane.sign * model.grid.step[plane.down];
    model.moveCursor(point);
    if (isDrag) model.tool.drag(start, minus(model.cursor, start));
  };
  const drop = () => {
    if (start && model.tool?.isDragged) model.tool.drop(true);
    start = null;
    view.redraw();
  };
  canvas.onkeyup = (event) => event.key === 'Shift' && drop();
  canvas.onfocus = canvas.onblur = drop;
  view.onKey((key, event) => {
    const steps = {PageUp: 1, PageDown: -1}[key];
    if (steps) view.stepSlice(steps);
    if (ZOOM_KEYS[key]) zoom(view, ZOOM_KEYS[key], view.toScreen(model.cursor));
    if (ARROWS[key]) move(ARROWS[key], event.shiftKey && model.tool?.isDragged);
    if (key === 'Enter') click(view, model.cursor);
    return steps || ZOOM_KEYS[key] || ARROWS[key] || key === 'Enter';
  });
}

export function steer(view) {
  steerByPointer(view);
  steerByKeys(view);
}
