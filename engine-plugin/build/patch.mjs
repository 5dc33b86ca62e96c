// Describes one build of a module by the runs that it shares with another. `kernels/patch.ts` reads the result.

/** Bytes that must agree for a place to be tried. Shorter runs cost more to name than to spell. */
const LEAST_RUN = 4;
/** Bytes by which a run must be longer, to be worth one more digit in its skip. */
const DIGIT_COST = 1.5;

const keyAt = (bytes, at) => bytes.subarray(at, at + LEAST_RUN).join();

function placesByKey(bytes) {
  const places = new Map();
  for (let at = 0; at < bytes.length; at++) {
    const key = keyAt(bytes, at);
    if (!places.has(key)) places.set(key, []);
    places.get(key).push(at);
  }
  return places;
}

/** A run stops short of the target's last byte, since every step ends with a byte of its own. */
function runLength(base, from, target, at) {
  let length = 0;
  while (at + length < target.length - 1 && base[from + length] === target[at + length]) length++;
  return length;
}

/** Three lists, with an entry for each step: how far it skips in `base`, its run's length, and the byte that follows. */
export function patchBetween(base, target) {
  const places = placesByKey(base);
  const [skips, lengths, bytes] = [[], [], []];
  let at = 0;
  let reached = 0;
  while (at < target.length) {
    let best = { from: reached, length: 0, worth: 0 };
    for (const from of places.get(keyAt(target, at)) ?? []) {
      const length = runLength(base, from, target, at);
      const worth = length - DIGIT_COST * String(from - reached).length;
      if (worth > best.worth) best = { from, length, worth };
    }
    skips.push(best.from - reached);
    lengths.push(best.length);
    bytes.push(target[at + best.length]);
    at += best.length + 1;
    reached = best.from + best.length;
  }
  return [skips, lengths, bytes];
}
