/** Every way to take one item from each list. */
export function product(lists) {
  let ways = [[]];
  for (const list of lists) ways = ways.flatMap((way) => list.map((item) => [...way, item]));
  return ways;
}

export function subsets(items) {
  const inOrOut = items.map((item) => [[], [item]]);
  return product(inOrOut).map((parts) => parts.flat());
}

/** Every order of the items in which `mustPrecede(a, b)` puts `a` before `b`. */
export function orders(items, mustPrecede) {
  if (items.length === 0) return [[]];
  const found = [];
  for (const first of items) {
    const rest = items.filter((item) => item !== first);
    if (rest.some((item) => mustPrecede(item, first))) continue;
    for (const order of orders(rest, mustPrecede)) found.push([first, ...order]);
  }
  return found;
}

/** Drops the edges whose start nothing leads to, again and again. Only a cycle can stop that from dropping all. */
export function isAcyclic(edges) {
  let left = edges;
  while (left.length > 0) {
    const targets = new Set(left.map(([, to]) => to));
    const kept = left.filter(([from]) => targets.has(from));
    if (kept.length === left.length) return false;
    left = kept;
  }
  return true;
}
