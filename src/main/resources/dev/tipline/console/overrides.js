// The overrides in force, and their reload.
import { get, post } from './api.js';
import { byId, el, render } from './dom.js';
import { commandName, dateAndClock } from './format.js';
import { commandLabel, empty, facts, notice } from './parts.js';
import { Table } from './table.js';

const button = byId('reload');

const table = new Table(byId('override-table'), {
  label: 'Overrides in force',
  sortBy: 'Command',
  emptyText: 'There are no overrides. Commands follow the server and the built-in corrections.',
  columns: [
    { title: 'Command', value: (entry) => entry.command, show: commandLabel },
    { title: 'Settings', value: (entry) => settingsOf(entry).join(), show: (_, entry) => settingTags(entry) },
    { title: 'Reason', value: (entry) => entry.reason ?? '' },
  ],
});

const settingsOf = ({ command, reason, ...settings }) =>
  Object.entries(settings).map(([setting, value]) => `${setting}: ${[value].flat().join('; ')}`);
const settingTags = (entry) => settingsOf(entry).map((setting) => [el('span.tag.override.mono', setting), ' ']);
const warning = (text) => notice('warn', 'Warning:', text);

/** Counts the answers to the button, so that a poll that was under way cannot put an older result back. */
let answers = 0;
/** Why the last press never reached a reload. The proxy has no record of that, so it is kept here. */
let refusal = null;
let lastReload = null;

export async function refreshOverrides() {
  const answersBefore = answers;
  const view = await get('overrides');
  table.update(view.overrides);
  render(byId('override-warnings'), view.warnings.map(warning));
  if (answers !== answersBefore) return;
  if (view.lastReload?.time !== lastReload?.time) refusal = null;
  lastReload = view.lastReload;
  show();
}

// A disabled button would lose the focus.
button.addEventListener('click', async () => {
  if (button.ariaDisabled) return;
  button.ariaDisabled = 'true';
  refusal = null;
  try {
    lastReload = await post('overrides');
  } catch (failure) {
    if (failure.body?.time) lastReload = failure.body;
    else refusal = failure.message;
  }
  answers++;
  button.ariaDisabled = null;
  show();
});

function show() {
  render(
    byId('reload-result'),
    refusal && notice('bad', 'The request to reload failed:', refusal),
    lastReload ? outcome(lastReload) : empty('There has been no reload since the proxy started.'),
  );
}

function outcome({ time, error, added, removed, lifted, warnings }) {
  const when = ['When', dateAndClock(time)];
  if (error) {
    return [notice('bad', 'The reload failed.', 'The overrides in force stay as they were.'), facts(when, ['Why', el('pre', error)])];
  }
  const changes = (title, entries) => entries.length > 0 && [
    title,
    entries.map((entry) => el('div', commandLabel(entry.command), ' ', settingTags(entry))),
  ];
  const isSame = added.length + removed.length === 0;
  return [
    notice('good', 'Reloaded.', isSame ? 'Nothing changed.' : `${added.length} added, ${removed.length} removed.`),
    lifted.length > 0 && notice('warn', 'No longer denied:', lifted.map(commandName).join(', ')),
    warnings.map(warning),
    facts(when, changes('Added', added), changes('Removed', removed)),
  ];
}
