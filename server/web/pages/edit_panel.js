// The tools of a correction. It is the model's `tool` while it is open.
import {destinationChoice} from './actions.js';
import {get, post} from './api.js';
import {describeChange} from './changes.js';
import {ask, button, fill, h, notice, slider, toast} from './dom.js';
import {Editor} from './editor.js';
import {sentence} from './format.js';
import {MARK_COLOURS} from './marks.js';

const TOOLS = {
  pull: {text: 'Pull', help: 'Drag the surface, on a slice or in 3D.', isDragged: true},
  smooth: {text: 'Smooth', help: 'Click the surface where it is rough.'},
  remove_piece: {text: 'Remove piece', help: 'Click the surface of a loose piece or a cavity.'},
  cut_ball: {text: 'Cut ball', help: 'Click the middle of what is to go.'},
  cut_plane: {
    text: 'Cut plane', help: 'Drag from the neck of a leak towards its end.', isDragged: true,
  },
};

export class EditPanel {
  constructor(model, onclose) {
    Object.assign(this, {model, onclose, chosen: 'pull', radiusMm: 12, cut: null});
    this.editor = new Editor(model, () => this.update());
    const {signal} = this.editor.open;
    window.addEventListener('leave', (event) => this.editor.isUnsaved && event.preventDefault(),
        {signal});
    window.addEventListener('keydown', (event) => this.onKey(event), {signal});
    this.element = this.makeElement();
    model.addEventListener('change', () => this.showChoice(), {signal});
    model.update({tool: this});
    this.update();
  }

  makeElement() {
    const {editor} = this;
    const small = (text, act, more) => button(text, act, {className: 'small', ...more});
    this.toolButtons = Object.entries(TOOLS).map(([value, {text}]) => small(text, () => {
      this.chosen = value;
      this.model.update();
    }, {value}));
    const radius = h('output', {className: 'number'}, `${this.radiusMm} mm`);
    this.radiusRow = h('label', {}, 'Radius',
        slider('Radius', {min: 1, max: 80}, this.radiusMm, (value) => {
          this.radiusMm = value;
          radius.value = `${value} mm`;
          this.model.update();
        }), radius);
    this.wholePlane = h('input', {type: 'checkbox', onchange: () => this.model.update()});
    this.planeRow = h('label', {}, this.wholePlane, 'The whole plane, beyond the radius too');
    this.segmentButtons = [
      small('Rename…', () => this.rename()), small('Colour…', () => this.recolour()),
      small('Drop', () => this.add({tool: 'drop'})),
    ];
    this.undoButton = button('Undo', () => editor.undo(), {title: 'Ctrl+Z'});
    this.redoButton = button('Redo', () => editor.redo(), {title: 'Ctrl+Y'});
    this.saveButton = button('Save…',
        () => this.save().catch((error) => toast('bad', error.message)), {className: 'primary'});
    [this.title, this.help] = [h('bdi'), h('small')];
    [this.message, this.figures] = [h('div', {role: 'alert'}), h('div', {role: 'status'})];
    const later = this.model.job.superseded_by;
    return h('div', {className: 'side', tabIndex: -1},
        h('h2', {}, 'Correct ', this.title),
        later && notice('warn', 'This result is superseded by ',
            h('a', {href: `#/jobs/${later}`}, `job ${later}`), '. Go on from there, unless that ' +
            'was rejected or cancelled.'),
        h('div', {className: 'row tight'}, this.toolButtons), this.help, this.radiusRow,
        this.planeRow, h('div', {className: 'row tight'}, this.segmentButtons),
        h('div', {className: 'row tight'}, this.undoButton, this.redoButton,
            button('Discard', () => this.discard()), this.saveButton),
        this.message, this.figures);
  }

  /** The segment that the tools act on, if there is one and it can be seen. */
  get target() {
    const {selected, comparison} = this.model;
    return selected?.visible && !selected.dropped && comparison !== 'before' ? selected : null;
  }

  get isDragged() {
    return Boolean(this.target && TOOLS[this.chosen].isDragged);
  }

  /** What the views draw round the pointer; 0 for nothing. */
  get reachMm() {
    const isWhole = this.chosen === 'cut_plane' && this.wholePlane.checked;
    return !this.target || isWhole || this.chosen === 'remove_piece' ? 0 : this.radiusMm;
  }

  showChoice() {
    const help = this.target ? TOOLS[this.chosen].help :
      'Choose a visible segment, in the list or in 3D, and show it as it is after.';
    if (this.help.textContent !== help) this.help.textContent = help;
    this.title.textContent = this.model.selected?.label || '';
    for (const each of this.toolButtons) {
      each.setAttribute('aria-pressed', each.value === this.chosen);
    }
    this.segmentButtons.forEach((each) => each.disabled = !this.target);
    this.radiusRow.hidden = this.chosen === 'remove_piece';
    this.planeRow.hidden = this.chosen !== 'cut_plane';
  }

  update() {
    const {edits, undone, waiting, problem, preview, dragged} = this.editor;
    this.undoButton.disabled = !edits.length;
    this.redoButton.disabled = !undone.length;
    this.saveButton.disabled = waiting > 0 || !preview.segments.length;
    fill(this.message, problem && notice('bad', `Not done. ${problem}`));
    fill(this.figures,
        h('small', {}, waiting && !dragged ? 'Working…' : `Edits: ${edits.length}`),
        preview.warnings.map((warning) => notice('warn', `${sentence(warning)}.`)),
        h('ul', {className: 'changes'}, preview.segments.map((change) => h('li', {},
            h('b', {}, h('bdi', {}, change.label)), h('small', {}, describeChange(change))))));
  }

  onKey(event) {
    if (!(event.ctrlKey || event.metaKey) || document.querySelector('dialog') ||
        event.target.type === 'search') return;
    const key = event.key.toLowerCase();
    if (key === 'y' || (key === 'z' && event.shiftKey)) this.editor.redo();
    else if (key === 'z') this.editor.undo();
  }

  add(edit) {
    this.editor.add({...edit, segment: this.target.number});
  }

  /** `slackMm` is how far beside its aim a click may be. Returns whether it did anything. */
  click(centre, slackMm) {
    if (!this.target || this.isDragged) return false;
    const radius = this.chosen === 'remove_piece' ? Math.max(1, slackMm) : this.radiusMm;
    this.add({tool: this.chosen, centre, radius});
    return true;
  }

  drag(centre, way) {
    if (!this.isDragged) return;
    const radius = this.reachMm || null;
    if (this.chosen === 'pull') {
      this.editor.drag({tool: 'pull', segment: this.target.number, centre, radius, drag: way});
      return;
    }
    this.cut = {tool: 'cut_plane', segment: this.target.number, centre, radius, towards: way};
    const to = centre.map((value, axis) => value + way[axis]);
    this.model.mark('cut', {from: centre, to, colour: MARK_COLOURS.tool, text: 'This side goes'});
  }

  /** `isMeant` is false if the drag was broken off. */
  drop(isMeant) {
    if (isMeant && this.cut) this.editor.add(this.cut);
    if (isMeant) this.editor.drop();
    else this.editor.abandonDrag();
    this.cut = null;
    this.model.mark('cut', null);
  }

  rename() {
    const label = h('input', {type: 'text', value: this.target.label, required: true});
    ask('Rename the segment', [
      h('label', {}, 'Name', label),
      h('p', {className: 'quiet'}, 'Its codes are made anew from the name, and are “Tissue” if ' +
          'that is not the name of a common organ.'),
    ], 'Rename', () => this.add({tool: 'rename', label: label.value}));
  }

  recolour() {
    const colour = h('input', {type: 'color', value: this.target.colour});
    ask('Recolour the segment', h('label', {}, 'Colour', colour), 'Recolour',
        () => this.add({tool: 'recolour', colour: colour.value}));
  }

  async save() {
    const [job, status] = await Promise.all([get(`jobs/${this.model.job.id}`), get('status')]);
    const destinations = destinationChoice(status, job);
    const review = h('input',
        {type: 'checkbox', checked: job.needs_review, disabled: job.needs_review});
    const edits = this.editor.edits;
    ask('Save the correction', [
      h('p', {}, `It becomes a new job, and supersedes job ${job.id}, which is then no longer ` +
          'sent. If that has been sent already, it is flagged for removal.'),
      this.editor.preview.warnings.map((warning) => notice('warn', `${sentence(warning)}.`)),
      destinations.element,
      h('label', {}, review, 'Hold the result for review first'),
    ], 'Certify and save', async () => {
      const made = await post(`jobs/${job.id}/edits`, {
        edits, result_uid: this.model.resultUid, destinations: destinations.chosen(),
        review: review.checked,
      }, {isSlow: true});
      this.close();
      location.hash = `#/jobs/${made.id}`;
    });
  }

  discard() {
    if (!this.editor.isUnsaved) {
      this.close();
      return;
    }
    ask('Discard the correction?',
        h('p', {}, 'Its edits are lost, and the result stays as it was.'),
        'Discard the edits', () => this.close());
  }

  close() {
    this.editor.close();
    this.model.update({tool: null});
    this.onclose();
  }
}
