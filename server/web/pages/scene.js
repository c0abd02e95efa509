// The 3D view.
import * as THREE from './build/three.module.js';
import {OrbitControls} from './OrbitControls.js';
import {button, empty, h} from './dom.js';
import {diagonal, middle} from './model.js';
import {ARROWS, DIRECTIONS, View, ZOOM_KEYS} from './view.js';

const HELP = 'Drag or use the arrow keys to turn; wheel, + or - to zoom; right-drag to move.';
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
    this.objects = model.segments.map(({colour, closed}) => new THREE.Mesh(undefined,
        new THREE.MeshPhongMaterial(
            {color: colour, shininess: 45, side: closed ? THREE.FrontSide : THREE.DoubleSide})));
    this.objects.forEach((object) => this.scene.add(object));
    this.labels = SIDES.map(({letter}) => h('span', {className: 'direction'}, letter));
    this.stage.append(...this.labels);
    this.addControls();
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

  updateObjects() {
    const editor = this.model.editor;
    this.model.segments.forEach((segment, i) => {
      const object = this.objects[i];
      if (object.userData.mesh !== segment.mesh) {
        object.geometry.dispose();
        object.geometry = geometryOf(segment.mesh);
        object.userData.mesh = segment.mesh;
      }
      let opacity = segment.opacity;
      if (editor) opacity = editor.segment === segment ? 1 : Math.min(opacity, 0.15);
      object.visible = segment.visible && opacity > 0;
      Object.assign(object.material, {opacity, transparent: opacity < 1, depthWrite: opacity >= 1});
    });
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
    this.updateObjects();
    this.renderer.render(this.scene, this.camera);
    this.placeLabels();
  }
}
