// Redis gives a shard no lasting name. These numbers and colours follow its nodes through failovers and reshards.

const COLORS = 8;

let numbersByNode = new Map();

/** The shards, each with a `number`, `title` and `color`, in the order of their numbers. */
export function named(shards) {
  const taken = new Set();
  const take = (number) => {
    taken.add(number);
    return number;
  };
  const unused = () => {
    let number = 1;
    while (taken.has(number)) number++;
    return number;
  };
  const numbers = shards
    .map((shard) => take(shard.nodes.map((node) => numbersByNode.get(node.id)).find((old) => old && !taken.has(old))))
    .map((number) => number ?? take(unused()));
  numbersByNode = new Map(shards.flatMap((shard, index) => shard.nodes.map((node) => [node.id, numbers[index]])));
  return shards
    .map((shard, index) => ({ ...shard, ...identity(numbers[index]) }))
    .sort((one, other) => one.number - other.number);
}

const identity = (number) => ({ number, title: `Shard ${number}`, color: `var(--shard-${(number - 1) % COLORS})` });
