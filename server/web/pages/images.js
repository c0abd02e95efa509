// Fetching the source images, and choosing their window.
import {coalesced, post} from './api.js';
import {button, fill, h, slider} from './dom.js';

/** Hounsfield units from black to white. */
const CT_WINDOWS = {'Soft tissue': [-160, 240], 'Lung': [-1350, 150], 'Bone': [-450, 1350],
  'Brain': [0, 80]};

function windowControls(model, images) {
  const windows = {...(images.modality === 'CT' ? CT_WINDOWS : {}), 'Automatic': images.window};
  const apply = () => {
    const [low, high] = windows[choice.value];
    const shift = (high - low) * Number(brightness.value);
    model.update({window: shown.checked ? [low - shift, high - shift] : null});
  };
  const shown = h('input', {type: 'checkbox', checked: true, onchange: apply});
  const choice = h('select', {'aria-label': 'Window', onchange: apply},
      Object.keys(windows).map((name) => h('option', {}, name)));
  const brightness = slider('Brightness', {min: -0.5, max: 0.5, step: 0.02}, 0, apply);
  apply();
  return [h('div', {className: 'row'}, h('label', {}, shown, `${images.modality} images`), choice),
    h('label', {}, 'Brightness', brightness)];
}

export function imageControls(model, status, signal) {
  const element = h('div', {role: 'status'});
  if (!status.images) {
    fill(element, h('small', {}, 'To see source images, configure a PACS under "images".'));
    return element;
  }
  const load = coalesced(async () => {
    model.update({window: null});
    fill(element, h('small', {}, 'Fetching the source images…'));
    try {
      const images = await post(`jobs/${model.job.id}/images`, {}, signal);
      fill(element, windowControls(model, images));
    } catch (error) {
      if (error.status === 409) fill(element, h('small', {}, error.message));
      else offer(`No source images. ${error.message}`);
    }
  });
  const offer = (text) => {
    model.update({window: null});
    fill(element, h('small', {className: 'warn'}, text, ' ',
        button('Fetch', load, {className: 'small'})));
  };
  model.addEventListener('imageslost', () => offer('The node no longer holds the images.'));
  load();
  return element;
}
