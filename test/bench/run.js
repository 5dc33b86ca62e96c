// npm run bench [-- PART... --rounds N --seconds S --json]. It needs Linux, a built package and an idle machine.
import { parseArgs } from "node:util";
import { build } from "esbuild";
import { bake } from "../../dist/node/node.js";
import { launch } from "../support/browsers.js";
import { pageRoutes, serve } from "../support/server.js";
import { range } from "../support/signals.js";
import { measure } from "./measure.js";

const moving = (count, objects = 0) => ({ sources: count, walking: count, objects });
/** The same warm-up as the office's, in which the browser compiles the worker's code. */
const IN_FLAT = { isInFlat: true, warmSeconds: 14 };
const IN_TEN_FLATS = { ...IN_FLAT, layout: { copies: 10 } };
const RESTING = { contender: "ours", hasRoom: true, countsPosts: true, warmSeconds: 14 };
const SCENARIOS = {
  idle16: { contender: "silence", layout: moving(16), warmSeconds: 2 },
  idle64: { contender: "silence", layout: moving(64), warmSeconds: 2 },
  idleOffice: { contender: "silence", warmSeconds: 2 },
  idleTenfold: { contender: "silence", layout: { copies: 10 }, warmSeconds: 2 },
  panners16: { contender: "panners", layout: moving(16) },
  panners64: { contender: "panners", layout: moving(64) },
  pannersOffice: { contender: "panners", traceSeconds: 10 },
  resonance: { contender: "resonance", layout: moving(16) },
  desk: { contender: "ours", layout: moving(16, 1), hasReverb: true },
  plain: { contender: "ours", layout: moving(64) },
  resampled: { contender: "ours", layout: moving(64), clipRate: 44100 },
  pannersResampled: { contender: "panners", layout: moving(64), clipRate: 44100 },
  room: { contender: "ours", layout: moving(16), hasRoom: true },
  office: { contender: "ours", hasRoom: true, warmSeconds: 14, traceSeconds: 10 },
  officeLater: { contender: "ours", hasRoom: true, warmSeconds: 70 },
  headset: { contender: "ours", hasRoom: true, quality: "headset" },
  burdened: { contender: "ours", hasRoom: true, burnShare: 2 / 3 },
  burnerAlone: { contender: "empty", burnShare: 2 / 3 },
  still: { ...RESTING, isStill: true },
  silent: { ...RESTING, isSilent: true },
  single: { contender: "ours", layout: moving(1) },
  empty64: { contender: "empty", layout: moving(64) },
  emptyStill: { contender: "empty", isStill: true },
  tenfold: { contender: "ours", layout: { copies: 10 }, hasRoom: true, warmSeconds: 14 },
  idleLevel: { contender: "silence", ...IN_FLAT },
  idleLevelTenfold: { contender: "silence", ...IN_TEN_FLATS },
  pannersLevel: { contender: "panners", ...IN_FLAT },
  level: { contender: "ours", ...IN_FLAT, tracesFrames: true },
  levelTenfold: { contender: "ours", ...IN_TEN_FLATS },
  ourSectors: { contender: "ourSectors", layout: moving(0) },
  nodeSectors: { contender: "nodeSectors", layout: moving(0) },
};
const FRAME_MS = 1000 / 90;
/** What Babylon alone costs on the same scene is taken off both sides. */
const net = (ours, theirs, idle) => (ours.all - idle.all) / (theirs.all - idle.all);
const addedMemory = (ours, idle) => ours.megabytes - idle.megabytes;
const growth = (large, idleLarge, ours, idle) => (large.all - idleLarge.all) / (ours.all - idle.all);

/** Each figure: its limit if it has one, the scenarios that it needs, and how it follows from them. */
const FIGURES = {
  deskAudio: [1, ["desk", "panners16"], (ours, theirs) => ours.audio / theirs.audio],
  plain: [0.18, ["plain", "panners64", "idle64"], net],
  resampled: [undefined, ["resampled", "pannersResampled", "idle64"], net],
  room: [0.45, ["room", "resonance", "idle16"], net],
  officeAudio: [0.35, ["office", "pannersOffice"], (ours, theirs) => ours.audio / theirs.audio],
  office: [0.6, ["office", "pannersOffice", "idleOffice"], net],
  officeLater: [undefined, ["officeLater", "pannersOffice", "idleOffice"], net],
  headset: [0.2, ["headset", "pannersOffice"], (ours, theirs) => ours.audio / theirs.audio],
  floor: [undefined, ["empty64", "panners64", "idle64"], net],
  floorAudio: [undefined, ["empty64", "panners64"], (empty, theirs) => empty.audio / theirs.audio],
  single: [undefined, ["single", "panners64", "idle16"], net],
  silent: [
    0.05,
    ["silent", "emptyStill", "pannersOffice"],
    (ours, empty, theirs) => (ours.all - empty.all) / theirs.all,
  ],
  restingWorker: [
    0.01,
    ["still", "silent", "office"],
    (still, silent, busy) => Math.max(still.worker, silent.worker) / busy.worker,
  ],
  restingPosts: [0, ["still", "silent"], (still, silent) => still.postsPerSecond + silent.postsPerSecond],
  lateBlocks: [1, ["burdened"], ({ lateBlocks }) => lateBlocks],
  slowBlocks: [undefined, ["burdened"], ({ slowBlocks }) => slowBlocks],
  lateAlone: [undefined, ["burnerAlone"], ({ lateBlocks }) => lateBlocks],
  slowAlone: [undefined, ["burnerAlone"], ({ slowBlocks }) => slowBlocks],
  worstBlock: [1, ["office", "pannersOffice"], (ours, theirs) => ours.worstBlock / theirs.worstBlock],
  audioCollectionsPerMinute: [0, ["office"], ({ collectionsPerMinute }) => collectionsPerMinute],
  mainThread: [0.05, ["office"], ({ frameMs }) => frameMs / FRAME_MS],
  megabytes: [110, ["office", "idleOffice"], addedMemory],
  megabytesLater: [undefined, ["officeLater", "idleOffice"], addedMemory],
  tenfold: [3, ["tenfold", "idleTenfold", "office", "idleOffice"], growth],
  level: [0.9, ["level", "pannersLevel", "idleLevel"], net],
  levelMain: [0.02, ["level"], ({ frameCpuMs }) => frameCpuMs / FRAME_MS],
  levelTenfold: [1.5, ["levelTenfold", "idleLevelTenfold", "level", "idleLevel"], growth],
  sectors: [0.5, ["ourSectors", "nodeSectors"], (ours, theirs) => ours.audio / theirs.audio],
};

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    json: { type: "boolean" },
    rounds: { type: "string", default: "3" },
    seconds: { type: "string", default: "6" },
  },
});
const parts = positionals.length ? positionals : [...Object.keys(FIGURES), "kernels", "solver"];
const figures = parts.filter((name) => FIGURES[name]);
const unknown = parts.find((name) => !FIGURES[name] && name !== "kernels" && name !== "solver");
if (unknown)
  throw new Error(
    `There is no part "${unknown}". The parts are ${Object.keys(FIGURES).join(", ")}, kernels and solver.`,
  );
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const short = (value) => Number(value.toPrecision(3));
const summary = (values) => `${short(median(values))} (${short(Math.min(...values))} to ${short(Math.max(...values))})`;

const [browser, server] = await Promise.all([
  launch(),
  serve(".", await pageRoutes("test/bench/page.js"), {
    "cross-origin-opener-policy": "same-origin",
    "cross-origin-embedder-policy": "require-corp",
  }),
]);
const needed = [...new Set(figures.flatMap((name) => FIGURES[name][1]))];
const rounds = [];
for (const round of range(Number(flags.rounds))) {
  rounds.push({});
  for (const name of needed) {
    console.error(`Round ${round + 1}: ${name}`);
    rounds[round][name] = await measure(browser, server.url, SCENARIOS[name], Number(flags.seconds));
  }
}
await browser.close();
server.close();

const series = Object.fromEntries(
  figures.map((name) => [
    name,
    rounds.map((round) => FIGURES[name][2](...FIGURES[name][1].map((scenario) => round[scenario]))),
  ]),
);
const ratios = Object.fromEntries(figures.map((name) => [name, short(median(series[name]))]));
const { outputFiles } = await build({
  entryPoints: ["test/bench/kernels.js"],
  bundle: true,
  format: "esm",
  platform: "node",
  write: false,
  mainFields: ["module"],
  conditions: ["browser"],
  alias: { fflate: "fflate/browser" },
});
const { kernelRates, bakeSeconds } = await import(
  `data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString("base64")}`
);
const rates = parts.includes("kernels") ? kernelRates() : undefined;
if (rates) ratios.factorisation = short(rates.factorisation / rates.complexGemm);
if (parts.includes("solver")) ratios.twoCores = short((await bakeSeconds(bake)).reduce((one, two) => one / two));

if (flags.json) console.log(JSON.stringify({ ratios }));
else {
  console.log("CPU milliseconds for each second of sound: median (range)");
  console.table(
    Object.fromEntries(
      needed
        .filter((name) => !SCENARIOS[name].burnShare)
        .map((name) => [
          name,
          Object.fromEntries(
            ["all", "audio", "worker", "main"].map((kind) => [kind, summary(rounds.map((round) => round[name][kind]))]),
          ),
        ]),
    ),
  );
  console.table(
    Object.fromEntries(
      Object.keys(ratios).map((name) => [
        name,
        {
          measured: series[name] ? summary(series[name]) : ratios[name],
          "at most": FIGURES[name]?.[0],
          "at least": { factorisation: 0.6, twoCores: 1.7 }[name],
        },
      ]),
    ),
  );
  if (rates)
    console.table(
      Object.fromEntries(
        Object.entries(rates).map(([name, rate]) => [
          name,
          { "G operations/s": short(rate), "share of the register rate": short(rate / rates.registers) },
        ]),
      ),
    );
  if (rounds[0]?.office) console.log("The office:", rounds[0].office.statistics);
  if (rounds[0]?.burdened) console.log("Beside the burner:", rounds[0].burdened);
  if (rounds[0]?.level) console.log("The flat:", rounds[0].level.statistics);
}
