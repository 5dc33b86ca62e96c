// Chooses the solid that is baked: the truest repair of a mesh on which the solver keeps its own checks.
import type { TriangleMesh } from "../../scattering/asset.js";
import { cutPanels } from "../../scattering/panels.js";
import { hollowShare } from "../meshes/hollows.js";
import { type Solid, fillSolid, repairMesh } from "../meshes/repair.js";
import { areaOf } from "../meshes/shells.js";
import { silhouetteOf } from "../meshes/silhouette.js";
import { trialSolve } from "./solve-band.js";
import { POOR_DB } from "./sound-bands.js";

/** A trial is one coarse solve, at a frequency where the whole shape matters. Its panels are at most a sixth of a wave. */
const TRIAL = { kR: 4, plannedPanels: 200, largestInRadii: 0.25 };
/** A trial of more panels would take seconds, and each band of a bake far longer. */
const MOST_TRIAL_PANELS = 2600;
/** A trial this good ends the search. It leaves a margin for the frequencies that were not tried. */
const GOOD_TRIAL_DB = POOR_DB - 2;
/** If no trial is good, the best may be this poor: a bake has finer elements, and solves a poor band again. */
const PASSABLE_TRIAL_DB = POOR_DB + 3;
/** With more of its area in hollows than this, a solid rings at frequencies that no trial can foresee. */
const MOST_HOLLOW = 0.15;
/** The balls that fill a solid, in radii: for thin walls and cracks, or for slots and then the mouths of jars. */
const BALLS = { plain: [0, 0.1], hollow: [0.1, 0.35] };
/** Filling may enlarge a shadow by this factor, which is 0.8 dB. More would make a bush into a boulder. */
const MOST_SHADOW_GROWTH = 1.2;
/** Room round a solid for its filled form, in radii. */
const VIEW_RADII = 1.1;

function trialDb(solid: Solid): number {
  const size = Math.min(TRIAL.largestInRadii * solid.radius, Math.sqrt(areaOf(solid.mesh) / TRIAL.plannedPanels));
  const panels = cutPanels(solid.mesh, size);
  if (panels.length > MOST_TRIAL_PANELS) return Infinity;
  const result = trialSolve(panels, solid, TRIAL.kR);
  return Number.isNaN(result) ? Infinity : result;
}

/** The repaired solid, then plainer ones for as long as they cast about the same shadow. */
async function* candidatesFrom(repaired: Solid): AsyncGenerator<{ solid: Solid; isHollow: boolean }> {
  const isHollow = hollowShare(repaired.mesh) > MOST_HOLLOW;
  yield { solid: repaired, isHollow };
  const view = { centre: repaired.centre, radius: VIEW_RADII * repaired.radius };
  const largestShadow = MOST_SHADOW_GROWTH * silhouetteOf(repaired.mesh, view);
  for (const ball of isHollow ? BALLS.hollow : BALLS.plain) {
    const solid = await fillSolid(repaired, ball * repaired.radius);
    if (silhouetteOf(solid.mesh, view) > largestShadow) return;
    yield { solid, isHollow: hollowShare(solid.mesh) > MOST_HOLLOW };
  }
}

/** The best solid for a bake. One that is not solvable is left to physical optics, which needs only `coarse`. */
export async function soundSolid(soup: TriangleMesh): Promise<Solid & { isSolvable: boolean }> {
  const repaired = await repairMesh(soup);
  const hollow: Solid[] = [];
  const tried: { solid: Solid; db: number }[] = [];
  for await (const { solid, isHollow } of candidatesFrom(repaired)) {
    if (isHollow) {
      hollow.push(solid);
      continue;
    }
    const db = trialDb(solid);
    if (db <= GOOD_TRIAL_DB) return { ...solid, isSolvable: true };
    tried.push({ solid, db });
  }
  const best = tried.filter(({ db }) => db <= PASSABLE_TRIAL_DB).sort((a, b) => a.db - b.db)[0];
  const solid = best?.solid ?? hollow.slice(-1).find((last) => trialDb(last) <= PASSABLE_TRIAL_DB);
  return { ...(solid ?? repaired), isSolvable: solid !== undefined };
}
