// All slots as one bar, coloured by shard.
import { byId, el, render } from './dom.js';
import { count, plural, some } from './format.js';

export const SLOTS = 16384;

const LEAST_FOR_LABEL = SLOTS / 12;

export const sizeOf = ({ first, last }) => last - first + 1;
export const rangeText = ({ first, last }) => (first === last ? `${first}` : `${first}–${last}`);

export function showSlotMap(shards, { migratingSlots, unservedSlots }) {
  // The smallest come last, so that a single slot is drawn over its neighbours.
  const ranges = shards
    .flatMap((shard) => shard.slots.map((range) => ({ ...range, shard })))
    .sort((one, other) => sizeOf(other) - sizeOf(one));
  render(byId('slot-map'), ranges.map(segment), migratingSlots.map(marker));
  render(
    byId('slot-summary'),
    `${count(SLOTS - unservedSlots)} of ${count(SLOTS)} slots served`,
    migratingSlots.length > 0 &&
      el('span.tag.warn', `${plural(migratingSlots.length, 'slot')} moving: ${some(migratingSlots, 3)}`),
  );
}

function segment(range) {
  const { title, color, nodes: [master] } = range.shard;
  return el(
    master.health === 'ok' ? 'span.range' : 'span.range.down',
    {
      title: `${rangeText(range)} on ${master.address}`,
      style: { '--color': color, '--start': range.first / SLOTS, '--size': sizeOf(range) / SLOTS },
    },
    sizeOf(range) >= LEAST_FOR_LABEL && el('span', title),
  );
}

const marker = (slot) => el('span.moving', { title: `${slot} is moving`, style: { '--start': slot / SLOTS } });
