// A shape's asset in the planner while its bands still come, and the scatterers of the objects that share it.
import type { ShapeBake } from "../../pipeline/bake/shape-bake.js";
import type { StagedAsset } from "../../renderer/stage/stage.js";
import type { AssetHeader } from "../../scattering/asset.js";
import type { HeldObject } from "../level/held-object.js";
import { SceneScatterer } from "../scatterer.js";
import type { SceneLink } from "../scene-link.js";

export class GrowingAsset {
  private staged?: StagedAsset;
  private sent = 0;

  /** `whole` settles when the bake has ended. */
  constructor(
    private readonly link: SceneLink,
    private readonly bake: ShapeBake,
    private readonly objects: readonly HeldObject[],
    private readonly whole: Promise<void>,
  ) {}

  /** Plays all that is baked so far. */
  grow(): void {
    const { header, bands, rungs } = this.bake;
    if (!header) return;
    this.staged ??= this.stage(header);
    // The bake keeps its own bytes, to save them.
    for (const band of bands.slice(this.sent)) this.staged.addBand({ ...band, body: band.body.slice() });
    this.sent = bands.length;
    if (bands.length >= rungs.length) this.finish();
  }

  /** No more bands will come. */
  finish(): void {
    const { staged, bake, link } = this;
    if (staged) link.threads.toPlanner({ type: "endAsset", asset: staged.id, count: bake.asset!.bands.length });
  }

  private stage(header: AssetHeader): StagedAsset {
    const { link, bake, whole } = this;
    const staged = link.stage.addAsset(bake.shape.name, header, bake.prepared!.solid.coarse);
    let users = 1;
    const release = (): void => {
      users--;
      if (users === 0) staged.dispose();
    };
    for (const object of this.objects) {
      object.update();
      if (object.isGone) continue;
      users++;
      const lease = { value: { staged, whole }, release };
      link.faults.guard(this, () => object.hold(SceneScatterer.create(link, object.node, lease, false)));
    }
    release();
    return staged;
  }
}
