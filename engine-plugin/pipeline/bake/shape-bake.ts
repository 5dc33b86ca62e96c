// One shape's bake: its mending, and then its bands from the lowest up.
import type { Asset, AssetHeader, StoredBand } from "../../scattering/asset.js";
import type { FoundShape } from "../survey/drawn-scene.js";
import { type BakeCache, keyOf } from "./bake-cache.js";
import type { Done, JobName, Jobs, Prepared } from "./jobs.js";
import { type LadderOptions, type Rung, ladderOf } from "./ladder.js";
import { bandJobOf, errorDbOf, headerOf } from "./recipe.js";
import type { Climb } from "./schedule.js";
import { isSound, soundPart } from "./sound-bands.js";

/** What a mesh that is not yet mended is taken to need: nominal seconds for that, and elements in its lowest bands. */
const USUAL = { mendingSeconds: 1.5, elements: 1200 };
/** The weight of the latest band in a shape's pace. */
const PACE_GAIN = 0.6;

/** Does a job, or finds its result under `key`. It has taken no seconds then. */
export type Runner = <Name extends JobName>(key: string, name: Name, input: Jobs[Name]["input"]) => Promise<Done<Name>>;

export class ShapeBake implements Climb {
  rungs: Rung[];
  readonly weight: number;
  next = 0;
  mending = USUAL.mendingSeconds;
  pace = 1;
  /** Those that are done, with no gap. */
  readonly bands: StoredBand[] = [];
  /** With every rung that it may reach. Set once it is mended. */
  header?: AssetHeader;
  prepared?: Prepared;
  isMending = false;
  /** It ends at a band that failed its checks, or is left to physical optics. */
  isPoor = false;
  /** Why a job of its failed. */
  fault?: string;
  private readonly early = new Map<number, StoredBand>();

  private constructor(
    readonly shape: FoundShape,
    private readonly options: LadderOptions,
    private readonly meshKey: string,
    readonly key: string,
  ) {
    this.weight = shape.weight;
    this.rungs = ladderOf(shape, USUAL.elements, options);
  }

  static async create(shape: FoundShape, common: LadderOptions): Promise<ShapeBake> {
    const options = { ...common, material: shape.material };
    const meshKey = await keyOf(shape.mesh);
    const key = await keyOf([meshKey, options.material ?? 0, options.maxFrequency, options.sector, errorDbOf(options)]);
    return new ShapeBake(shape, options, meshKey, key);
  }

  /** As far as it has got. */
  get asset(): Asset | undefined {
    return this.header && soundPart({ header: this.header, mesh: this.prepared!.solid.coarse, bands: this.bands });
  }

  /** Takes up what earlier bakes have left. */
  async restore(cache: BakeCache): Promise<void> {
    const prepared = await cache.read<Prepared>(this.meshKey);
    if (!prepared) return;
    this.acceptSolid(prepared);
    while (this.next < this.rungs.length) {
      const band = await cache.read<StoredBand>(this.bandKey(this.next));
      if (!band) break;
      this.next++;
      this.acceptBand(band);
    }
  }

  /** No more is begun past so many rungs. */
  endAt(rungs: number): void {
    this.rungs = this.rungs.slice(0, rungs);
  }

  /** Does the next job. */
  async step(run: Runner): Promise<void> {
    if (this.prepared) return this.solveNext(run, this.prepared);
    this.isMending = true;
    try {
      const { output } = await run(this.meshKey, "prepare", this.shape.mesh);
      this.acceptSolid(output);
    } catch (error) {
      this.endAt(0);
      throw error;
    } finally {
      this.isMending = false;
    }
  }

  private async solveNext(run: Runner, { solid, area }: Prepared): Promise<void> {
    const index = this.next++;
    const rung = this.rungs[index];
    try {
      const job = { ...bandJobOf(solid, area, this.header!, index, this.options), isDraft: true };
      const { output, seconds } = await run(this.bandKey(index), "band", job);
      if (seconds > 0) this.pace += PACE_GAIN * (seconds / rung.seconds - this.pace);
      this.acceptBand(output);
    } catch (error) {
      this.endAt(index);
      throw error;
    }
  }

  private bandKey(index: number): string {
    return `${this.key}-${index}`;
  }

  private acceptSolid(prepared: Prepared): void {
    const { solid, area, elements } = prepared;
    this.prepared = prepared;
    this.mending = 0;
    this.isPoor = !solid.isSolvable;
    this.rungs = solid.isSolvable ? ladderOf({ area, radius: solid.radius }, elements, this.options) : [];
    const frequencies = this.rungs.map(({ hertz }) => hertz);
    this.header = headerOf(solid, frequencies, this.options);
  }

  private acceptBand(band: StoredBand): void {
    if (!isSound(band)) {
      this.isPoor = true;
      return this.endAt(band.index);
    }
    this.early.set(band.index, band);
    while (this.early.has(this.bands.length)) this.bands.push(this.early.get(this.bands.length)!);
  }
}
