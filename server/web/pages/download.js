// Downloading a result.
import {getFile} from './api.js';
import {ask, button, h, notice, saveFile, toast} from './dom.js';
import {sentence} from './format.js';

function showNotes(notes) {
  const element = toast('warn', notes.map((note) => `${sentence(note)}.`).join(' '));
  element.firstChild.append(button('Dismiss', () => element.remove(), {className: 'small'}));
}

// `formats` are those of /api/status. Meshes come first.
export function askDownload(model, formats) {
  const isMesh = (name) => formats.some((each) => each.name === name && each.is_mesh);
  const format = h('select', {}, [...formats].sort((a, b) => b.is_mesh - a.is_mesh).map(
      ({name, title}) => h('option', {value: name}, title)));
  const numbers = (segments) => segments.map((each) => each.number);
  const visible = model.segments.filter((each) => each.visible);
  const choices = [
    model.selected && [`Only ${model.selected.label}`, numbers([model.selected])],
    visible.length > 0 && visible.length < model.segments.length &&
        [`The ${visible.length} that are visible`, numbers(visible)],
    [`All ${model.segments.length}`, ''],
  ].filter(Boolean);
  const which = h('select', {'aria-label': 'Segments', className: 'grow'},
      choices.map(([text]) => h('option', {}, text)));
  const apart = h('input', {type: 'checkbox'});
  const solid = h('input', {type: 'checkbox', onchange: () => apart.checked = false});
  apart.onchange = () => solid.checked = false;
  const forMeshes = h('fieldset', {className: 'plain'}, h('label', {}, 'Segments', which),
      h('label', {}, apart, 'A file for each segment, zipped'),
      h('label', {}, solid, 'One solid body, for a printer'));
  format.onchange = () => forMeshes.hidden = !isMesh(format.value);
  ask('Download', [
    h('label', {}, 'Format', format), forMeshes,
    h('p', {className: 'quiet'},
        'DICOM files and the PDF hold all segments, and name the patient.'),
    model.job.not_for_use && notice('warn', 'This result is not for use, so the file is marked ' +
        `${model.job.not_for_use} in its name and, where it can be, in its content.`),
  ], 'Download', async () => {
    const query = forMeshes.hidden ? {} : {
      segments: choices[which.selectedIndex][1],
      per_segment: Number(apart.checked),
      solid: Number(solid.checked),
    };
    const {file, notes} = await getFile(`jobs/${model.job.id}/download/${format.value}`, query);
    if (notes.length > 0) showNotes(notes);
    saveFile(file);
  });
}
