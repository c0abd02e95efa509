// Sizes, distances and the ruler. It is the model's `tool` while it is open.
import {get} from './api.js';
import {button, facts, fill, h, notice} from './dom.js';
import {millilitres, number} from './format.js';
import {MARK_COLOURS} from './marks.js';
import {distance} from './model.js';

const colour = MARK_COLOURS.measured;

function lineMark(from, to) {
  return {from, to, colour, text: `${number(distance(from, to), 1)} mm`};
}

function sizeFacts(size) {
  return {
    'Volume': size.volume_mm3 === null ? 'None: it is open' : `${millilitres(size.volume_mm3)} ml`,
    'Area': `${number(size.area_mm2 / 100, size.area_mm2 < 100 ? 2 : 1)} cm²`,
    'Largest diameter': `${number(size.diameter_mm, 1)} mm`,
  };
}

function distanceFacts({overlap_mm3: overlap, surfaces_apart_mm: apart}) {
  const gap = apart > 0 ? `${number(apart, apart < 1 ? 2 : 1)} mm` : 'None: they meet';
  if (overlap === 0) return {'Least distance': gap};
  return {
    'Overlap': overlap === null ? 'Not known: one is open' : `${millilitres(overlap)} ml`,
    'Between surfaces': gap,
  };
}

export class MeasurePanel {
  constructor(model, onclose) {
    Object.assign(this, {model, onclose, isDragged: false, reachMm: 0, start: null, asked: ''});
    this.open = new AbortController();
    this.other = h('select', {'aria-label': 'Distance to', onchange: () => this.measure()},
        h('option', {value: ''}, 'No other segment'),
        model.segments.map((each) => h('option', {value: each.number}, each.label)));
    this.rulerButton = button('Ruler', () => this.setRuler(!model.tool), {className: 'small'});
    [this.title, this.length] = [h('bdi'), h('output', {className: 'grow'})];
    this.found = h('div', {role: 'status'});
    this.element = h('div', {className: 'side', tabIndex: -1},
        h('div', {className: 'row whole'}, h('h2', {className: 'grow'}, 'Measure ', this.title),
            button('Done', () => this.close(), {className: 'small'})),
        h('label', {}, 'Distance to', this.other), this.found,
        h('div', {className: 'row'}, this.rulerButton, this.length));
    model.addEventListener('change', () => this.measure(), {signal: this.open.signal});
    // All figures are of the surfaces as they are, so those must be the ones in view.
    if (model.comparison === 'before') model.comparison = 'both';
    model.isMeasuring = true;
    this.setRuler(false);
  }

  setRuler(isOn) {
    this.start = null;
    this.length.value = isOn ? 'Click two points.' : '';
    this.rulerButton.setAttribute('aria-pressed', isOn);
    this.model.mark('ruler', null);
    this.model.update({tool: isOn ? this : null});
  }

  click(point) {
    const mark = this.start ? lineMark(this.start, point) : {from: point, colour};
    this.start = this.start ? null : point;
    this.length.value = mark.text || 'Click the other end.';
    this.model.mark('ruler', mark);
    return true;
  }

  /** Figures are taken away as soon as the question changes. */
  async measure() {
    const {model} = this;
    const own = model.selected?.number;
    const other = Number(this.other.value);
    const query = {segments: own, between: other && other !== own ? [own, other] : ''};
    const asked = JSON.stringify(query);
    if (asked === this.asked) return;
    this.asked = asked;
    this.title.textContent = model.selected?.label || '';
    model.mark('measured', null);
    fill(this.found,
        h('small', {}, own ? 'Measuring…' : 'Choose a segment, in the list or in 3D.'));
    if (!own) return;
    const answer = await get(`jobs/${model.job.id}/measure`, query, {signal: this.open.signal})
        .catch((error) => ({error}));
    if (asked !== this.asked || this.open.signal.aborted) return;
    if (answer.error) fill(this.found, notice('bad', answer.error.message));
    else this.show(answer);
  }

  show({segments: [size], distances: [between]}) {
    const {from, to} = between || size;
    fill(this.found, facts({...sizeFacts(size), ...between && distanceFacts(between)}));
    const isContact = between?.surfaces_apart_mm === 0;
    this.model.mark('measured', isContact ? {from, colour, text: 'Contact'} : lineMark(from, to));
    if (between) this.model.moveCursor(from);
  }

  close() {
    this.open.abort();
    this.model.isMeasuring = false;
    this.setRuler(false);
    this.model.mark('measured', null);
    this.onclose();
  }
}
