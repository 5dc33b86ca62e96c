// Describes one build of a module by the runs that it shares with another. `kernels/patch.ts` reads the result.

/** Bytes that must agree for a place to be tried. Shorter runs cost more to name than to spell. */
const LEAST_RUN = 4;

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

/** Steps of three numbers: where a run starts in `base`, its length, and the byte that follows it in `target`. */
export function patchBetween(base, target) {
  const places = placesByKey(base);
  const steps = [];
  let at = 0;
  while (at < target.length) {
    let longest = { from: 0, length: 0 };
    for (const from of places.get(keyAt(target, at)) ?? []) {
      const length = runLength(base, from, target, at);
      if (length > longest.length) longest = { from, length };
    }
    steps.push([longest.from, longest.length, target[at + longest.length]]);
    at += longest.length + 1;
  }
  return steps;
}
