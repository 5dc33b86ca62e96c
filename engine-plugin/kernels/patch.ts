/** Makes a module's second build from its first. Each step copies a run of `base` and adds one byte. */
export function applyPatch(base: Uint8Array, steps: number[][]): Uint8Array<ArrayBuffer> {
  const size = steps.reduce((total, [, length]) => total + length + 1, 0);
  const patched = new Uint8Array(size);
  let at = 0;
  for (const [from, length, byte] of steps) {
    patched.set(base.subarray(from, from + length), at);
    patched[at + length] = byte;
    at += length + 1;
  }
  return patched;
}
