// What the pointer does on the surfaces in the 3D view. Elsewhere it turns the view.
import * as THREE from './build/three.module.js';

/** In CSS pixels: a pointer that moves less has clicked. */
const CLICK_SLACK = 5;

function deviceCoordinates(view, [x, y]) {
  return new THREE.Vector3(2 * x / view.width - 1, 1 - 2 * y / view.height, 0);
}

/** The nearest point under the pointer, of the tool's target if that is there, and its shape. */
function pick(view) {
  const caster = new THREE.Raycaster();
  caster.setFromCamera(deviceCoordinates(view, view.pointer), view.camera);
  const hits = caster.intersectObjects([...view.objects.values()].filter(
      ({visible, userData}) => visible && !userData.shape.isGhost)).filter(
      ({point}) => view.renderer.clippingPlanes.every((each) => each.distanceToPoint(point) >= 0));
  const target = view.model.tool?.target;
  const hit = hits.find(({object}) => target && object.userData.shape.segment === target) ||
      hits[0];
  return hit && {point: hit.point.toArray(), ...hit.object.userData.shape};
}

function click(view, hit) {
  const {model} = view;
  const isForTool = hit && (!model.isEditing || hit.segment === model.tool.target);
  view.named = hit && {label: hit.label, point: hit.point};
  if (isForTool && model.tool?.click(hit.point, 0)) view.named = null;
  else if (hit?.segment) model.selected = hit.segment;
  if (hit) model.moveCursor(hit.point);
  model.update();
}

export function pickIn(view) {
  const {canvas, model} = view;
  let press = null;
  const inSpace = (place) => deviceCoordinates(view, place).unproject(view.camera);
  const end = (isMeant) => {
    if (press?.isDrag && press.hasMoved) model.tool?.drop(isMeant);
    if (press && !press.hasMoved && isMeant) click(view, press.hit);
    press = null;
    view.controls.enabled = true;
  };
  canvas.onpointerdown = (event) => {
    view.track(event);
    if (!event.isPrimary || event.button !== 0) {
      end(false);
      return;
    }
    const hit = pick(view);
    const isDrag = Boolean(model.tool?.isDragged && hit?.segment === model.tool.target);
    press = {hit, isDrag, place: view.pointer, hasMoved: false};
    view.controls.enabled = !isDrag;
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    view.track(event);
    view.drawOverlay();
    if (!press) return;
    const [x, y] = view.pointer;
    if (Math.hypot(x - press.place[0], y - press.place[1]) > CLICK_SLACK) press.hasMoved = true;
    if (press.isDrag && press.hasMoved) {
      model.tool?.drag(press.hit.point, inSpace(view.pointer).sub(inSpace(press.place)).toArray());
    }
  };
  canvas.onpointerup = () => end(true);
  canvas.onpointercancel = () => end(false);
  canvas.onpointerleave = () => {
    view.pointer = null;
    view.drawOverlay();
  };
}
