/**
 * Makes a module's second build from its first. Each step skips some way through `base`, copies a run of it and adds one
 * byte. The three are kept apart, which compresses better.
 */
export function applyPatch(base: Uint8Array, [skips, lengths, bytes]: number[][]): Uint8Array<ArrayBuffer> {
  const patched = new Uint8Array(lengths.reduce((total, length) => total + length + 1, 0));
  let at = 0;
  let from = 0;
  lengths.forEach((length, step) => {
    from += skips[step];
    patched.set(base.subarray(from, from + length), at);
    patched[at + length] = bytes[step];
    at += length + 1;
    from += length;
  });
  return patched;
}
