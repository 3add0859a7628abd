// Numbers, times and names as text.

export const NONE = '–';

const whole = new Intl.NumberFormat('en');
const brief = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });
const compact = new Intl.NumberFormat('en', { maximumSignificantDigits: 3, notation: 'compact' });
const time = new Intl.DateTimeFormat('en', { timeStyle: 'medium', hourCycle: 'h23' });

const orNone = (format) => (value) => (value == null ? NONE : format(value));

const scaled = (step, units) =>
  orNone((value) => {
    let unit = 0;
    for (; value >= 999.5 && unit < units.length - 1; unit++) value /= step;
    return `${brief.format(value)} ${units[unit]}`;
  });

export const count = orNone(whole.format);
export const amount = orNone((value) => compact.format(Math.round(value * 100) / 100));
export const rate = orNone((value) => `${amount(value)}/s`);
export const percent = (share) => `${brief.format(100 * share)}%`;
export const micros = scaled(1000, ['µs', 'ms', 's']);
export const bytes = scaled(1024, ['B', 'KiB', 'MiB', 'GiB']);
export const clock = (instant) => time.format(new Date(instant));
export const dateAndClock = (instant) =>
  `${new Date(instant).toLocaleDateString('en', { dateStyle: 'medium' })}, ${clock(instant)}`;
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? '' : 's'}`;
export const commandName = (name) => name.replaceAll('|', ' ').toUpperCase();

/** Spells out the characters that would hide, or would reorder their neighbours. */
export const visible = (text) =>
  text.replace(/[\p{Cf}\p{Zl}\p{Zp}]/gu, (letter) => `\\u{${letter.codePointAt(0).toString(16)}}`);

/** The first few, and how many more there are. */
export const some = (items, limit) =>
  items.slice(0, limit).join(', ') + (items.length > limit ? ` and ${count(items.length - limit)} more` : '');
