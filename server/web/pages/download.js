// Downloading a result.
import {getFile} from './api.js';
import {ask, button, h, notice, toast} from './dom.js';
import {sentence} from './format.js';

const MESH_FORMATS = {
  'stl': 'STL', '3mf': '3MF, with names and colours', 'obj': 'OBJ with MTL, zipped', 'ply': 'PLY',
  'glb': 'glTF binary',
};
const OTHER_FORMATS = {
  pdf: 'PDF report', png: 'PNG pictures, zipped',
  surface: 'DICOM Surface Segmentation', surface_16bit: 'DICOM, with 16-bit lists',
  encapsulated_stl: 'DICOM Encapsulated STL', encapsulated_obj: 'DICOM Encapsulated OBJ',
  pictures: 'DICOM pictures, zipped', cine: 'DICOM cine of a turn',
  report: 'DICOM structured report', encapsulated_pdf: 'DICOM Encapsulated PDF',
  seg: 'DICOM Segmentation, as voxels', rtstruct: 'DICOM RT Structure Set',
};

function showNotes(notes) {
  const element = toast('warn', notes.map((note) => `${sentence(note)}.`).join(' '));
  element.firstChild.append(button('Dismiss', () => element.remove(), {className: 'small'}));
}

export function askDownload(model) {
  const format = h('select', {}, Object.entries({...MESH_FORMATS, ...OTHER_FORMATS}).map(
      ([value, name]) => h('option', {value}, name)));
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
  format.onchange = () => forMeshes.hidden = !(format.value in MESH_FORMATS);
  ask('Download', [
    h('label', {}, 'Format', format), forMeshes,
    h('p', {className: 'quiet'},
        'DICOM files and the PDF hold all segments, and name the patient.'),
    (model.job.superseded_by || model.job.rejected) &&
        notice('warn', `This result is ${model.job.rejected ? 'rejected' : 'superseded'}.`),
  ], 'Download', async () => {
    const query = forMeshes.hidden ? {} : {
      segments: choices[which.selectedIndex][1],
      per_segment: Number(apart.checked),
      solid: Number(solid.checked),
    };
    const {file, notes} = await getFile(`jobs/${model.job.id}/download/${format.value}`, query);
    if (notes.length > 0) showNotes(notes);
    const href = URL.createObjectURL(file);
    h('a', {href, download: file.name}).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  });
}
