// The list of a result's segments. It is one stop for Tab; the arrow keys move within it.
import {button, fill, h, slider, swatch} from './dom.js';
import {sentence} from './format.js';

const SIDES = {left: 'Left', lt: 'Left', l: 'Left', right: 'Right', rt: 'Right', r: 'Right'};

function plain(text) {
  return text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
}

function wordsOf(segment) {
  return segment.label.toLowerCase().split(/[\s_,.()-]+/).filter(Boolean);
}

function sideOf(word) {
  return Object.hasOwn(SIDES, word) && SIDES[word];
}

/** Each gives the name of a segment's group. */
const GROUPINGS = {
  'No groups': () => '',
  'By kind': (segment) => sentence(wordsOf(segment).find((word) => !sideOf(word)) || 'other'),
  'By side': (segment) => wordsOf(segment).map(sideOf).find(Boolean) || 'No side named',
};

function show(model, segments, visible) {
  for (const segment of segments) segment.visible = visible;
  model.update();
}

function segmentRow(model, segment) {
  const box = h('input', {type: 'checkbox', onchange: () => show(model, [segment], box.checked)});
  const name = button('', () => model.choose(model.selected === segment ? null : segment),
      {className: 'grow clip'});
  const opacity = slider('', {min: 0, max: 1, step: 0.05}, segment.opacity, (value) => {
    segment.opacity = value;
    model.update();
  });
  opacity.className = '';
  const element = h('li', {}, box, name, opacity);
  let drawn = '';
  const update = () => {
    box.checked = segment.visible;
    name.setAttribute('aria-pressed', model.selected === segment);
    element.classList.toggle('dropped', segment.dropped);
    if (drawn === segment.colour + segment.label) return;
    drawn = segment.colour + segment.label;
    fill(name, swatch(segment.colour), h('bdi', {}, segment.label));
    name.title = segment.label;
    box.setAttribute('aria-label', `Show ${segment.label}`);
    opacity.setAttribute('aria-label', opacity.title = `Opacity of ${segment.label}`);
  };
  return {element, update};
}

function groupRow(model, title, members) {
  const box = h('input', {type: 'checkbox', onchange: () => show(model, members, box.checked)});
  const update = () => {
    box.checked = members.every((each) => each.visible);
    box.indeterminate = !box.checked && members.some((each) => each.visible);
  };
  const label = h('label', {}, box, h('bdi', {}, `${title} (${members.length})`));
  return {element: h('li', {className: 'group'}, label), update};
}

/** Groups of one are gathered at the end. */
function group(segments, nameOf) {
  const groups = new Map();
  for (const segment of segments) {
    groups.set(nameOf(segment), [...groups.get(nameOf(segment)) || [], segment]);
  }
  const isAlone = ([, members]) => members.length === 1 && nameOf === GROUPINGS['By kind'];
  const others = [...groups].filter(isAlone).map(([, [member]]) => member);
  return [...[...groups].filter((each) => !isAlone(each)), ['Others', others]];
}

export class SegmentList {
  constructor(model) {
    this.model = model;
    this.rowOf = new Map(model.segments.map((each) => [each, segmentRow(model, each)]));
    this.filter = h('input', {
      type: 'search', placeholder: 'Filter', 'aria-label': 'Filter the segments', className: 'grow',
      oninput: () => this.arrange(),
    });
    this.grouping = h('select', {'aria-label': 'Group', onchange: () => this.arrange()},
        Object.keys(GROUPINGS).map((name) => h('option', {}, name)));
    this.list = h('ul', {className: 'segments', onkeydown: (event) => this.step(event)});
    this.list.addEventListener('focusin', (event) => this.makeCurrent(event.target.closest('li')));
    this.title = h('h2', {className: 'grow'});
    const small = (text, title, act) => button(text, act, {className: 'small', title});
    this.element = h('div', {className: 'side list'},
        h('div', {className: 'row'}, this.title,
            small('All', 'Show all that are listed', () => show(model, this.listed, true)),
            small('None', 'Hide all that are listed', () => show(model, this.listed, false)),
            small('Isolate', 'Show only the chosen segment, or else those that are listed', () => {
              show(model, model.segments, false);
              show(model, model.selected ? [model.selected] : this.listed, true);
            })),
        h('div', {className: 'row whole'}, this.filter, this.grouping), this.list);
    this.arrange();
    model.addEventListener('change', () => this.update());
  }

  arrange() {
    const words = plain(this.filter.value).split(/\s+/);
    const all = this.model.segments;
    this.listed = all.filter((each) => words.every((word) => plain(each.label).includes(word)));
    this.rows = group(this.listed, GROUPINGS[this.grouping.value]).flatMap(([title, members]) => [
      ...title && members.length ? [groupRow(this.model, title, members)] : [],
      ...members.map((segment) => this.rowOf.get(segment)),
    ]);
    this.title.textContent = this.listed.length < all.length ?
      `${this.listed.length} of ${all.length}` : `${all.length} in all`;
    fill(this.list, this.rows.map((row) => row.element));
    this.makeCurrent(this.list.firstChild);
    this.update();
  }

  update() {
    this.rows.forEach((row) => row.update());
    if (this.model.selected === this.revealed) return;
    this.revealed = this.model.selected;
    const row = this.rowOf.get(this.revealed)?.element;
    if (!row?.isConnected) return;
    this.makeCurrent(row);
    const [own, frame] = [row, this.list].map((each) => each.getBoundingClientRect());
    this.list.scrollTop += Math.min(own.top - frame.top, Math.max(0, own.bottom - frame.bottom));
  }

  /** Only its controls can be reached by Tab. */
  makeCurrent(row) {
    for (const control of this.list.querySelectorAll('input, button')) {
      control.tabIndex = row.contains(control) ? 0 : -1;
    }
  }

  step(event) {
    const row = event.target.closest('li');
    const next = {
      ArrowUp: row.previousSibling, ArrowDown: row.nextSibling, Home: this.list.firstChild,
      End: this.list.lastChild,
    }[event.key];
    if (!next || event.target.type === 'range') return;
    event.preventDefault();
    (next.querySelector(event.target.tagName) || next.querySelector('input')).focus();
  }
}
