// Each command loads its part of the pipeline when it runs, so that the others start quickly.
import { InputError, refuse } from "../basics/checks.js";
import type { BakeOptions } from "../pipeline/bake/bake.js";
import type { BakeProgress } from "../pipeline/bake/budgeted-bake.js";
import type { MeshOptions } from "../pipeline/meshes/read-mesh.js";
import type { AssetSummary } from "../pipeline/summary.js";
import { type Arguments, type Command, note } from "./command.js";

const MESH_OPTIONS = {
  "node NAME": "One glTF node, in its own frame.",
  "unit UNIT": "The mesh's unit: m (default), cm, mm, in or ft.",
  "up y|z": "The mesh's up axis. Default y.",
  "mirror x|yz": "Mirrors it as Babylon does: x for OBJ in a left-handed scene, yz for STL.",
};
const ERROR_NAMES = {
  compression: "compression",
  heldOut: "held out",
  samples: "on samples",
  reciprocity: "reciprocity",
  energy: "energy",
} as const;

const meshOptions = (given: Arguments): MeshOptions => ({
  node: given.text("node"),
  unit: given.text<"m">("unit"),
  up: given.text<"y">("up"),
  mirror: given.text<"x">("mirror"),
});
const size = (bytes: number): string =>
  bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(2)} MB`;
const errorsIn = ({ bands }: AssetSummary): (keyof typeof ERROR_NAMES)[] =>
  (Object.keys(ERROR_NAMES) as (keyof typeof ERROR_NAMES)[]).filter((key) => bands[0]?.errorsDb[key] !== undefined);

function printOutline(path: string, summary: AssetSummary): void {
  const { bytes, bands, radius, sector, triangles } = summary;
  const region = sector
    ? `within ${sector.angleDegrees.toFixed(0)} degrees of (${sector.axis.map((value) => Number(value.toFixed(2))).join(", ")})`
    : "whole sphere";
  console.log(
    `${path}: ${size(bytes)}, ${bands.length} bands to ${Math.round(bands.at(-1)?.frequency ?? 0)} Hz, radius ${radius.toFixed(3)} m, ${region}, ${triangles} triangles`,
  );
  const worst = errorsIn(summary).map(
    (key) => `${ERROR_NAMES[key]} ${Math.max(...bands.map((band) => band.errorsDb[key]!))} dB`,
  );
  if (worst.length) console.log(`Error in the worst band: ${worst.join(", ")}`);
}

function printBands(summary: AssetSummary): void {
  const keys = errorsIn(summary);
  const rows = summary.bands.map((band) => [
    band.frequency.toFixed(0),
    band.order,
    band.rank,
    band.form,
    size(band.bytes),
    ...keys.map((key) => `${band.errorsDb[key]} dB`),
  ]);
  for (const row of [["Hz", "order", "rank", "form", "size", ...keys.map((key) => ERROR_NAMES[key])], ...rows])
    console.log(row.map((cell, i) => String(cell).padStart(i < 3 ? 7 : 13)).join(""));
}

function showProgress({ bandsDone, bandCount, secondsLeft }: BakeProgress): void {
  const left = secondsLeft > 90 ? `${Math.round(secondsLeft / 60)} min` : `${Math.ceil(secondsLeft)} s`;
  const line = `${bandsDone} of ${bandCount} bands, about ${left} left`;
  process.stderr.write(process.stderr.isTTY ? `\r\x1b[K${bandsDone < bandCount ? line : ""}` : `${line}\n`);
}

function bakeOptions(given: Arguments): BakeOptions {
  const [shard, sector] = [given.text("shard"), given.text("sector")];
  const [x, y, z, angleDegrees] = sector?.split(",").map(Number) ?? [];
  const [, index, count] =
    shard === undefined ? [] : (/^(\d+)\/(\d+)$/.exec(shard) ?? refuse("--shard", "like 2/4", shard));
  return {
    ...meshOptions(given),
    maxFrequency: given.number("max-frequency"),
    material: given.number("absorption") ?? given.text("material"),
    sector: sector === undefined || sector === "upper" ? sector : { axis: [x, y, z], angleDegrees },
    errorDb: given.number("error"),
    memoryGb: given.number("memory"),
    threads: given.number("threads"),
    shard: shard === undefined ? undefined : { index: Number(index), count: Number(count) },
    onNote: note,
    onProgress: showProgress,
  };
}

async function embedScene(given: Arguments): Promise<void> {
  const { embed } = await import("../pipeline/embed/embed.js");
  const dryRun = given.has("dry-run");
  const output = dryRun ? (given.text("output") ?? given.file) : given.output;
  const { assets, walls } = await embed(given.file, output, {
    ...bakeOptions(given),
    budgetSeconds: given.number("budget"),
    dryRun,
    onPlan: (plan) => console.log(plan.text),
  });
  if (!dryRun) console.log(`${output}: ${assets} assets and ${walls} walls`);
}

export const ASSET_COMMANDS: Record<string, Command> = {
  bake: {
    usage: "MESH -o OUT.scatter",
    summary: "Solves the scattering of a glTF, GLB, OBJ or STL mesh. Run again, it resumes.",
    options: {
      "max-frequency HZ": "The top band. Default: what takes about two minutes.",
      ...MESH_OPTIONS,
      "material NAME": "A Resonance Audio material. Default: rigid.",
      "absorption SHARE": "An absorption coefficient, in place of a material.",
      "sector upper|X,Y,Z,DEG": "Keeps only the upper hemisphere, or a cone.",
      "error DB": "What compression may cost. Default -24.",
      "shard I/N": "Bakes part I of N, for merge.",
      "threads COUNT": "Default: every core.",
      "memory GB": "The limit for all threads. Default 6.",
      embed: "Writes a copy of a glTF scene with assets and materials in it.",
      "budget SECONDS": "With --embed: the time for the whole scene. Default 300, or none with --max-frequency.",
      "dry-run": "With --embed: prints the plan, and stops.",
    },
    async run(given) {
      if (given.has("embed")) return embedScene(given);
      if (given.has("budget") || given.has("dry-run")) throw new InputError("--budget and --dry-run go with --embed.");
      printOutline(
        given.output,
        await (await import("../pipeline/bake/bake.js")).bake(given.file, given.output, bakeOptions(given)),
      );
    },
  },
  merge: {
    usage: "SHARD... -o OUT.scatter",
    summary: "Joins the shards of a bake.",
    options: {},
    run: async (given) =>
      printOutline(
        given.output,
        (await import("../pipeline/bake/merge.js")).merge(given.files, given.output, { onNote: note }),
      ),
  },
  import: {
    usage: "DATA... -o OUT.scatter",
    summary: "Fits an asset to results from COMSOL, NumCalc, SOFA, NumPy, MATLAB or CSV.",
    options: {
      "mesh MESH": "The object, in metres in the scene frame. It makes a sector's fit far better.",
      "radius METRES": "With no mesh: the object's reach from the origin. Default: the nearest receiver's.",
      "dry-run": "Prints what was read, and stops.",
      "unit UNIT": "Of the data's coordinates.",
      "up y|z": "The data's up axis. Default z.",
      "field total|scattered": "What the pressure holds.",
      "time plus|minus": "The sign in exp(+-iwt).",
      "amplitude PA": "Of a plane wave, or of a point source at 1 m.",
      "angles KIND": "COMSOL's theta and phi: polar-from, polar-travel, elevation-from or elevation-travel.",
      "speed-of-sound M/S": "Where the file has none. Default 343.",
      "compression KIND": "quantised (default), or the paper's energy, svd or none.",
      "error DB": "What quantising may cost. Default -24.",
      "threshold SHARE": "For energy (default 0.9) and svd (default 0.99).",
      "regularisation SHARE": "Tikhonov's weight. Default 0.001, or 0.03 for a sector with no mesh.",
    },
    async run(given) {
      const { importResults, inspectResults } = await import("../pipeline/import/import-results.js");
      const options = {
        mesh: given.text("mesh"),
        radius: given.number("radius"),
        unit: given.text<"m">("unit"),
        up: given.text<"y">("up"),
        field: given.text<"total">("field"),
        time: given.text<"plus">("time"),
        amplitude: given.number("amplitude"),
        angles: given.text<"polar-from">("angles"),
        speedOfSound: given.number("speed-of-sound"),
        compression: given.text<"svd">("compression"),
        errorDb: given.number("error"),
        threshold: given.number("threshold"),
        regularisation: given.number("regularisation"),
        onNote: (message: string) => console.log(message),
      };
      if (given.has("dry-run")) return inspectResults(given.files, options);
      printOutline(given.output, await importResults(given.files, given.output, options));
    },
  },
  plan: {
    usage: "MESH -o FOLDER",
    summary: "Writes the directions, receivers and frequencies to simulate in COMSOL or NumCalc.",
    options: { "max-frequency HZ": "Default 2000.", upper: "The upper hemisphere only.", ...MESH_OPTIONS },
    async run(given) {
      const { planSimulation } = await import("../pipeline/import/plan-simulation.js");
      const plan = await planSimulation(given.file, given.output, {
        ...meshOptions(given),
        maxFrequency: given.number("max-frequency"),
        upper: given.has("upper"),
      });
      console.log(
        `${given.output}: ${plan.arrivals.length} plane waves, ${plan.receivers.length} receivers, ${plan.frequencies.length} frequencies. Coordinates are Z-up, in metres.`,
      );
    },
  },
  inspect: {
    usage: "ASSET",
    summary: "Prints an asset's bands, orders, ranks, size and error.",
    options: {
      json: "Prints JSON.",
      "report OUT.html": "Draws polar plots, a field slice, singular values, and size against error.",
    },
    async run(given) {
      const { inspect } = await import("../pipeline/summary.js");
      const summary = inspect(given.file);
      if (given.has("report"))
        (await import("../pipeline/report/report.js")).writeReport(given.file, given.text("report")!);
      if (given.has("json")) return console.log(JSON.stringify(summary, null, 2));
      printOutline(given.file, summary);
      printBands(summary);
    },
  },
};
