// A bake's thread: it does one job at a time.
import { InputError, messageOf } from "../../basics/checks.js";
import { type TriangleMesh, wavenumberOf } from "../../scattering/asset.js";
import { areaOf } from "../meshes/shells.js";
import { joinNodes } from "../survey/lift-thing.js";
import { surveyScene } from "../survey/survey.js";
import { SPEED_OF_SOUND, bandCost } from "./band-cost.js";
import type { Job, JobName, Jobs, Prepared, Reply } from "./jobs.js";
import { bandJobOf, bandSpacing, headerOf } from "./recipe.js";
import { elementsFor, solveBand } from "./solve-band.js";
import { soundSolid } from "./sound-solid.js";

/** An octahedron, whose band stands for all others when a machine's pace is taken. */
const TRIAL = {
  hertz: 500,
  radius: 0.5,
  corners: [1, 0, 0, -1, 0, 0, 0, 1, 0, 0, -1, 0, 0, 0, 1, 0, 0, -1],
  faces: [0, 2, 4, 2, 1, 4, 1, 3, 4, 3, 0, 4, 2, 0, 5, 1, 2, 5, 3, 1, 5, 0, 3, 5],
};

const secondsSince = (start: number): number => (performance.now() - start) / 1000;

const elementsAt = (mesh: TriangleMesh, area: number, hertz: number, isDraft: boolean): number =>
  elementsFor(mesh, area, wavenumberOf(hertz, SPEED_OF_SOUND), isDraft).length;

function takePace(): number {
  const { hertz, radius } = TRIAL;
  const positions = Float32Array.from(TRIAL.corners, (value) => radius * value);
  const mesh = { positions, indices: Uint32Array.from(TRIAL.faces) };
  const solid = { mesh, coarse: mesh, centre: [0, 0, 0] as const, radius, wasRemeshed: false };
  const area = areaOf(mesh);
  const job = bandJobOf(solid, area, headerOf(solid, [hertz], {}), 0, {});
  // The first solve waits for the compiler.
  solveBand({ ...job, isDraft: true });
  const start = performance.now();
  solveBand(job);
  return secondsSince(start) / bandCost({ area, radius }, hertz, elementsAt(mesh, area, hertz, false), false).seconds;
}

async function prepare(soup: TriangleMesh): Promise<Prepared> {
  const solid = await soundSolid(soup);
  const area = areaOf(solid.mesh);
  return { solid, area, elements: elementsAt(solid.mesh, area, bandSpacing(solid.radius), true) };
}

async function outputOf(job: Job): Promise<Jobs[JobName]["output"]> {
  switch (job.name) {
    case "survey":
      return surveyScene(job.input);
    case "join":
      return joinNodes(job.input);
    case "pace":
      return takePace();
    case "prepare":
      return prepare(job.input);
    case "band":
      return solveBand(job.input);
  }
}

export async function doJob(job: Job): Promise<Reply> {
  const start = performance.now();
  try {
    const output = await outputOf(job);
    return { output, seconds: secondsSince(start) };
  } catch (error) {
    return { fault: messageOf(error), isInputError: error instanceof InputError };
  }
}
