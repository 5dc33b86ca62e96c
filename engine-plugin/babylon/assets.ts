// From a file, or a node's own meshes, to a scattering asset in the planner.
import type { Node } from "@babylonjs/core/node.js";
import { refuse } from "../basics/checks.js";
import { AssetDownload, type LoadingAsset } from "../web-audio/asset-loader.js";
import { type FileSource, isUrl } from "../web-audio/download.js";
import { type Lease, SharedCache } from "../web-audio/shared-cache.js";
import type { SceneLink } from "./scene-link.js";
import { unbakedMesh } from "./unbaked-mesh.js";

export class Assets {
  private readonly cache = new SharedCache<LoadingAsset>((asset) => {
    this.loaded.delete(asset);
    asset.download?.cancel();
    asset.staged.dispose();
  });
  private readonly loaded = new Set<LoadingAsset>();
  private topFrequency = 0;

  constructor(private readonly link: SceneLink) {}

  /** Scatterers with the same file share one asset. With no file, each has its own. */
  lease(node: Node, file?: FileSource): Promise<Lease<LoadingAsset>> {
    if (file === undefined) {
      const unsharedKey = {};
      return this.cache.lease(unsharedKey, async () => this.fromMeshes(node));
    }
    const isBytes = file instanceof ArrayBuffer || ArrayBuffer.isView(file);
    if (!isUrl(file) && !isBytes) refuse("The asset", "a URL or a file's bytes", file);
    const key = isUrl(file) ? String(file) : file;
    return this.cache.lease(key, () => this.fromFile(file, key));
  }

  /** Files are downloaded and kept only up to this. */
  setTopFrequency(hertz: number): void {
    const fetching: Promise<void>[] = [];
    this.topFrequency = hertz;
    for (const asset of this.loaded) if (asset.download!.setTopFrequency(hertz)) fetching.push(asset.whole);
    if (fetching.length > 0) this.link.laterBands = Promise.allSettled([this.link.laterBands, ...fetching]);
  }

  raiseTopFrequency(hertz: number): void {
    this.setTopFrequency(Math.max(this.topFrequency, hertz));
  }

  private fromMeshes(node: Node): LoadingAsset {
    const { header, mesh } = unbakedMesh(node);
    const staged = this.link.stage.addAsset(node.name, header, mesh);
    return { staged, whole: Promise.resolve() };
  }

  private async fromFile(file: FileSource, key: unknown): Promise<LoadingAsset> {
    const { stage, downloads } = this.link;
    const onError = (error: unknown): void => {
      this.cache.forget(key);
      this.link.report(error);
    };
    const download = new AssetDownload(stage, file, downloads, this.topFrequency, onError);
    const loading = await download.started;
    this.loaded.add(loading);
    download.setTopFrequency(this.topFrequency); // the quality may have changed meanwhile
    return loading;
  }
}
