// Building elements. Text only ever becomes text nodes, never markup.

/** Keys with a hyphen, and `role`, are attributes; others are properties. */
export function h(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [key, value] of Object.entries(properties)) {
    if (key.includes('-') || key === 'role') element.setAttribute(key, value);
    else element[key] = value;
  }
  element.append(...present(children));
  return element;
}

function present(children) {
  return children.flat(3).filter((child) => child || child === 0);
}

/** Replaces the children, and keeps the focus on the one with the same `data-key`. */
export function fill(parent, ...children) {
  const key = parent.contains(document.activeElement) && document.activeElement.dataset.key;
  parent.replaceChildren(...present(children));
  const successor = key && parent.querySelector(`[data-key="${CSS.escape(key)}"]`);
  if (successor) successor.focus({preventScroll: true});
}

export function button(text, onclick, properties = {}) {
  return h('button', {type: 'button', onclick, ...properties}, text);
}

/** The bounds are set first, since they would clamp the value. */
export function slider(label, bounds, value, onvalue) {
  return h('input', {
    type: 'range', 'aria-label': label, title: label, className: 'grow', ...bounds, value,
    oninput: (event) => onvalue(Number(event.target.value)),
  });
}

/** A heading that starts with '>' is of a column of numbers. */
export function table(headings, rows) {
  const kind = (column) => ({className: headings[column].startsWith('>') ? 'number' : ''});
  return h('table', {},
      h('thead', {}, h('tr', {}, headings.map(
          (text, i) => h('th', {scope: 'col', ...kind(i)}, text.replace('>', ''))))),
      h('tbody', {}, rows.map(
          (cells) => h('tr', {}, cells.map((cell, i) => h('td', kind(i), cell))))));
}

/** Those with empty values are left out. */
export function facts(values) {
  return h('dl', {}, Object.entries(values).filter(([, value]) => value).map(
      ([name, value]) => [h('dt', {}, name), h('dd', {}, value)]));
}

export function panel(title, ...children) {
  return h('section', {className: 'panel'}, h('h2', {}, title), children);
}

export function empty(title, ...children) {
  return h('div', {className: 'empty'}, h('h2', {}, title), h('p', {}, children));
}

export function notice(tone, ...children) {
  return h('p', {className: `notice ${tone}`}, h('span', {}, children));
}

export function swatch(colour) {
  const element = h('span', {className: 'swatch'});
  element.style.color = colour;
  return element;
}

/** Bad news stays until it is dismissed, and so does news of work that goes on. */
export function toast(tone, text) {
  const element = notice(tone, text, ' ',
      tone === 'bad' && button('Dismiss', () => element.remove(), {className: 'small'}));
  document.getElementById('toasts').append(element);
  if (tone === 'good') setTimeout(() => element.remove(), 4000);
  return element;
}

export function saveFile(file) {
  const href = URL.createObjectURL(file);
  h('a', {href, download: file.name}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/** A form must not outlast what it is about. */
export function closeDialogs() {
  document.querySelectorAll('dialog').forEach((dialog) => dialog.close());
}

/** Shows a form that stays open, with the error, for as long as `submit` throws. */
export function ask(title, content, verb, submit) {
  const problem = h('div', {role: 'alert'});
  const confirm = h('button', {className: 'primary'}, verb);
  const back = button('Back', () => dialog.close());
  const oncancel = (event) => back.disabled && event.preventDefault();
  const onsubmit = async (event) => {
    event.preventDefault();
    confirm.disabled = back.disabled = true;
    try {
      await submit();
      dialog.close();
    } catch (error) {
      if (dialog.open) fill(problem, notice('bad', error.message));
      else toast('bad', error.message);
    }
    confirm.disabled = back.disabled = false;
  };
  const dialog = h('dialog', {'aria-label': title, oncancel, onclose: () => dialog.remove()},
      h('form', {onsubmit}, h('h2', {}, title), content, problem,
          h('div', {className: 'row'}, back, confirm)));
  document.body.append(dialog);
  dialog.showModal();
}
