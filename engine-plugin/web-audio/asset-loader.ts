import type { Stage, StagedAsset } from "../renderer/stage/stage.js";
import { AssetReader } from "../scattering/asset-reader.js";
import type { TriangleMesh } from "../scattering/asset.js";
import { type DownloadOptions, type FileSource, download, nameOf } from "./download.js";

/** With this many bands an object can be heard. Physical optics stands in for the rest until they come. */
const FIRST_BANDS = 4;

export interface LoadingAsset {
  staged: StagedAsset;
  /** A file's coarse mesh, to compare with what is drawn. It is dropped after a warning, so that there is only one. */
  mesh?: TriangleMesh;
  /** Settles when all of it has come, or it has failed. */
  whole: Promise<void>;
  cancel(): void;
}

/** Resolves as soon as the low bands have come. */
export function loadAsset(stage: Stage, source: FileSource, options: DownloadOptions): Promise<LoadingAsset> {
  const name = nameOf(source, "asset");
  const reader = new AssetReader(name);
  const stop = new AbortController();
  const abort = (): void => stop.abort(options.signal.reason);
  let staged: StagedAsset | undefined;
  let sent = 0;
  return new Promise((resolve, reject) => {
    const forward = (): void => {
      staged ??= stage.addAsset(name, reader.header!, reader.mesh);
      for (; sent < reader.bands.length; sent++) {
        const band = reader.bands[sent];
        staged.addBand(band);
        // Once sent, a band's bytes are the worker's alone.
        band.body = new Uint8Array(0);
      }
      resolve({ staged, mesh: reader.mesh, whole, cancel: () => stop.abort() });
    };
    const read = async (): Promise<void> => {
      options.signal.throwIfAborted();
      options.signal.addEventListener("abort", abort);
      try {
        for await (const piece of download(source, { ...options, signal: stop.signal })) {
          reader.push(piece);
          if (reader.bands.length >= FIRST_BANDS) forward();
        }
        reader.finish();
        forward();
      } catch (error) {
        if (!staged || !stop.signal.aborted) throw error;
      } finally {
        options.signal.removeEventListener("abort", abort);
      }
    };
    const whole = read();
    whole.catch(reject);
  });
}
