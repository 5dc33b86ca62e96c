// Tells furniture from the parts of a building that are its size. Sound bends round every side of a scatterer, so a door
// or a length of wall that became one would let it through.
import { diagonalOf, boxRound, forNearPairs, heightOf } from "./boxes.js";
import { CELLS, contactArea } from "./contact.js";
import { FLAT_HEIGHT } from "./find-things.js";
import { type Thing, isLarge } from "./things.js";
import { Unions } from "./unions.js";

/** Metres above its lowest point within which a thing touches only what it stands on. */
const FOOT_HEIGHT = 0.08;
/** Metres: a low door's. What is so tall may close a way. */
const TALL = 1.9;
/** A slab is no thicker than a wall, in metres, and at least so many times as wide. */
const SLAB = { thickness: 0.35, widths: 3 };
/** Directions over half a turn in which a thing's thickness is tried. Between two, a 2 m slab gains 0.1 m. */
const BEARINGS = 32;
/** The share of its surface with which a thing is built on to another. A cube has 0.17 on each face. */
const FIRM_CONTACT = 0.1;

function isUprightSlab({ patches }: Thing): boolean {
  const widths = Array.from({ length: BEARINGS }, (_, i) => {
    const x = Math.cos((Math.PI * i) / BEARINGS);
    const z = Math.sin((Math.PI * i) / BEARINGS);
    let low = Infinity;
    let high = -Infinity;
    for (const { corners } of patches) {
      for (let at = 0; at < corners.length; at += 3) {
        const along = x * corners[at] + z * corners[at + 2];
        low = Math.min(low, along);
        high = Math.max(high, along);
      }
    }
    return high - low;
  });
  const thickness = Math.min(...widths);
  return thickness < SLAB.thickness && Math.max(...widths) > SLAB.widths * thickness;
}

const isFlat = ({ box }: Thing): boolean => heightOf(box) <= FLAT_HEIGHT;

/** Doors, panes, walls and tiles: whatever they touch, they may seal. */
const maySeal = (thing: Thing): boolean => isFlat(thing) || heightOf(thing.box) >= TALL || isUprightSlab(thing);

/** The share of a thing's surface that another touches, apart from under its feet. */
function contactShare(thing: Thing, other: Thing): number {
  const floor = isFlat(thing) ? -Infinity : thing.box.low[1] + FOOT_HEIGHT;
  let area = 0;
  for (const patch of thing.patches)
    for (const theirs of other.patches) area += contactArea(patch, theirs, CELLS.fitted, floor);
  return area / thing.area;
}

/** Those of the candidates that are not built into the `fixed` things, or into a wall with each other. */
export function standingApart(candidates: readonly Thing[], fixed: readonly Thing[]): Thing[] {
  const all = [...candidates, ...fixed];
  const seals = candidates.map(maySeal);
  const builtIn = new Set<Thing>();
  const fixedContact = new Float64Array(candidates.length);
  const blocks = new Unions(candidates.length);
  const meet = (index: number, other: number): void => {
    const thing = candidates[index];
    if (!thing || builtIn.has(thing)) return;
    const isSameBlock = other < candidates.length && blocks.find(index) === blocks.find(other);
    if (isSameBlock && !seals[index]) return;
    const share = contactShare(thing, all[other]);
    if (other >= candidates.length) fixedContact[index] += share;
    else if (share > FIRM_CONTACT) blocks.join(index, other);
    if ((seals[index] && share > 0) || fixedContact[index] > FIRM_CONTACT) builtIn.add(thing);
  };
  const boxes = all.map(({ box }) => box);
  forNearPairs(boxes, CELLS.fitted, (a, b) => {
    meet(a, b);
    meet(b, a);
  });
  for (const block of blocks.gather(candidates)) {
    const radius = diagonalOf(boxRound(block.map(({ box }) => box))) / 2;
    if (block.length > 1 && isLarge({ radius })) for (const thing of block) builtIn.add(thing);
  }
  return candidates.filter((thing) => !builtIn.has(thing));
}
