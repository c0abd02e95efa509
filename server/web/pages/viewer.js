// The four views of a result, with the list of its segments.
import {get} from './api.js';
import {button, empty, fill, h, slider, swatch} from './dom.js';
import {askDownload} from './download.js';
import {Editor} from './editor.js';
import {imageControls} from './images.js';
import {Model} from './model.js';
import {SceneView} from './scene.js';
import {PLANES, SliceView} from './slice.js';

function segmentRow(model, segment) {
  const set = (values) => {
    Object.assign(segment, values);
    model.update();
  };
  const box = h('input', {
    type: 'checkbox', checked: true, 'aria-label': `Show ${segment.label}`,
    onchange: () => set({visible: box.checked}),
  });
  const name = button([swatch(segment.colour), h('bdi', {}, segment.label)], () => {
    model.update({selected: model.selected === segment ? null : segment});
    model.frame(model.selected ? segment.mesh.box : model.box);
  }, {className: 'grow clip', title: segment.label, 'aria-pressed': false});
  model.addEventListener('change', () => {
    box.checked = segment.visible;
    name.setAttribute('aria-pressed', model.selected === segment);
  });
  const opacity = slider(`Opacity of ${segment.label}`, {min: 0, max: 1, step: 0.05}, 1,
      (value) => set({opacity: value}));
  opacity.className = '';
  return h('li', {}, box, name, opacity);
}

function segmentsPanel(model, correct) {
  const showAll = (visible) => () => {
    for (const segment of model.segments) segment.visible = visible;
    model.update();
  };
  const edit = button('Correct…', correct, {disabled: true});
  const hint = h('small', {}, 'Choose a segment by its name to go to it, or to correct it.');
  model.addEventListener('change', () => edit.disabled = !model.selected);
  const element = h('div', {className: 'side'},
      h('div', {className: 'row'},
          h('h2', {className: 'grow'}, `Segments (${model.segments.length})`),
          button('All', showAll(true), {className: 'small'}),
          button('None', showAll(false), {className: 'small'})),
      h('ul', {className: 'segments'}, model.segments.map((each) => segmentRow(model, each))),
      hint,
      h('div', {className: 'row'}, edit, button('Download…', () => askDownload(model))));
  return {element, edit};
}

function makeViewer(model, status, signal) {
  const list = segmentsPanel(model, () => {
    const editor = new Editor(model, model.selected, () => {
      editor.element.replaceWith(list.element);
      list.edit.focus();
    });
    list.element.replaceWith(editor.element);
    editor.element.focus({preventScroll: true});
  });
  signal.addEventListener('abort', () => model.editor && model.editor.close());
  const masks = h('input', {
    type: 'checkbox', checked: true, onchange: () => model.update({showMasks: masks.checked}),
  });
  const views =
      [new SceneView(model, signal), ...PLANES.map((plane) => new SliceView(plane, model, signal))];
  return h('div', {className: 'viewer'},
      h('aside', {className: 'panel side'}, list.element,
          h('label', {}, masks, 'Masks under the contours'),
          imageControls(model, status, signal)),
      h('div', {className: 'views'}, views.map((view) => view.element)));
}

export async function showViewer(stage, signal, job) {
  const say = (...content) => fill(stage, h('div', {className: 'panel'}, empty(...content)));
  say('Loading the surfaces…');
  try {
    const [meshes, status] = await Promise.all([get(`jobs/${job.id}/meshes`), get('status')]);
    if (signal.aborted) return;
    const model = new Model(job, meshes);
    model.addEventListener('change',
        () => stage.dispatchEvent(new CustomEvent('editing', {detail: Boolean(model.editor)})));
    fill(stage, makeViewer(model, status, signal));
  } catch (error) {
    if (signal.aborted) return;
    say('The surfaces cannot be shown', error.message, ' ',
        button('Try again', () => showViewer(stage, signal, job)));
  }
}
