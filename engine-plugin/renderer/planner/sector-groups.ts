// Sectors whose tails are alike share a reverberator, which costs a quarter as much. Each keeps its own level.
import { type Vector, ORIGIN, distance, plus, vectorOf } from "../../basics/vectors.js";
import { SECTORS } from "../../kernels/layout.js";
import { SECTOR_DIRECTIONS } from "../../rooms/reverb-settings.js";
import { FAR_TAILS } from "../protocol/slots.js";
import type { PlanWriter, ReverbPlan } from "./plan-writer.js";

/**
 * How far a sector may be from its group's mean, as a share of the decay time and in seconds of delay: under what can be heard.
 * Six reverberators have 1.35 resonances a hertz, which past the longest decay overlap under three deep and ring.
 * A group that shares already is allowed more, so that small changes do not split and join it.
 */
const TO_JOIN = { decay: 0.03, delay: 0.004, longest: 0.9 };
const TO_STAY = { decay: 0.05, delay: 0.008, longest: 1 };
/** The least gap between directions that differ by more than rounding. */
const ROUNDING = 1e-3;
/** Keeps a silent group from dividing by zero. */
const TINY_ENERGY = 1e-30;

/** Groups of four mirror images in the three planes of the axes. A box with those axes decays alike in all of a group. */
function mirrorGroups(): number[][] {
  const folded = SECTOR_DIRECTIONS.map((direction): Vector => vectorOf((axis) => Math.abs(direction[axis])));
  const imagesOf = (one: Vector): number[] => [...folded.keys()].filter((i) => distance(folded[i], one) < ROUNDING);
  return folded.map(imagesOf).filter(([first], sector) => first === sector);
}

/** It has their mean decay and delay, and their energy together. */
function sharedBy(plans: ReverbPlan[]): ReverbPlan {
  const weight = plans.reduce((sum, { energy }) => sum + energy + TINY_ENERGY, 0);
  const shared = { ...plans[0], energy: 0, decaySeconds: ORIGIN, delaySeconds: 0 };
  for (const plan of plans) {
    const share = (plan.energy + TINY_ENERGY) / weight;
    shared.energy += plan.energy;
    shared.decaySeconds = plus(shared.decaySeconds, plan.decaySeconds, share);
    shared.delaySeconds += share * plan.delaySeconds;
  }
  return shared;
}

export class SectorGroups {
  private readonly groups = mirrorGroups().map((sectors) => ({ sectors, isShared: false }));

  write(planOf: (sector: number) => ReverbPlan, writer: PlanWriter): void {
    this.groups.forEach((group, index) => {
      const plans = group.sectors.map(planOf);
      const shared = sharedBy(plans);
      const allowed = group.isShared ? TO_STAY : TO_JOIN;
      const isAlike = ({ decaySeconds, delaySeconds }: ReverbPlan): boolean =>
        Math.abs(delaySeconds - shared.delaySeconds) < allowed.delay &&
        decaySeconds.every((seconds, band) => Math.abs(seconds / shared.decaySeconds[band] - 1) < allowed.decay);
      const lender = SECTORS + FAR_TAILS + index;
      group.isShared = shared.decaySeconds[1] < allowed.longest && plans.every(isAlike);
      writer.reverb(lender, ORIGIN, { ...shared, isUnfed: !group.isShared });
      group.sectors.forEach((sector, outlet) => {
        const energy = plans[outlet].energy / SECTORS;
        const plan = { ...plans[outlet], energy, isUnfed: group.isShared, lender, outlet };
        writer.reverb(sector, SECTOR_DIRECTIONS[sector], plan);
      });
    });
  }
}
