import { basename } from "node:path";
import { InputError } from "../../basics/checks.js";
import { outgoingWaves, planeWave } from "../../harmonics/radial.js";
import { type Vector, dot, length, unit } from "../../basics/vectors.js";
import { type Asset, wavenumberOf } from "../../scattering/asset.js";
import { type Band, contract, decodeBand, scatter } from "../../scattering/band.js";
import { singularSystem } from "../compression/paper.js";
import { decibels } from "../compression/quantise.js";
import { withWorkspace } from "../compression/subspace.js";
import { writeWhole } from "../files/output.js";
import { heatPng } from "../files/png.js";
import { loadAsset } from "../summary.js";
import { type Series, lineChart, polarChart } from "./charts.js";

const ARRIVAL = unit([0, 0.3, -1]);
const STYLE =
  "body{font:15px system-ui;margin:2em;color:#223}figure{display:inline-block;margin:1em;max-width:450px;vertical-align:top}svg{font-size:11px}.grid{fill:none;stroke:#ccd}";

const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

/** The energy of each mode, which for a diagonal core is a squared singular value. */
function modeEnergies({ core, rank, isDiagonal }: Band): number[] {
  const width = isDiagonal ? 1 : rank;
  const energy = (at: number): number => core.subarray(at, at + width).reduce((sum, value) => sum + value * value, 0);
  return Array.from({ length: rank }, (_, r) => energy(r * width) + energy(core.length / 2 + r * width)).filter(
    Boolean,
  );
}

function singularValues(band: Band): number[] {
  if (band.isDiagonal)
    return modeEnergies(band)
      .map(Math.sqrt)
      .sort((a, b) => b - a);
  return withWorkspace(8, (space) => {
    const core = space.complex(band.rank, band.rank);
    core.realPart.set(band.core);
    core.imaginaryPart.set(band.core.subarray(band.core.length / 2));
    return singularSystem(space, core).values.filter((value, _, [largest]) => value > 1e-3 * largest);
  });
}

/** What dropping the weakest modes would save and cost. */
function sizeAgainstError(asset: Asset, bands: Band[]): Series {
  const energies = bands.map(modeEnergies);
  const points = Array.from({ length: 30 }, (_, step): [number, number] => {
    let [bytes, error] = [0, 0];
    energies.forEach((modes, i) => {
      const least = Math.max(...modes) * 10 ** (-step / 8);
      const kept = modes.filter((energy) => energy >= least);
      const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);
      bytes += (asset.bands[i].body.length * kept.length) / modes.length || 0;
      error += (10 ** (asset.bands[i].errors.compression / 10) + (1 - sum(kept) / sum(modes) || 0)) / bands.length;
    });
    return [bytes / 1000, decibels(error)];
  });
  return { label: "", points };
}

export function writeReport(assetPath: string, outputPath: string): void {
  const asset = loadAsset(assetPath);
  const { frequencies, radius, speedOfSound } = asset.header;
  const wavenumbers = frequencies.map((hertz) => wavenumberOf(hertz, speedOfSound));
  if (asset.bands.length === 0) throw new InputError(`${assetPath}: it has no bands to draw.`);
  const bands = asset.bands.map((band, i) => decodeBand(band, wavenumbers[i] * radius));
  const shown = [...new Set([0.2, 0.5, 1].map((share) => Math.floor(share * (bands.length - 1))))].map((i) => {
    const outgoing = scatter(bands[i], planeWave(bands[i].order, ARRIVAL));
    return {
      label: `${Math.round(frequencies[i])} Hz`,
      band: bands[i],
      k: wavenumbers[i],
      at: (point: Vector) => contract(outgoing, outgoingWaves(bands[i].order, wavenumbers[i], point)),
    };
  });
  const polar = (caption: string, pointAt: (x: number, y: number) => Vector): string =>
    polarChart(
      caption,
      shown.map(({ label, at }) => ({
        label,
        points: Array.from({ length: 361 }, (_, degree) => [
          (degree * Math.PI) / 180,
          decibels(
            Math.hypot(
              ...at(
                pointAt(
                  4 * radius * Math.cos((degree * Math.PI) / 180),
                  4 * radius * Math.sin((degree * Math.PI) / 180),
                ),
              ),
            ) ** 2,
          ),
        ]),
      })),
    );
  const sliced = shown[Math.min(1, shown.length - 1)];
  const slice = heatPng(200, 200, (x, y) => {
    const point: Vector = [0, (radius * (100 - y)) / 25, (radius * (x - 100)) / 25];
    const phase = sliced.k * dot(ARRIVAL, point);
    if (length(point) < radius) return undefined;
    const [re, im] = sliced.at(point);
    return (decibels((re + Math.cos(phase)) ** 2 + (im + Math.sin(phase)) ** 2) + 18) / 24;
  });
  const title = escapeHtml(basename(assetPath));
  const keys = Object.keys(asset.bands[0].errors)
    .filter((key) => /^[a-zA-Z]+$/.test(key))
    .slice(0, 4) as "compression"[];
  const figures = [
    polar("Scattered level at four radii, from the side. The wave comes from the left, a little above.", (x, y) => [
      0,
      y,
      x,
    ]),
    polar("The same from above.", (x, y) => [y, 0, x]),
    `<figure><img width="300" alt="" src="data:image/png;base64,${Buffer.from(slice).toString("base64")}"><figcaption>Total level at ${sliced.label}, from -18 dB (dark) to +6 dB, from the side.</figcaption></figure>`,
    lineChart(
      "Singular values in dB, by index.",
      shown.map(({ label, band }) => ({
        label,
        points: singularValues(band).map((value, i, [largest]) => [i + 1, decibels((value / largest) ** 2)]),
      })),
    ),
    lineChart("Error in dB against size in kB, as the weakest modes are dropped.", [sizeAgainstError(asset, bands)]),
    lineChart(
      "Errors in dB, by frequency.",
      keys.map((key) => ({
        label: key,
        points: asset.bands.map((band, i) => [frequencies[i], Number(band.errors[key])]),
      })),
    ),
  ];
  writeWhole(
    outputPath,
    `<!doctype html><meta charset="utf-8"><title>${title}</title><style>${STYLE}</style><h1>${title}</h1>${figures.join("\n")}\n`,
  );
}
