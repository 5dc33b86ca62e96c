// Decides what in a scene is baked: which things are furniture, which of them are alike, and how much each will be heard.
import { clamp } from "../../basics/vectors.js";
import { heightOf } from "./boxes.js";
import type { DrawnNode, FoundShape, Survey } from "./drawn-scene.js";
import { findThings } from "./find-things.js";
import { liftThing } from "./lift-thing.js";
import { Outline, likeness } from "./likeness.js";
import { standingApart } from "./standing-apart.js";
import { type Thing, isSmall } from "./things.js";
import { compose } from "./transforms.js";
import { groupBy } from "./unions.js";

/** Half of the scatterers that a scene may hold, which leaves the rest to the game. */
const MOST_OBJECTS = 256;
/** Sound mostly travels level, so a thing counts fully from this height in metres on, and for no less than this share. */
const FULL_HEIGHT = { metres: 0.8, leastShare: 0.2 };

/** An order must not hang on rounding, or the first of several copies would differ from run to run. */
const roughly = (value: number): number => Number(value.toPrecision(3));

/** A convex body's mean shadow is a quarter of its surface. Hidden faces add to the surface, but not past the box's. */
function weightOf({ area, box }: Thing): number {
  const [x, y, z] = box.high.map((high, axis) => high - box.low[axis]);
  const shadow = Math.min(area, 2 * (x * y + y * z + z * x)) / 4;
  return shadow * clamp(heightOf(box) / FULL_HEIGHT.metres, FULL_HEIGHT.leastShare, 1);
}

function nameOf(nodes: readonly DrawnNode[], node: number, isPiece: boolean, { box }: Thing): string {
  let named = node;
  while (!nodes[named].name && nodes[named].parent >= 0) named = nodes[named].parent;
  const size = box.high.map((high, axis) => (high - box.low[axis]).toFixed(1)).join(" x ");
  const name = nodes[named].name || "mesh";
  return isPiece ? `${name} (${size} m)` : name;
}

function shareShapes(nodes: readonly DrawnNode[], things: readonly Thing[]): Pick<Survey, "shapes" | "objects"> {
  const known: { shape: FoundShape; outline: Outline }[] = [];
  // The first of its kind is the one baked, and a copy with more surface has doubled or hidden faces.
  const plainestFirst = things.toSorted((a, b) => roughly(a.area) - roughly(b.area));
  const found = plainestFirst.map((thing) => {
    const { mesh, anchor, pose, material, claims } = liftThing(nodes, thing);
    const outline = new Outline(mesh);
    const object = { node: anchor.node, instance: anchor.instance, claims };
    for (const { shape, outline: theirs } of known) {
      const onto = shape.material === material && likeness(theirs, outline);
      if (!onto) continue;
      shape.copies++;
      shape.weight += weightOf(thing);
      return { ...object, shape, pose: compose(pose, onto) };
    }
    const isPiece = claims.some(({ runs }) => runs !== undefined);
    const name = nameOf(nodes, anchor.node, isPiece, thing);
    const shape = { name, mesh, material, radius: thing.radius, area: thing.area, copies: 1, weight: weightOf(thing) };
    known.push({ shape, outline });
    return { ...object, shape, pose };
  });
  const shapes = known.map(({ shape }) => shape).sort((a, b) => b.weight - a.weight);
  return { shapes, objects: found.map((object) => ({ ...object, shape: shapes.indexOf(object.shape) })) };
}

export function surveyScene(nodes: readonly DrawnNode[]): Survey {
  const { fixed, forced, loose, skipped } = findThings(nodes);
  const candidates = loose.filter((thing) => !isSmall(thing));
  const apart = standingApart(candidates, fixed);
  const rank = (thing: Thing): number => roughly(weightOf(thing));
  const wanted = [...forced.filter(({ area }) => area > 0), ...apart.sort((a, b) => rank(b) - rank(a))];
  const chosen = wanted.slice(0, MOST_OBJECTS);
  const sizeable = new Set(
    [...fixed, ...forced, ...candidates].flatMap(({ patches }) => patches.map(({ node }) => node)),
  );
  const smallPatches = loose.flatMap(({ patches }) => patches).filter(({ node }) => !sizeable.has(node));
  return {
    ...shareShapes(nodes, chosen),
    left: {
      large: fixed.length,
      builtIn: candidates.length - apart.length,
      small: loose.length - candidates.length,
      surplus: wanted.length - chosen.length + skipped,
    },
    smallNodes: groupBy(smallPatches, ({ node }) => node).map(([{ node }]) => node),
  };
}
