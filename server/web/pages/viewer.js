// The four views of a result, with the list of its segments and the tools.
import {get} from './api.js';
import {changesPanel, comparisonChoice} from './changes.js';
import {button, empty, fill, h} from './dom.js';
import {askDownload} from './download.js';
import {EditPanel} from './edit_panel.js';
import {imageControls} from './images.js';
import {MeasurePanel} from './measure.js';
import {Model} from './model.js';
import {SceneView} from './scene.js';
import {SegmentList} from './segments.js';
import {PLANES, SliceView} from './slice.js';

/** The buttons that open a panel in their own place. A panel has `element` and `close()`. */
function toolbox(model, status, signal) {
  const element = h('div', {className: 'side'});
  let open = null;
  const opener = (text, Panel) => {
    const control = button(text, () => {
      open = new Panel(model, () => {
        open = null;
        fill(element, idle);
        control.focus();
      });
      fill(element, open.element);
      open.element.focus({preventScroll: true});
    });
    return control;
  };
  const idle = [
    changesPanel(model, signal),
    h('div', {className: 'row tight'}, opener('Measure…', MeasurePanel),
        status.role !== 'viewer' && opener('Correct…', EditPanel),
        button('Download…', () => askDownload(model, status.formats))),
  ];
  signal.addEventListener('abort', () => open?.close());
  fill(element, idle);
  return element;
}

function makeViewer(model, status, signal) {
  const masks = h('input', {
    type: 'checkbox', checked: true, onchange: () => model.update({showMasks: masks.checked}),
  });
  const views =
      [new SceneView(model, signal), ...PLANES.map((plane) => new SliceView(plane, model, signal))];
  return h('div', {className: 'viewer'},
      h('aside', {className: 'panel side'}, new SegmentList(model).element,
          toolbox(model, status, signal), comparisonChoice(model),
          h('label', {}, masks, 'Masks under the contours'),
          imageControls(model, status, signal)),
      h('div', {className: 'views'}, views.map((view) => view.element)));
}

export async function showViewer(stage, signal, job) {
  const say = (...content) => fill(stage, h('div', {className: 'panel'}, empty(...content)));
  say('Loading the surfaces…');
  try {
    const [meshes, status] =
        await Promise.all([get(`jobs/${job.id}/meshes`, {}, {isSlow: true}), get('status')]);
    if (signal.aborted) return;
    const model = new Model(job, meshes);
    model.addEventListener('change',
        () => stage.dispatchEvent(new CustomEvent('editing', {detail: model.isEditing})));
    fill(stage, makeViewer(model, status, signal));
  } catch (error) {
    if (signal.aborted) return;
    say('The surfaces cannot be shown', error.message, ' ',
        button('Try again', () => showViewer(stage, signal, job)));
  }
}
