import { InputError, checkChoice, checkTriple } from "../../basics/checks.js";
import { timesTransposed } from "../../harmonics/linear-algebra.js";
import { orderOf } from "../../harmonics/real-harmonics.js";
import { type Vector, anglesOf, centroid, minus } from "../../basics/vectors.js";
import { fitReverb } from "../../rooms/measured-room.js";
import { type SectorReading, OCTAVES, analyseSector, covariancesOf } from "../../sectors/analysis.js";
import { beamOf, createFilterBank, modalWeights } from "../../sectors/filter-bank.js";
import { WEIGHTINGS, locateSource } from "../../sectors/localization.js";
import { fromMollweide } from "../../sectors/map.js";
import { type AudioReader, openAmbisonic } from "../files/audio.js";
import { writeWhole } from "../files/output.js";
import { heatPng } from "../files/png.js";

export interface AnalyseOptions {
  /** Where each recording was made. With none, the files are the parts of one recording. */
  positions: number[][];
  focus?: number[];
  weighting?: string;
  isRoom: boolean;
  picture?: string;
  format?: string;
  onNote: (message: string) => void;
}

const CHUNK = 1 << 16;

/** Broadband first, then each octave. */
function measure(audio: AudioReader): Float64Array[] {
  const sums = [0, ...OCTAVES].map(() => new Float64Array(audio.channels ** 2));
  for (let start = 0; start < audio.frames; start += CHUNK) {
    const count = Math.min(CHUNK, audio.frames - start);
    covariancesOf(audio.read(start, count), audio.sampleRate).forEach((part, band) =>
      part.forEach((value, i) => (sums[band][i] += (value * count) / audio.frames)),
    );
  }
  return sums;
}

function described({ direction, energy, diffuseness }: SectorReading): object {
  const { azimuth, elevation } = anglesOf(direction);
  return {
    direction,
    azimuthDegrees: (azimuth * 180) / Math.PI,
    elevationDegrees: (elevation * 180) / Math.PI,
    levelDb: 10 * Math.log10(energy + 1e-20),
    diffuseness,
  };
}

/** One map under another: the top 20 dB of a max-rE beam's power. */
function draw(covariances: Float64Array[], path: string): void {
  const maps = covariances.map((covariance) => {
    const channels = Math.sqrt(covariance.length);
    const weights = modalWeights(orderOf(channels)!, "max-re");
    const levels = Array.from({ length: 480 * 240 }, (_, i) => {
      const direction = fromMollweide(((i % 480) + 0.5) / 240 - 1, 1 - (Math.floor(i / 480) + 0.5) / 120);
      const beam = direction && beamOf(weights, direction);
      return (
        beam && 10 * Math.log10(timesTransposed(timesTransposed(covariance, beam, channels), beam, channels)[0] + 1e-20)
      );
    });
    const top = levels.reduce((most: number, level) => Math.max(most, level ?? most), -200);
    return levels.map((level) => (level === undefined ? level : 1 + (level - top) / 20));
  });
  writeWhole(
    path,
    heatPng(480, 240 * maps.length, (x, y) => maps[Math.floor(y / 240)][(y % 240) * 480 + x]),
  );
}

export function analyseFiles(
  paths: readonly string[],
  { positions, focus, weighting = "none", isRoom, picture, format, onNote }: AnalyseOptions,
): object {
  if (positions.length > 0 && positions.length !== paths.length)
    throw new InputError(`There are ${paths.length} recordings and ${positions.length} --at positions.`);
  const places: Vector[] = positions.map((position) => checkTriple("--at", position));
  const aim = focus && checkTriple("--focus", focus);
  const audios = (places.length ? paths.map((path) => [path]) : [paths]).map((files) =>
    openAmbisonic(files, format, 4, onNote),
  );
  if (audios.some((audio) => audio.frames === 0)) throw new InputError("A recording has no samples.");
  const measured = audios.map(measure);
  if (picture)
    draw(
      measured.map(([broadband]) => broadband),
      picture,
    );
  if (isRoom)
    return fitReverb(audios[0].read(0, Math.min(audios[0].frames, 20 * audios[0].sampleRate)), audios[0].sampleRate);
  const recordings = measured.map(([broadband, ...octaves], i) => {
    const order = orderOf(audios[i].channels)!;
    const sectors = order > 1 ? createFilterBank({ order: order - 1 }).directions : [];
    return {
      order,
      ...described(analyseSector(broadband)),
      bands: octaves.map((covariance, band) => ({ frequency: OCTAVES[band], ...described(analyseSector(covariance)) })),
      sectors: sectors.map((axis) => ({ axis, ...described(analyseSector(broadband, axis)) })),
    };
  });
  if (places.length < 2) return { recordings };
  const locate = (at?: Vector): ReturnType<typeof locateSource> =>
    locateSource(
      places.map((position, i) => ({ position, ...analyseSector(measured[i][0], at && minus(at, position)) })),
      checkChoice("--weighting", weighting, WEIGHTINGS),
      at ?? centroid(places),
    );
  return { recordings, source: locate(aim ?? locate().position) };
}
