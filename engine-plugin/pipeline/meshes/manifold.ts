import loadManifold, { type ManifoldToplevel } from "manifold-3d";

let binary: Uint8Array | undefined;
let library: Promise<ManifoldToplevel> | undefined;

/** Gives manifold-3d its WebAssembly where it cannot find its own file, as in a bundled worker. Call it before any repair. */
export function useManifoldBinary(bytes: Uint8Array): void {
  binary = bytes;
}

async function load(): Promise<ManifoldToplevel> {
  // Without `locateFile`, the loader makes an address from `import.meta.url`, even when it has the bytes.
  const embedded = { wasmBinary: binary, locateFile: (): string => "manifold.wasm" };
  const loaded = await loadManifold(binary ? embedded : undefined);
  loaded.setup();
  return loaded;
}

export function manifoldLibrary(): Promise<ManifoldToplevel> {
  library ??= load();
  return library;
}
