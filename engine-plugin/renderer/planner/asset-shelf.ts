import { messageOf } from "../../basics/checks.js";
import type { Steps } from "../../basics/steps.js";
import type { ScatteringHeap } from "../../scattering/scattering-heap.js";
import { LoadedAsset } from "../../scattering/loaded-asset.js";
import type { PlannerMessage } from "../protocol/messages.js";

/** The planner's assets, and the slow work of readying their bands. */
export class AssetShelf {
  private readonly entries = new Map<number, { asset: LoadedAsset; name: string }>();
  private job?: { asset: LoadedAsset; name: string; steps: Steps };

  constructor(
    private readonly heap: ScatteringHeap,
    private readonly onReady: (asset: LoadedAsset) => void,
    private readonly onError: (message: string) => void,
  ) {}

  get bytes(): number {
    return [...this.entries.values()].reduce((sum, { asset }) => sum + asset.bytes, 0);
  }

  get(id: number): LoadedAsset {
    return this.entries.get(id)!.asset;
  }

  receive(
    message: Extract<PlannerMessage, { type: "addAsset" | "addBand" | "endAsset" | "trimAsset" | "removeAsset" }>,
  ): void {
    if (message.type === "addAsset") {
      const asset = new LoadedAsset(this.heap, message.header, message.mesh);
      this.entries.set(message.asset, { name: message.name, asset });
      return;
    }
    const asset = this.entries.get(message.asset)?.asset;
    if (message.type === "addBand") return asset?.addBand(message.band);
    if (message.type === "endAsset") {
      asset?.endAt(message.count);
      return asset && this.onReady(asset);
    }
    if (this.job?.asset === asset) {
      this.job?.steps.return();
      this.job = undefined;
    }
    if (message.type === "trimAsset") {
      asset?.trim(message.count);
      return asset && this.onReady(asset);
    }
    asset?.dispose();
    this.entries.delete(message.asset);
  }

  /** Does a few milliseconds of work, on the asset that has least ready. Returns false if there was none. */
  work(): boolean {
    if (!this.job) {
      const entry = [...this.entries.values()]
        .filter(({ asset }) => asset.hasWork)
        .sort((a, b) => a.asset.progress - b.asset.progress)[0];
      if (!entry) return false;
      this.job = { ...entry, steps: entry.asset.prepare() };
    }
    const { asset, name, steps } = this.job;
    try {
      if (!steps.next().done) return true;
      this.onReady(asset);
    } catch (error) {
      asset.abandonRest();
      this.onError(`${name}: ${messageOf(error)}`);
    }
    this.job = undefined;
    return true;
  }
}
