// The 3D view.
import * as THREE from './build/three.module.js';
import {OrbitControls} from './OrbitControls.js';
import {button, empty, h} from './dom.js';
import {drawMarks, drawReach} from './marks.js';
import {diagonal, middle} from './model.js';
import {pickIn} from './picking.js';
import {ARROWS, DIRECTIONS, View, ZOOM_KEYS} from './view.js';

const HELP = 'Drag or use the arrow keys to turn; wheel, + or - to zoom; right-drag to move; ' +
    'click a surface to name it.';
const REST_MS = 200;
/** The axis across which each plane lies. */
const CLIPS = {'No clipping': -1, 'Clip axial': 2, 'Clip coronal': 1, 'Clip sagittal': 0};
const SIDES = DIRECTIONS.flatMap((letters, axis) => [-1, 1].map((sign, end) => (
  {letter: letters[end], way: new THREE.Vector3().setComponent(axis, sign)})));

function geometryOf({points, normals, triangles}) {
  const geometry = new THREE.BufferGeometry();
  geometry.setAttribute('position', new THREE.BufferAttribute(points, 3));
  geometry.setIndex(new THREE.BufferAttribute(triangles, 1));
  if (normals.length) geometry.setAttribute('normal', new THREE.BufferAttribute(normals, 3));
  else geometry.computeVertexNormals();
  return geometry;
}

export class SceneView extends View {
  constructor(model, signal) {
    super('3D', HELP, model, signal);
    try {
      this.renderer = new THREE.WebGLRenderer({canvas: this.canvas, antialias: true});
    } catch (error) {
      this.stage.append(empty('No 3D view', 'This browser has WebGL turned off.'));
      return;
    }
    signal.addEventListener('abort', () => this.renderer.forceContextLoss());
    this.canvas.addEventListener('webglcontextrestored', () => this.redraw());
    this.camera = new THREE.OrthographicCamera();
    this.camera.up.set(0, 0, 1);
    const light = new THREE.DirectionalLight(0xffffff, 0.75);
    light.position.set(-0.35, 0.5, 1);
    this.camera.add(light, light.target);
    this.scene = new THREE.Scene().add(this.camera, new THREE.AmbientLight(0xffffff, 0.3));
    /** By the mesh that each draws. */
    this.objects = new Map();
    /** A new material would have to be compiled, which a drag cannot wait for. */
    this.spareMaterials = [];
    /** The `label` and `point` of the surface that was last clicked. */
    this.named = null;
    this.overlay = h('canvas', {className: 'overlay'});
    this.caption = h('bdi', {className: 'note', role: 'status'});
    this.labels = SIDES.map(({letter}) => h('span', {className: 'direction'}, letter));
    this.stage.append(this.overlay, this.caption, ...this.labels);
    this.addControls();
    pickIn(this);
    model.addEventListener('cursor', () => CLIPS[this.clip.value] >= 0 && this.redraw());
    model.addEventListener('frame', () => this.frame(this.offset()));
    this.frame(new THREE.Vector3(0, -1, 0));
  }

  addControls() {
    this.controls = new OrbitControls(this.camera, this.canvas);
    Object.assign(this.controls, {screenSpacePanning: true, enableKeys: false});
    this.controls.addEventListener('change', () => this.redraw());
    this.signal.addEventListener('abort', () => this.controls.dispose());
    this.tools.append(...SIDES.map(({letter, way}) => button(letter, () => this.frame(way),
        {className: 'small', 'aria-label': `Look from ${letter}`})));
    this.clip = h('select', {
      'aria-label': 'Clipping plane', title: 'At the slice, on the side that faces you',
      onchange: () => this.redraw(),
    }, Object.keys(CLIPS).map((name) => h('option', {}, name)));
    this.tools.append(this.clip);
    this.onKey((key) => {
      if (ARROWS[key]) this.turn(...ARROWS[key]);
      if (ZOOM_KEYS[key]) this.camera.zoom *= ZOOM_KEYS[key];
      this.redraw();
      return ARROWS[key] || ZOOM_KEYS[key];
    });
  }

  offset() {
    return this.camera.position.clone().sub(this.controls.target);
  }

  turn(right, down) {
    const step = Math.PI / 12;
    const tilt = this.controls.getPolarAngle() - down * step;
    const around = this.controls.getAzimuthalAngle() - right * step;
    const toUp = new THREE.Quaternion().setFromUnitVectors(
        new THREE.Vector3(0, 1, 0), this.camera.up);
    const place = new THREE.Spherical(this.offset().length(), tilt, around).makeSafe();
    this.camera.position.setFromSpherical(place).applyQuaternion(toUp).add(this.controls.target);
    this.controls.update();
  }

  frame(from) {
    this.named = null;
    const distance = 2 * diagonal(this.model.box);
    // From straight above or below, the front is then at the top.
    const way = from.clone().normalize();
    if (Math.abs(way.z) === 1) way.y = 1e-3 * way.z;
    this.controls.target.fromArray(middle(this.model.framed));
    this.camera.position.copy(this.controls.target).addScaledVector(way, distance);
    Object.assign(this.camera, {zoom: 1, near: 0, far: 2 * distance});
    this.controls.update();
    this.redraw();
  }

  /** It takes away the side that faces the camera. */
  updateClipping() {
    const axis = CLIPS[this.clip.value];
    const away = axis >= 0 && new THREE.Vector3().setComponent(
        axis, this.offset().getComponent(axis) > 0 ? -1 : 1);
    const point = new THREE.Vector3().fromArray(this.model.cursor);
    this.renderer.clippingPlanes =
        away ? [new THREE.Plane().setFromNormalAndCoplanarPoint(away, point)] : [];
  }

  opacityOf({segment, isGhost}) {
    const {tool, marks} = this.model;
    // Behind a segment that is seen through, all of its ghost would show.
    if (isGhost) return !segment || segment.dropped || this.opacityOf({segment}) === 1 ? 0.45 : 0;
    const own = segment?.opacity ?? 1;
    if (tool?.target) return segment === tool.target ? 1 : Math.min(own, 0.15);
    return marks.has('measured') ? Math.min(own, segment === this.model.selected ? 0.8 : 0.3) : own;
  }

  updateObjects() {
    // A segment that was only renamed has one mesh before and after; the later shape draws it.
    const shapes = new Map(this.model.shapes().map((shape) => [shape.mesh, shape]));
    for (const [mesh, object] of this.objects) {
      if (shapes.has(mesh)) continue;
      this.scene.remove(object);
      object.geometry.dispose();
      this.objects.delete(mesh);
      this.spareMaterials.push(object.material);
    }
    for (const [mesh, shape] of shapes) {
      if (!this.objects.has(mesh)) {
        const material = this.spareMaterials.pop() ||
            new THREE.MeshPhongMaterial({shininess: 45, side: THREE.DoubleSide});
        this.objects.set(mesh, new THREE.Mesh(geometryOf(mesh), material));
        this.scene.add(this.objects.get(mesh));
      }
      const object = this.objects.get(mesh);
      const opacity = this.opacityOf(shape);
      const showsInside = this.renderer.clippingPlanes.length || shape.segment?.closed === false;
      object.userData.shape = shape;
      object.visible = opacity > 0;
      object.material.color.set(shape.colour);
      // A ghost stands back a little, and so is hidden wherever nothing has changed.
      Object.assign(object.material, {
        opacity, transparent: opacity < 1, depthWrite: opacity >= 1,
        side: showsInside ? THREE.DoubleSide : THREE.FrontSide,
        polygonOffset: Boolean(shape.isGhost), polygonOffsetFactor: 2, polygonOffsetUnits: 50,
      });
    }
  }

  drawOverlay() {
    const context = this.freshContext(this.overlay);
    const project = (point) => {
      const {x, y} = new THREE.Vector3().fromArray(point).project(this.camera);
      return [(1 + x) * this.width / 2, (1 - y) * this.height / 2];
    };
    const named = this.named ? [{from: this.named.point, colour: '#ffffff'}] : [];
    drawMarks(context, [...named, ...this.model.marks.values()], project);
    const name = this.named?.label || '';
    if (this.caption.textContent !== name) this.caption.textContent = name;
    const pixelMm = 2 * this.camera.right / this.camera.zoom / this.width;
    const reachMm = this.pointer && this.model.tool?.reachMm;
    if (reachMm) drawReach(context, this.pointer, reachMm / pixelMm);
  }

  placeLabels() {
    const toCamera = this.camera.quaternion.clone().inverse();
    SIDES.forEach(({way}, i) => {
      const {x, y} = way.clone().applyQuaternion(toCamera);
      const reach = Math.min((this.width / 2 - 14) / Math.abs(x),
          (this.height / 2 - 14) / Math.abs(y));
      this.labels[i].hidden = Math.hypot(x, y) < 0.5;
      this.labels[i].style.left = `${this.width / 2 + x * reach}px`;
      this.labels[i].style.top = `${this.height / 2 - y * reach}px`;
    });
  }

  /** During a drag on a slice it waits until the pointer rests, so as not to slow that down. */
  redraw() {
    clearTimeout(this.timer);
    if (!this.model.isDraggingOnSlice) super.redraw();
    else this.timer = setTimeout(() => super.redraw(), REST_MS);
  }

  draw() {
    if (!this.renderer) return;
    const size = `${this.width} ${this.height} ${devicePixelRatio}`;
    if (size !== this.size) {
      this.renderer.setDrawingBufferSize(this.width, this.height, devicePixelRatio);
      this.size = size;
    }
    const {low, high} = this.model.framed;
    const longest = Math.max(...low.map((value, axis) => high[axis] - value));
    const half = 0.63 * longest / Math.min(this.width, this.height);
    Object.assign(this.camera, {
      left: -half * this.width, right: half * this.width,
      top: half * this.height, bottom: -half * this.height,
    }).updateProjectionMatrix();
    this.updateClipping();
    this.updateObjects();
    this.renderer.render(this.scene, this.camera);
    this.placeLabels();
    this.drawOverlay();
  }
}
