// Signing in and out. While nobody is signed in, the page shows nothing but the form.
import {get, idleSeconds, post} from './api.js';
import {button, closeDialogs, empty, fill, h, notice} from './dom.js';

const lock = document.getElementById('lock');
let known = {};

function passwordForm() {
  const name = h('input',
      {type: 'text', autocomplete: 'username', required: true, placeholder: ' '});
  const password = h('input',
      {type: 'password', autocomplete: 'current-password', required: true, placeholder: ' '});
  const problem = h('div', {role: 'alert'});
  const onsubmit = async (event) => {
    event.preventDefault();
    try {
      await post('sign-in', {name: name.value.trim(), password: password.value});
    } catch (error) {
      fill(problem, notice('bad',
          error.status === 401 ? 'The name or the password is wrong.' : error.message));
      return;
    }
    // The same person goes on where they were, with any correction that they had not saved.
    if (name.value.trim() === known.user) unlock();
    else startAfresh();
  };
  return h('form', {className: 'panel', onsubmit}, h('h1', {}, 'Sign in'),
      h('label', {}, 'Name', name), h('label', {}, 'Password', password), problem,
      h('button', {className: 'primary'}, 'Sign in'));
}

function linkAdvice() {
  return empty('Sign in with a link', 'On the node’s machine, run ',
      h('code', {}, 'sudo -u segsurf segsurf console'), ', and open the link that it prints.');
}

function lockPage(way) {
  if (!lock.hidden) return;
  closeDialogs();
  document.body.classList.add('locked');
  lock.hidden = false;
  fill(lock, way === 'link' ? linkAdvice() : passwordForm());
  lock.querySelector('input')?.focus();
}

function unlock() {
  document.body.classList.remove('locked');
  lock.hidden = true;
  fill(lock);
}

/** Nothing of the last person's page is left. */
function startAfresh() {
  window.addEventListener('leave', (event) => event.stopImmediatePropagation(), {capture: true});
  location.reload();
}

/** Shows who is signed in. `mayLeave` tells whether the page has nothing unsaved. */
export async function showSession(mayLeave) {
  window.addEventListener('locked', (event) => lockPage(event.detail));
  known = await get('status').catch(() => ({}));
  if (known.user) document.getElementById('user').textContent = `${known.user}, ${known.role}`;
  document.getElementById('upload').hidden = known.role === 'viewer';
  if (!known.has_session) return;
  document.querySelector('header').append(button('Sign out', async () => {
    if (!mayLeave() && !confirm('Sign out without saving the correction?')) return;
    await post('sign-out').finally(startAfresh);
  }));
  // A page that does not poll, or whose node is down, must not go on showing patients.
  setInterval(() => {
    if (idleSeconds() > known.idle_seconds) lockPage(known.has_users ? 'password' : 'link');
  }, 1000);
}
