// From a file, or a node's own meshes, to a scattering asset in the planner.
import type { Node } from "@babylonjs/core/node.js";
import { refuse } from "../basics/checks.js";
import { type LoadingAsset, loadAsset } from "../web-audio/asset-loader.js";
import { type FileSource, isUrl } from "../web-audio/download.js";
import { type Lease, SharedCache } from "../web-audio/shared-cache.js";
import type { SceneLink } from "./scene-link.js";
import { unbakedMesh } from "./unbaked-mesh.js";

export class Assets {
  private readonly cache = new SharedCache<LoadingAsset>((asset) => {
    asset.cancel();
    asset.staged.dispose();
  });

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

  private fromMeshes(node: Node): LoadingAsset {
    const { header, mesh } = unbakedMesh(node);
    const staged = this.link.stage.addAsset(node.name, header, mesh);
    return { staged, whole: Promise.resolve(), cancel: () => {} };
  }

  private async fromFile(file: FileSource, key: unknown): Promise<LoadingAsset> {
    const loading = await loadAsset(this.link.stage, file, this.link.downloads);
    loading.whole.catch((error: unknown) => {
      this.cache.forget(key);
      this.link.report(error);
    });
    return loading;
  }
}
