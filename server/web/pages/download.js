// Downloading a result.
import {getFile} from './api.js';
import {ask, h} from './dom.js';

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
  const visible = model.segments.filter((each) => each.visible).map((each) => each.number);
  ask('Download', [
    h('label', {}, 'Format', format),
    h('p', {className: 'quiet'}, `Mesh files hold the visible segments: ${visible.length} of ` +
        `${model.segments.length}. DICOM files hold all, and name the patient.`),
  ], 'Download', async () => {
    const partial = format.value in MESH_FORMATS && visible.length < model.segments.length;
    if (partial && !visible.length) throw new Error('No segment is visible.');
    const file = await getFile(`jobs/${model.job.id}/download/${format.value}`,
        {segments: partial ? visible : ''});
    const href = URL.createObjectURL(file);
    h('a', {href, download: file.name}).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  });
}
