// Small pieces that several views share.
import { el } from './dom.js';
import { commandName, NONE, visible } from './format.js';

/** A key, an address or any other name that someone else chose. */
export const name = (text) => (text ? el('bdi.name', visible(text)) : el('span.muted', NONE));

/** The tone is `good`, `warn` or `bad`. */
export const notice = (tone, title, ...details) => el(`div.notice.${tone}`, el('strong', title), ' ', details);

export const empty = (text) => el('p.empty', text);

export const meter = (share) =>
  el('span.meter', { 'aria-hidden': true, style: { '--share': `${(100 * (share || 0)).toFixed(1)}%` } });

/** A list of `[term, ...description]`; a falsy entry is left out. */
export const facts = (...entries) =>
  el('dl.facts', entries.filter(Boolean).map(([term, ...description]) => [el('dt', term), el('dd', description)]));

export const commandLabel = (command) => el('span.command', commandName(command));
