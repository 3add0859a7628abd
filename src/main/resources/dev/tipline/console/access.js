// Shows either the views or the form that asks for the token.
import { token } from './api.js';
import { byId, render } from './dom.js';
import { notice } from './parts.js';
import { showStatus } from './status.js';

const form = byId('sign-in');
const field = byId('token');

export function onToken(listener) {
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    token.set(field.value.trim());
    render(byId('token-error'));
    listener();
  });
  byId('sign-out').addEventListener('click', () => {
    token.forget();
    // Loading the page again drops all that was read with the token.
    location.reload();
  });
}

export function askForToken() {
  const wasWrong = token.get() !== null;
  token.forget();
  setOpen(false);
  showStatus(wasWrong ? 'bad' : '', wasWrong ? 'Wrong token' : 'Locked');
  render(byId('token-error'), wasWrong && notice('bad', 'The token is wrong.', 'The proxy did not accept it.'));
  field.ariaInvalid = String(wasWrong);
  field.focus();
  field.select();
}

export function admit() {
  const wasAsking = !form.hidden;
  setOpen(true);
  if (wasAsking) {
    field.value = '';
    byId('nav').querySelector('[aria-current]').focus();
  }
}

function setOpen(isOpen) {
  form.hidden = isOpen;
  byId('views').hidden = !isOpen;
  byId('nav').hidden = !isOpen;
  byId('sign-out').hidden = !isOpen || !token.get();
}
