// An axial, coronal or sagittal view, as radiologists expect it: from the feet, front and left.
import {Backdrop} from './backdrop.js';
import {cut} from './contours.js';
import {h, slider} from './dom.js';
import {middle} from './model.js';
import {steer} from './steering.js';
import {DIRECTIONS, View} from './view.js';

const HELP = 'Click or use the arrow keys to move the cursor; wheel, Page Up or Page Down for ' +
    'another slice; Ctrl and wheel, + or - to zoom; right-drag to move.';
/** The axes that point right, down and through the screen, and whether down is positive. */
export const PLANES = [
  {name: 'Axial', right: 0, down: 1, through: 2, sign: 1},
  {name: 'Coronal', right: 0, down: 2, through: 1, sign: -1},
  {name: 'Sagittal', right: 1, down: 2, through: 0, sign: -1},
];

export class SliceView extends View {
  constructor(plane, model, signal) {
    super(plane.name, HELP, model, signal);
    this.plane = plane;
    this.backdrop = new Backdrop(this);
    this.cuts = new WeakMap();
    /** Where the pointer is, in CSS pixels; null outside. */
    this.pointer = null;
    const axis = plane.through;
    const {low, step} = model.grid;
    const index = (mm) => Math.round((mm - low[axis]) / step[axis]);
    this.slider = slider(`${plane.name} slice`,
        {min: index(model.reach.low[axis]), max: index(model.reach.high[axis])}, 0,
        (value) => this.stepSlice(value - index(this.level)));
    this.position = h('output', {className: 'number', 'aria-live': 'off'});
    this.tools.append(this.slider, this.position);
    const follow = () => {
      this.slider.value = index(this.level);
      this.position.value =
          `${DIRECTIONS[axis][Number(this.level >= 0)]} ${Math.abs(this.level).toFixed(1)} mm`;
      this.slider.setAttribute('aria-valuetext', this.position.value);
      this.redraw();
    };
    const frame = () => Object.assign(this, {centre: middle(model.framed), zoom: 1});
    model.addEventListener('cursor', follow);
    model.addEventListener('frame', frame);
    follow();
    frame();
    steer(this);
  }

  get level() {
    return this.model.cursor[this.plane.through];
  }

  get pixelMm() {
    const {low, high} = this.model.framed;
    const side = (axis) => 1.25 * (high[axis] - low[axis]) + 10;
    return Math.max(side(this.plane.right) / this.width, side(this.plane.down) / this.height) /
        this.zoom;
  }

  toPoint(x, y) {
    const {right, down, through, sign} = this.plane;
    const point = [...this.centre];
    point[right] += (x - this.width / 2) * this.pixelMm;
    point[down] += sign * (y - this.height / 2) * this.pixelMm;
    point[through] = this.level;
    return point;
  }

  /** A function from the point at an index in a list of coordinates to the screen. */
  projection() {
    const {right, down, sign} = this.plane;
    const {pixelMm, centre, width, height} = this;
    return (list, at = 0) => [width / 2 + (list[at + right] - centre[right]) / pixelMm,
      height / 2 + sign * (list[at + down] - centre[down]) / pixelMm];
  }

  toScreen(point) {
    return this.projection()(point);
  }

  stepSlice(steps) {
    const point = [...this.model.cursor];
    point[this.plane.through] += steps * this.model.grid.step[this.plane.through];
    this.model.moveCursor(point);
  }

  drawContour(context, mesh) {
    let known = this.cuts.get(mesh);
    if (!known || known.level !== this.level) {
      known = {level: this.level, lines: cut(mesh, this.plane.through, this.level)};
      this.cuts.set(mesh, known);
    }
    const project = this.projection();
    context.beginPath();
    for (let i = 0; i < known.lines.length; i += 6) {
      context.moveTo(...project(known.lines, i));
      context.lineTo(...project(known.lines, i + 3));
    }
    context.stroke();
  }

  drawEditor(context, editor) {
    const project = this.projection();
    const dot = (place, radius) => {
      context.beginPath();
      context.arc(...place, radius, 0, 2 * Math.PI);
    };
    context.fillStyle = '#fff9';
    for (let i = 0; i < editor.controls.length; i += 3) {
      if (Math.abs(editor.controls[i + this.plane.through] - this.level) > editor.radius / 4) {
        continue;
      }
      dot(project(editor.controls, i), 1.5);
      context.fill();
    }
    const focused = this.canvas.matches(':focus-visible');
    const place = this.pointer || (focused && project(this.model.cursor));
    if (!place) return;
    Object.assign(context, {strokeStyle: '#6cb6e6', lineWidth: 1.5});
    dot(place, editor.radius / this.pixelMm);
    context.stroke();
  }

  drawGuides(context) {
    const {width, height, plane} = this;
    const [x, y] = this.toScreen(this.model.cursor);
    context.fillStyle = '#6cb6e655';
    for (const bar of [[0, y, x - 8, 1], [x + 8, y, width, 1], [x, 0, 1, y - 8],
      [x, y + 8, 1, height]]) {
      context.fillRect(...bar);
    }
    Object.assign(context, {
      fillStyle: '#e9bd62', font: '14px system-ui', textAlign: 'center', textBaseline: 'middle',
    });
    const vertical = DIRECTIONS[plane.down];
    context.fillText(DIRECTIONS[plane.right][0], 14, height / 2);
    context.fillText(DIRECTIONS[plane.right][1], width - 14, height / 2);
    context.fillText(vertical[plane.sign > 0 ? 0 : 1], width / 2, 14);
    context.fillText(vertical[plane.sign > 0 ? 1 : 0], width / 2, height - 14);
    context.fillText(this.backdrop.problem, width / 2, 36, width - 20);
    const barMm = [500, 100, 50, 10, 5, 1].find((mm) => mm / this.pixelMm < width / 4) || 0.1;
    Object.assign(context, {fillStyle: '#98a5b1', font: '12px system-ui', textAlign: 'left'});
    context.fillRect(10, height - 10, barMm / this.pixelMm, 2);
    context.fillText(`${barMm} mm`, 10, height - 20);
  }

  draw() {
    const {canvas, model} = this;
    canvas.width = this.width * devicePixelRatio;
    canvas.height = this.height * devicePixelRatio;
    const context = canvas.getContext('2d');
    context.scale(devicePixelRatio, devicePixelRatio);
    this.backdrop.update();
    this.backdrop.draw(context);
    context.lineCap = 'round';
    for (const segment of model.segments.filter((each) => each.visible)) {
      context.strokeStyle = segment.colour;
      context.lineWidth = segment === model.selected ? 2.5 : 1.5;
      this.drawContour(context, segment.mesh);
    }
    if (model.editor) this.drawEditor(context, model.editor);
    this.drawGuides(context);
  }
}
