// Brings an asset's bands to the planner, lowest first, and stops where they would go unused.
import { InputError } from "../basics/checks.js";
import type { Stage, StagedAsset } from "../renderer/stage/stage.js";
import { AssetReader } from "../scattering/asset-reader.js";
import type { TriangleMesh } from "../scattering/asset.js";
import { bandsNeeded } from "../scattering/band-sampling.js";
import { type DownloadOptions, type FileSource, download, isUrl, nameOf } from "./download.js";

/** With this many bands an object can be heard. Physical optics stands in for the rest until they come. */
const FIRST_BANDS = 4;

export interface LoadingAsset {
  staged: StagedAsset;
  /** A file's coarse mesh, to compare with what is drawn. It is dropped after a warning, so that there is only one. */
  mesh?: TriangleMesh;
  /** Settles when all the bands that are needed have come, or it has failed. */
  whole: Promise<void>;
  /** Only a file's bands come as they are needed. */
  download?: AssetDownload;
}

export class AssetDownload {
  /** Resolves as soon as the low bands have come. */
  readonly started: Promise<LoadingAsset>;
  private asset?: LoadingAsset;
  private onStart!: (asset: LoadingAsset) => void;
  private whole: Promise<void>;
  private readonly stop = new AbortController();
  private readonly name: string;
  private sent = 0;
  private largestScale = 1;
  /** A download that has failed stays so, and is not tried again. */
  private isReading = false;

  /** `onError` hears of a failure that comes after the start. */
  constructor(
    private readonly stage: Stage,
    private readonly source: FileSource,
    private readonly options: DownloadOptions,
    private topFrequency: number,
    private readonly onError: (error: unknown) => void,
  ) {
    this.name = nameOf(source, "asset");
    this.whole = this.read();
    this.started = new Promise((resolve, reject) => {
      this.onStart = resolve;
      this.whole.catch(reject);
    });
  }

  /** An object that is scaled up hears each band at a lower frequency, and so needs more of them. */
  allowScale(scale: number): void {
    if (scale <= this.largestScale) return;
    this.largestScale = scale;
    this.setTopFrequency(this.topFrequency);
  }

  /** Fetches the bands that are now lacking, or lets go of those that are now too many. Returns whether it fetches. */
  setTopFrequency(hertz: number): boolean {
    const { asset } = this;
    this.topFrequency = hertz;
    if (!asset) return false;
    const needed = this.neededOf(asset.staged);
    this.trim(asset.staged, needed);
    if (needed <= this.sent || this.isReading) return false;
    asset.whole = this.read();
    asset.whole.catch(() => {}); // `onError` hears of it
    return true;
  }

  /** Not during a download, which has handed those bands over and could not send them again. */
  private trim({ id }: StagedAsset, needed: number): void {
    if (needed >= this.sent || this.isReading) return;
    this.sent = needed;
    this.stage.outlets.toPlanner({ type: "trimAsset", asset: id, count: needed });
  }

  cancel(): void {
    this.stop.abort();
  }

  /** Bytes that the page holds may be gone when more is needed, so all of those are taken. */
  private neededOf({ header }: StagedAsset): number {
    const mayBeGone = !isUrl(this.source) || /^(blob|data):/.test(this.name);
    return bandsNeeded(header, mayBeGone ? Infinity : this.topFrequency * this.largestScale);
  }

  /** A file's size lies in its top bands, so a second download starts from the beginning at little cost. */
  private async read(): Promise<void> {
    const { options, stop } = this;
    const reader = new AssetReader(this.name);
    const abort = (): void => stop.abort(options.signal.reason);
    this.isReading = true;
    options.signal.throwIfAborted();
    options.signal.addEventListener("abort", abort);
    try {
      for await (const piece of download(this.source, { ...options, signal: stop.signal })) {
        reader.push(piece);
        if (reader.bands.length >= FIRST_BANDS && this.forward(reader)) return;
      }
      reader.finish();
      this.forward(reader);
      this.isReading = false;
    } catch (error) {
      if (this.asset && stop.signal.aborted) return;
      if (this.asset) this.onError(error);
      throw error;
    } finally {
      options.signal.removeEventListener("abort", abort);
    }
  }

  /** Sends the new bands that are needed. Returns whether the rest of the file can be left. */
  private forward({ header, mesh, bands }: AssetReader): boolean {
    this.asset ??= { staged: this.stage.addAsset(this.name, header!, mesh), mesh, whole: this.whole, download: this };
    const { staged } = this.asset;
    if (header !== staged.header && JSON.stringify(header) !== JSON.stringify(staged.header))
      throw new InputError(`${this.name}: it has changed since its low bands were loaded.`);
    const needed = this.neededOf(staged);
    for (; this.sent < Math.min(bands.length, needed); this.sent++) staged.addBand(bands[this.sent]);
    this.onStart(this.asset);
    this.isReading = this.sent < needed || needed === header!.frequencies.length;
    this.trim(staged, needed);
    return !this.isReading;
  }
}
