// Fetching the source images, choosing their window, and reading their values.
import {coalesced, get, post} from './api.js';
import {button, fill, h} from './dom.js';
import {number} from './format.js';

/** Width and level, in Hounsfield units. */
const CT_WINDOWS = {
  'Soft tissue': [400, 40], 'Liver': [150, 70], 'Vessels': [700, 200], 'Lung': [1500, -600],
  'Bone': [1800, 450], 'Brain': [80, 40],
};
const CUSTOM = 'Custom';

function windowControls(model, {modality, window: [low, high]}) {
  const rounded = (value) => Number(value.toPrecision(4));
  const presets = {
    ...modality === 'CT' && CT_WINDOWS, 'Automatic': [high - low, (low + high) / 2].map(rounded),
  };
  const apply = () => {
    const [across, middle] = [width.valueAsNumber, level.valueAsNumber];
    const isValid = across > 0 && Math.abs(middle) + across < 1e8;
    width.setCustomValidity(isValid ? '' : 'Give a width above 0, and a level.');
    if (!shown.checked) model.update({window: null});
    else if (isValid) model.update({window: [middle - across / 2, middle + across / 2]});
  };
  const applyPreset = () => {
    if (choice.value !== CUSTOM) [width.value, level.value] = presets[choice.value];
    apply();
  };
  const [width, level] = ['width', 'level'].map((name) => h('input', {
    type: 'number', step: 'any', 'aria-label': `Window ${name}`, className: 'grow',
    oninput: () => {
      choice.value = CUSTOM;
      apply();
    },
  }));
  const shown = h('input', {type: 'checkbox', checked: true, onchange: apply});
  const choice = h('select', {'aria-label': 'Window', onchange: applyPreset},
      [...Object.keys(presets), CUSTOM].map((name) => h('option', {}, name)));
  applyPreset();
  return [h('div', {className: 'row'}, h('label', {}, shown, `${modality} images`), choice),
    h('label', {}, 'Width', width, 'Level', level)];
}

/** Under the pointer, or else at the cursor. It is blank until the node has answered for there. */
function valueReadout(model, {modality}, signal) {
  const element = h('output', {'aria-label': 'Value', 'aria-live': 'off'});
  const place = () => model.pointed || model.cursor;
  const load = coalesced(async () => {
    const at = place();
    const {value} = await get(`jobs/${model.job.id}/value`, {at}, {signal, seconds: 10})
        .catch(() => ({value: null}));
    if (at !== place()) return;
    element.value = value === null ? 'none' :
      number(value, Math.abs(value) < 10 && modality !== 'CT' ? 2 : 0) +
          (modality === 'CT' ? ' HU' : '');
  });
  const update = () => {
    element.value = '';
    load();
  };
  for (const event of ['hover', 'cursor']) model.addEventListener(event, update, {signal});
  update();
  return h('small', {}, 'Value under the cursor: ', element);
}

export function imageControls(model, status, signal) {
  const element = h('div', {className: 'side'});
  if (!status.images) {
    fill(element, h('small', {}, 'To see source images, configure a PACS under "images".'));
    return element;
  }
  let shown = new AbortController();
  signal.addEventListener('abort', () => shown.abort());
  const say = (className, ...content) => {
    shown.abort();
    model.update({window: null});
    fill(element, h('small', {className, role: 'status'}, content));
  };
  const offer = (text) => say('warn', text, ' ', button('Fetch', load, {className: 'small'}));
  const load = coalesced(async () => {
    say('', 'Fetching the source images…');
    try {
      const images = await post(`jobs/${model.job.id}/images`, {}, {signal, isSlow: true});
      shown = new AbortController();
      fill(element, windowControls(model, images), valueReadout(model, images, shown.signal));
    } catch (error) {
      if (error.status === 409) say('', error.message);
      else offer(`No source images. ${error.message}`);
    }
  });
  model.addEventListener('imageslost', () => offer('The node no longer holds the images.'));
  load();
  return element;
}
