import { checkChoice, checkFields, checkNumber } from "../../basics/checks.js";

/** What the renderer may spend. The paths that are heard most get it first. */
export interface Budget {
  /** Voices mixed at once. Quieter ones keep time in silence. */
  voices: number;
  /** Ways from a source by an object that get a scattering filter. The rest get their level in octaves. */
  paths: number;
  /** Early reflections, over all sources. */
  reflections: number;
  /** Hertz up to which an asset's bands are used. Physical optics gives the rest. */
  topFrequency: number;
  /** Updates a second for scattering filters while there are few. In a crowded scene the leading one gets half as many. */
  updateRate: number;
  /** The share of one core that the worker may use. */
  workerShare: number;
}

export const BUDGETS = {
  headset: { voices: 32, paths: 5, reflections: 27, topFrequency: 2500, updateRate: 20, workerShare: 0.1 },
  balanced: { voices: 96, paths: 8, reflections: 80, topFrequency: 5000, updateRate: 30, workerShare: 0.12 },
  high: { voices: 192, paths: 48, reflections: 144, topFrequency: 20000, updateRate: 30, workerShare: 0.6 },
  /** Everything in full. For offline rendering. */
  full: { voices: 1024, paths: 1024, reflections: 32768, topFrequency: 1e9, updateRate: 40, workerShare: 1 },
} satisfies Record<string, Budget>;

export type Quality = keyof typeof BUDGETS | Partial<Budget>;

/** Whether nothing is to be saved. */
export const isFull = (budget: Budget): boolean => budget.paths >= BUDGETS.full.paths;

/** What no cut takes away. */
const LEAST_BUDGET = { voices: 16, paths: 1, reflections: 0 };

/** A budget for a device that has only this share of the time that it needs. */
export function reduceBudget(budget: Budget, share: number): Budget {
  const cut = (key: keyof typeof LEAST_BUDGET): number =>
    Math.max(Math.floor(budget[key] * share), Math.min(budget[key], LEAST_BUDGET[key]));
  return share < 1
    ? { ...budget, voices: cut("voices"), paths: cut("paths"), reflections: cut("reflections") }
    : budget;
}

export function resolveBudget(quality: unknown, name: string = "quality"): Budget {
  if (typeof quality === "string")
    return BUDGETS[checkChoice(name, quality, Object.keys(BUDGETS) as (keyof typeof BUDGETS)[])];
  const budget: Budget = { ...BUDGETS.balanced };
  const keys = Object.keys(budget) as (keyof Budget)[];
  const fields = checkFields(name, quality, keys);
  const lowest = { voices: 1, paths: 0, reflections: 0, topFrequency: 0, updateRate: 1, workerShare: 0.01 };
  for (const key of keys)
    budget[key] = checkNumber(`${name}.${key}`, fields[key] ?? budget[key], lowest[key], BUDGETS.full[key]);
  return budget;
}
