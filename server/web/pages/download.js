// Downloading a result.
import {getFile} from './api.js';
import {ask, h, notice} from './dom.js';

const MESH_FORMATS = {
  'stl': 'STL', '3mf': '3MF, with names and colours', 'obj': 'OBJ with MTL, zipped', 'ply': 'PLY',
  'glb': 'glTF binary',
};
const DICOM_FORMATS = {
  surface: 'DICOM Surface Segmentation', surface_16bit: 'DICOM, with 16-bit lists',
  encapsulated_stl: 'DICOM Encapsulated STL', encapsulated_obj: 'DICOM Encapsulated OBJ',
};

export function askDownload(model) {
  const format = h('select', {}, Object.entries({...MESH_FORMATS, ...DICOM_FORMATS}).map(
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
  const forMeshes = h('fieldset', {className: 'plain'}, h('label', {}, 'Segments', which),
      h('label', {}, apart, 'A file for each segment, zipped'));
  format.onchange = () => forMeshes.hidden = !(format.value in MESH_FORMATS);
  ask('Download', [
    h('label', {}, 'Format', format), forMeshes,
    h('p', {className: 'quiet'}, 'DICOM files hold all segments, and name the patient.'),
    (model.job.superseded_by || model.job.rejected) &&
        notice('warn', `This result is ${model.job.rejected ? 'rejected' : 'superseded'}.`),
  ], 'Download', async () => {
    const file = await getFile(`jobs/${model.job.id}/download/${format.value}`, forMeshes.hidden ?
      {} : {segments: choices[which.selectedIndex][1], per_segment: Number(apart.checked)});
    const href = URL.createObjectURL(file);
    h('a', {href, download: file.name}).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  });
}
