// What a correction has changed, for whoever makes it and whoever reviews it.
import {get} from './api.js';
import {button, fill, h, notice} from './dom.js';
import {millilitres, number} from './format.js';
import {readMesh} from './model.js';

/** Of one entry in a report's `corrections`, or in a preview. */
export function describeChange(change) {
  if (change.dropped) return 'Dropped.';
  const words = [];
  if (change.label !== change.label_before) words.push(`Was called “${change.label_before}”.`);
  if (change.colour) words.push('Recoloured.');
  if ('movement_mm' in change) {
    const gain = change.volume_after_mm3 - change.volume_before_mm3;
    const sign = gain < 0 ? '−' : '+';
    words.push(`Moved by at most ${change.movement_mm} mm. Volume ` +
        `${millilitres(change.volume_before_mm3)} → ${millilitres(change.volume_after_mm3)} ml ` +
        `(${sign}${millilitres(Math.abs(gain))} ml, ` +
        `${sign}${number(100 * Math.abs(gain) / change.volume_before_mm3, 1)} %).`);
  }
  return words.join(' ');
}

/** Chooses between the surfaces as they are and as they were. It is hidden if none has changed. */
export function comparisonChoice(model) {
  const choices = Object.entries({before: 'Before', after: 'After', both: 'Both'}).map(
      ([value, text]) => button(text, () => model.update({comparison: value}),
          {className: 'small', value}));
  const element = h('div', {className: 'row', role: 'group', 'aria-label': 'Compare'}, 'Show',
      choices, h('small', {}, 'Both: before is white.'));
  const update = () => {
    element.hidden = !model.earlier.length;
    choices[0].disabled = model.isMeasuring;
    choices.forEach((each) => each.setAttribute('aria-pressed', each.value === model.comparison));
  };
  model.addEventListener('change', update);
  update();
  return element;
}

/** The changed segments as they were before the first of some corrections. */
async function loadEarlier(model, corrections, signal) {
  const id = corrections[0].of_job;
  const [job, meshes] = await Promise.all(
      [get(`jobs/${id}`, {}, {signal}), get(`jobs/${id}/meshes`, {}, {signal, isSlow: true})]);
  if (job.result_uid !== corrections[0].of_result) throw new Error(`Job ${id} has been made anew.`);
  const changed = corrections.flatMap((each) => each.segments).map((each) => each.source_number);
  return job.report.segments.filter((old) => changed.includes(old.source_number)).map((old) => ({
    mesh: readMesh(meshes.segments[old.number - 1]), colour: old.colour, label: old.label,
    sourceNumber: old.source_number,
    segment: model.segments.find((each) => each.sourceNumber === old.source_number),
  }));
}

function changeRow(model, change) {
  const isIt = (each) => each.sourceNumber === change.source_number;
  let visits = 0;
  const visit = () => {
    const [segment, old] = [model.segments.find(isIt), model.stored.find(isIt)];
    if (segment) model.choose(segment);
    else if (old) model.frame(old.mesh.box);
    if (change.places.length) model.moveCursor(change.places[visits++ % change.places.length]);
  };
  return h('li', {}, h('b', {}, h('bdi', {}, change.label)), ' ',
      button(change.places.length > 1 ? `Go to each of ${change.places.length}` : 'Go to', visit,
          {className: 'small'}),
      h('small', {}, describeChange(change)));
}

/** Of the corrections that have led to this job, if any: all, or those since a later job. */
export function changesPanel(model, signal) {
  const all = model.job.report.corrections;
  if (!all) return null;
  const [list, problem] = [h('ul', {className: 'changes'}), h('div', {role: 'status'})];
  const setEarlier =
      (stored) => model.update(model.isEditing ? {stored} : {stored, earlier: stored});
  const show = async () => {
    const first = since.selectedIndex;
    const changes = all.slice(first).flatMap((each) => each.segments);
    fill(list, changes.length ? changes.map((change) => changeRow(model, change)) :
      h('li', {}, 'None. It is a copy.'));
    fill(problem);
    setEarlier([]);
    try {
      const earlier = await loadEarlier(model, all.slice(first), signal);
      if (first === since.selectedIndex) setEarlier(earlier);
    } catch (error) {
      fill(problem, notice('warn', 'The surfaces before cannot be shown. ', error.message, ' ',
          button('Try again', show, {className: 'small'})));
    }
  };
  const since = h('select', {'aria-label': 'Changes since', onchange: show},
      all.map((each) => h('option', {}, `job ${each.of_job}`)));
  show();
  return h('div', {className: 'side'},
      h('label', {}, h('h2', {}, 'Changes since'), since), list, problem);
}
