// An axial, coronal or sagittal view, as radiologists expect it: from the feet, front and left.
import {Backdrop} from './backdrop.js';
import {cut, nearestOn} from './contours.js';
import {button, h, slider} from './dom.js';
import {drawMarks, drawReach} from './marks.js';
import {distance, middle} from './model.js';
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
    const axis = plane.through;
    const {low, step} = model.grid;
    const index = (mm) => Math.round((mm - low[axis]) / step[axis]);
    this.slider = slider(`${plane.name} slice`,
        {min: index(model.reach.low[axis]), max: index(model.reach.high[axis])}, 0,
        (value) => this.stepSlice(value - index(this.level)));
    this.position = h('output', {className: 'number', 'aria-live': 'off'});
    const stepper = (text, steps) => button(text, () => this.stepSlice(steps),
        {className: 'small touch', 'aria-label': `${steps > 0 ? 'Next' : 'Previous'} slice`});
    this.tools.append(stepper('‹', -1), this.slider, stepper('›', 1), this.position);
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

  contourOf(mesh) {
    if (this.cuts.get(mesh)?.level !== this.level) {
      this.cuts.set(mesh, {level: this.level, lines: cut(mesh, this.plane.through, this.level)});
    }
    return this.cuts.get(mesh).lines;
  }

  /** The nearest point of any contour, if it is within so many CSS pixels. */
  nearestContour(point, pixels) {
    return this.model.shapes().map(({mesh}) => nearestOn(this.contourOf(mesh), point))
        .filter((each) => each && distance(each, point) < pixels * this.pixelMm)
        .sort((a, b) => distance(a, point) - distance(b, point))[0];
  }

  drawContours(context) {
    const project = this.projection();
    context.lineCap = 'round';
    for (const {mesh, colour, segment, isGhost} of this.model.shapes()) {
      const lines = this.contourOf(mesh);
      context.strokeStyle = colour;
      context.lineWidth = isGhost ? 1 : segment === this.model.selected ? 2.5 : 1.5;
      context.beginPath();
      for (let i = 0; i < lines.length; i += 6) {
        context.moveTo(...project(lines, i));
        context.lineTo(...project(lines, i + 3));
      }
      context.stroke();
    }
  }

  drawTool(context) {
    const {model, plane} = this;
    const isNear = (point) =>
      Math.abs(point[plane.through] - this.level) <= 0.51 * model.grid.step[plane.through];
    drawMarks(context, model.marks.values(), this.projection(), isNear);
    const focused = this.canvas.matches(':focus-visible');
    const place = this.pointer || (focused && this.toScreen(model.cursor));
    if (place && model.tool?.reachMm) drawReach(context, place, model.tool.reachMm / this.pixelMm);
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
    const barMm = [500, 100, 50, 10, 5, 1].find((mm) => mm / this.pixelMm < width / 4) || 0.1;
    Object.assign(context, {fillStyle: '#98a5b1', font: '12px system-ui', textAlign: 'left'});
    context.fillRect(10, height - 10, barMm / this.pixelMm, 2);
    context.fillText(`${barMm} mm`, 10, height - 20);
  }

  draw() {
    const context = this.freshContext(this.canvas);
    this.backdrop.update();
    this.backdrop.draw(context);
    this.drawContours(context);
    this.drawGuides(context);
    this.drawTool(context);
  }
}
