import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import type { Plugin, ResolvedConfig } from "vite";
import { writeAsset } from "../scattering/asset-writer.js";
import { FORMAT_VERSION } from "../scattering/asset.js";
import { type BakeOptions, bakeMesh } from "./bake/bake.js";
import { writeWhole } from "./files/output.js";
import { type MeshOptions, dependenciesOf, readMesh } from "./meshes/read-mesh.js";

export type PluginOptions = Pick<
  BakeOptions,
  "maxFrequency" | "material" | "sector" | "errorDb" | "unit" | "up" | "threads"
>;

const ROUTE = "/@scatterfield/";

/** The query overrules the plugin's options. Their values are checked where they are used. */
function optionsOf(query: URLSearchParams, defaults: PluginOptions): BakeOptions {
  return {
    ...defaults,
    node: query.get("node") ?? undefined,
    material: query.get("material") ?? defaults.material,
    maxFrequency: query.has("maxFrequency") ? Number(query.get("maxFrequency")) : defaults.maxFrequency,
    unit: (query.get("unit") ?? defaults.unit) as MeshOptions["unit"],
    up: (query.get("up") ?? defaults.up) as MeshOptions["up"],
    mirror: (query.get("mirror") ?? undefined) as MeshOptions["mirror"],
  };
}

/** `import url from "./chair.glb?scatter"` bakes the mesh, or finds it in the cache, and gives the asset's URL. */
export function scatterfield(defaults: PluginOptions = {}): Plugin {
  let config: ResolvedConfig;
  let cache = "";
  const running = new Map<string, Promise<void>>();
  return {
    name: "scatterfield",
    enforce: "pre",
    configResolved(resolved) {
      config = resolved;
      cache = join(config.cacheDir, "scatterfield");
    },
    configureServer(server) {
      // Vite's own checks of the host and of CORS come before this.
      server.middlewares.use((request, response, next) => {
        const name = request.url?.split(ROUTE)[1] ?? "";
        if (!/^\w+\.scatter$/.test(name) || !existsSync(join(cache, name))) return next();
        response.setHeader("Content-Type", "application/octet-stream");
        response.end(readFileSync(join(cache, name)));
      });
    },
    async load(id) {
      const [path, search] = id.split("?");
      const query = new URLSearchParams(search);
      if (!query.has("scatter")) return undefined;
      const options = optionsOf(query, defaults);
      this.addWatchFile(path);
      for (const buffer of dependenciesOf(path)) this.addWatchFile(buffer);
      const mesh = await readMesh(path, options);
      const recipe = JSON.stringify([
        FORMAT_VERSION,
        options.maxFrequency,
        options.material,
        options.sector,
        options.errorDb,
      ]);
      const name = `${createHash("sha256").update(recipe).update(mesh.positions).update(mesh.indices).digest("hex").slice(0, 24)}.scatter`;
      const file = join(cache, name);
      const bakeIntoCache = async (): Promise<void> => {
        mkdirSync(cache, { recursive: true });
        writeWhole(
          file,
          writeAsset(
            await bakeMesh(mesh, `${file}.partial`, {
              ...options,
              onNote: (message) => this.info(`${basename(path)}: ${message}`),
            }),
          ),
        );
        rmSync(`${file}.partial`, { recursive: true, force: true });
      };
      if (!existsSync(file) && !running.has(name))
        running.set(
          name,
          bakeIntoCache().finally(() => running.delete(name)),
        );
      await running.get(name);
      const url = `${config.server.origin ?? ""}${config.base}${ROUTE.slice(1)}${name}`;
      if (config.command !== "build") return `export default ${JSON.stringify(url)};`;
      return `export default import.meta.ROLLUP_FILE_URL_${this.emitFile({ type: "asset", name: basename(path).replace(/\.\w+$/, ".scatter"), source: readFileSync(file) })};`;
    },
  };
}
