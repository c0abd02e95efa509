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
    choices.forEach((each) => each.setAttribute('aria-pressed', each.value === model.comparison));
  };
  model.addEventListener('change', update);
  update();
  return element;
}

async function loadEarlier(model, correction, signal) {
  const id = correction.of_job;
  const [job, meshes] = await Promise.all(
      [get(`jobs/${id}`, {}, {signal}), get(`jobs/${id}/meshes`, {}, {signal, isSlow: true})]);
  if (job.result_uid !== correction.of_result) throw new Error(`Job ${id} has been made anew.`);
  model.stored = correction.segments.map((change) => ({
    mesh: readMesh(meshes.segments[change.number_before - 1]),
    colour: job.report.segments[change.number_before - 1].colour,
    label: change.label_before,
    segment: model.segments.find((each) => each.sourceNumber === change.source_number),
  }));
  if (!model.isEditing) model.update({earlier: model.stored});
}

function changeRow(model, change, index) {
  const segment = model.segments.find((each) => each.sourceNumber === change.source_number);
  let visits = 0;
  const visit = () => {
    const mesh = (segment || model.stored[index])?.mesh;
    if (segment) model.choose(segment);
    else if (mesh) model.frame(mesh.box);
    if (change.places.length) model.moveCursor(change.places[visits++ % change.places.length]);
  };
  return h('li', {}, h('b', {}, h('bdi', {}, change.label)), ' ',
      button(change.places.length > 1 ? `Go to each of ${change.places.length}` : 'Go to', visit,
          {className: 'small'}),
      h('small', {}, describeChange(change)));
}

/** Of the correction that made this job, if one did. */
export function changesPanel(model, signal) {
  const correction = model.job.report.corrections?.at(-1);
  if (!correction) return null;
  const problem = h('div', {role: 'status'});
  const load = () => loadEarlier(model, correction, signal).then(() => fill(problem),
      (error) => fill(problem, notice('warn', 'The surfaces before cannot be shown. ',
          error.message, ' ', button('Try again', load, {className: 'small'}))));
  if (correction.segments.length) load();
  return h('div', {className: 'side'}, h('h2', {}, `Changes from job ${correction.of_job}`),
      correction.segments.length ?
        h('ul', {className: 'changes'},
            correction.segments.map((change, i) => changeRow(model, change, i))) :
        h('small', {}, 'None. It is a copy.'),
      problem);
}
