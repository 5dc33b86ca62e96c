// What a bake asks of its threads, in Node and in a page alike.
import type { StoredBand, TriangleMesh } from "../../scattering/asset.js";
import type { Solid } from "../meshes/repair.js";
import type { DrawnNode, FoundShape, Survey } from "../survey/drawn-scene.js";
import type { BandJob } from "./solve-band.js";

export interface Prepared {
  solid: Solid & { isSolvable: boolean };
  area: number;
  /** Of the lowest bands' drafts. */
  elements: number;
}

/** By its name, what each job takes and gives. */
export interface Jobs {
  survey: { input: DrawnNode[]; output: Survey };
  join: { input: DrawnNode[]; output: Pick<FoundShape, "mesh" | "radius" | "area"> };
  /** Gives how long this thread takes for a second of `bandCost`. */
  pace: { input: undefined; output: number };
  prepare: { input: TriangleMesh; output: Prepared };
  band: { input: BandJob; output: StoredBand };
}

export type JobName = keyof Jobs;
export type Job = { [Name in JobName]: { name: Name; input: Jobs[Name]["input"] } }[JobName];
export type Done<Name extends JobName> = { output: Jobs[Name]["output"]; seconds: number };
export type Reply = Done<JobName> | { fault: string; isInputError: boolean };
