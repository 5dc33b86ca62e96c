import { checkBands, checkFields, checkList, checkNumber, checkTriple } from "../basics/checks.js";
import { tabledDesign } from "../harmonics/designs.js";
import { type Vector, angleBetween, between, smoothStep } from "../basics/vectors.js";
import { SECTORS } from "../kernels/layout.js";
import type { Bands } from "./materials.js";

export const SECTOR_DIRECTIONS: readonly Vector[] = tabledDesign(7);

export interface SectorReverb {
  /** The energy of the whole tail if every sector were like this one, against the direct sound at 1 m. */
  energy: number;
  decaySeconds: Bands;
  delaySeconds: number;
}

export interface TailOptions {
  /** Seconds to fall 60 dB: one number, or three for 125 Hz, 1 kHz and 8 kHz. Default 0.8. */
  decaySeconds?: number | Bands;
  /** The tail's energy against the direct sound at 1 m. Default -10. */
  levelDb?: number;
  /** Added before the tail. Default 0. */
  delaySeconds?: number;
}

export interface ReverbOptions extends TailOptions {
  /** Cones with settings of their own. `angleDegrees` is half the opening, 45 by default. Later ones win. */
  regions?: (TailOptions & { direction: Vector; angleDegrees?: number })[];
  /** All 24 sectors, as a measured room's fit gives them. */
  sectors?: TailOptions[];
}

const TAIL_FIELDS = ["decaySeconds", "levelDb", "delaySeconds"] as const;
export const SHORTEST_DECAY = 0.05;
export const LONGEST_DECAY = 30;

function tailOf(name: string, fields: Partial<Record<string, unknown>>, base: SectorReverb): SectorReverb {
  return {
    energy:
      fields.levelDb === undefined
        ? base.energy
        : 10 ** (checkNumber(`${name}.levelDb`, fields.levelDb, -200, 40) / 10),
    decaySeconds: checkBands(
      `${name}.decaySeconds`,
      fields.decaySeconds ?? base.decaySeconds,
      SHORTEST_DECAY,
      LONGEST_DECAY,
    ),
    delaySeconds: checkNumber(`${name}.delaySeconds`, fields.delaySeconds ?? base.delaySeconds, 0, 0.5),
  };
}

export function resolveReverb(options: unknown, name: string = "reverb"): SectorReverb[] {
  const fields = checkFields(name, options, [...TAIL_FIELDS, "regions", "sectors"]);
  const base = tailOf(name, fields, { energy: 0.1, decaySeconds: [0.8, 0.8, 0.8], delaySeconds: 0 });
  const listed = fields.sectors === undefined ? undefined : checkList(`${name}.sectors`, fields.sectors, SECTORS);
  let sectors = SECTOR_DIRECTIONS.map((_, i) =>
    listed ? tailOf(`${name}.sectors[${i}]`, checkFields(`${name}.sectors[${i}]`, listed[i], TAIL_FIELDS), base) : base,
  );
  checkList(`${name}.regions`, fields.regions ?? []).forEach((entry, i) => {
    const label = `${name}.regions[${i}]`;
    const region = checkFields(label, entry, [...TAIL_FIELDS, "direction", "angleDegrees"]);
    const direction = checkTriple(`${label}.direction`, region.direction);
    const offsets = SECTOR_DIRECTIONS.map((sector) => (angleBetween(sector, direction) * 180) / Math.PI);
    const angle = Math.max(
      checkNumber(`${label}.angleDegrees`, region.angleDegrees ?? 45, 0, 180),
      Math.min(...offsets),
    );
    sectors = sectors.map((sector, j) => {
      const share = smoothStep(angle + 15, angle, offsets[j]);
      const wanted = tailOf(label, region, sector);
      return {
        energy: sector.energy + share * (wanted.energy - sector.energy),
        decaySeconds: between(sector.decaySeconds, wanted.decaySeconds, share),
        delaySeconds: sector.delaySeconds + share * (wanted.delaySeconds - sector.delaySeconds),
      };
    });
  });
  return sectors;
}
