// Sorts a scene's triangles into things: a prop's nodes are put together, and a joined mesh is taken apart.
import { diagonalOf, forNearPairs, heightOf } from "./boxes.js";
import { CELLS, contactArea } from "./contact.js";
import type { DrawnNode } from "./drawn-scene.js";
import { islandsOf, wholeOf } from "./islands.js";
import { type Patch, type Thing, isLarge, isSmall, mergeThings, patchOf, thingOf } from "./things.js";
import { volumeOf } from "./transforms.js";
import { Unions, groupBy } from "./unions.js";

/** Triangles, instances counted, that a survey lays out in the world. They take 50 bytes each. */
const MOST_TRIANGLES = 3e6;
/** Islands in one node, past which it is foliage or rubble, and stays whole. */
const MOST_ISLANDS = 30000;
/** Metres. No higher than this, a part may be a rug or a floor's tile. */
export const FLAT_HEIGHT = 0.12;
/** A rug is at least this many metres across, and lies on the building with this share of its surface, which has two sides. */
const RUG = { across: 1, contact: 0.3 };
/** Small nodes of a prop that have more of its surface than this are its legs or slats. */
const TRINKET_SHARE = 0.15;

export interface Things {
  /** Too large for a bake, or marked as geometry. */
  fixed: Thing[];
  /** Marked to be baked. */
  forced: Thing[];
  /** Of a size for furniture, or less. */
  loose: Thing[];
  /** Instances that were not looked at. */
  skipped: number;
}

const triangleCountOf = ({ primitives, places }: DrawnNode): number =>
  places.length * primitives.reduce((sum, { indices }) => sum + indices.length / 3, 0);

/** A thing for each instance of each node. The nodes with most triangles are the first to be left out. */
function placeNodes(nodes: readonly DrawnNode[]): { placed: Thing[][]; skipped: number } {
  const placed = nodes.map((): Thing[] => []);
  const counts = nodes.map(triangleCountOf);
  let total = 0;
  let skipped = 0;
  for (const node of [...nodes.keys()].sort((a, b) => counts[a] - counts[b])) {
    const { primitives, places } = nodes[node];
    if (counts[node] === 0) continue;
    const members = wholeOf(primitives);
    places.forEach((place, instance) => {
      total += counts[node] / places.length;
      if (total > MOST_TRIANGLES) skipped++;
      else if (Math.abs(volumeOf(place)) > 0) placed[node].push(thingOf([patchOf(nodes, node, instance, members)]));
    });
  }
  return { placed, skipped };
}

/** For each node, the nearest at or above it that is marked, or -1. */
function markedNodes(nodes: readonly DrawnNode[]): number[] {
  const marked: number[] = [];
  nodes.forEach(({ bake, parent }, node) => marked.push(bake === undefined ? (marked[parent] ?? -1) : node));
  return marked;
}

/** For each node, the highest above it that is no larger than furniture with all below it, and that it is fixed to. */
function propNodes(nodes: readonly DrawnNode[], placed: Thing[][]): number[] {
  const below = placed.map((things): Thing[] | undefined => [...things]);
  for (let node = nodes.length - 1; node >= 0; node--) {
    const { parent } = nodes[node];
    const own = below[node];
    if (nodes[node].isRoot || (own?.length && isLarge(mergeThings(own)))) below[node] = undefined;
    if (parent >= 0) below[parent] = below[node] && below[parent]?.concat(below[node]!);
  }
  const props: number[] = [];
  nodes.forEach(({ parent, isMobile, places }, node) => {
    const isPart = below[parent] !== undefined && !isMobile && places.length === 1;
    props.push(isPart ? props[parent] : node);
  });
  return props;
}

/** For each node, the nearest at or above it that moves by itself, or -1. */
function carrierNodes(nodes: readonly DrawnNode[]): number[] {
  const carriers: number[] = [];
  nodes.forEach(({ isMobile, parent }, node) => carriers.push(isMobile ? node : (carriers[parent] ?? -1)));
  return carriers;
}

function joinTouching(patches: Patch[]): Thing[] {
  const unions = new Unions(patches.length);
  const boxes = patches.map(({ box }) => box);
  forNearPairs(boxes, CELLS.joined, (a, b) => {
    if (unions.find(a) !== unions.find(b) && contactArea(patches[a], patches[b], CELLS.joined) > 0) unions.join(a, b);
  });
  return unions.gather(patches).map(thingOf);
}

/** A radio or a cup on a desk is apt to move or to sound, and the desk is much the same without it. */
function withoutTrinkets(thing: Thing): Thing[] {
  const parts = thing.patches.map((patch) => thingOf([patch]));
  const small = parts.filter(isSmall);
  const share = small.reduce((sum, { area }) => sum + area, 0) / thing.area;
  if (small.length === 0 || !(share < TRINKET_SHARE)) return [thing];
  return [mergeThings(parts.filter((part) => !isSmall(part))), ...small];
}

/** A rug would join all that stands on it into one thing. */
function isRug({ patches: [patch], box, area }: Thing, fixed: readonly Thing[]): boolean {
  if (heightOf(box) > FLAT_HEIGHT || diagonalOf(box) < RUG.across) return false;
  const under = fixed.flatMap(({ patches }) => patches);
  return under.reduce((sum, other) => sum + contactArea(patch, other, CELLS.fitted), 0) > RUG.contact * area;
}

/** Levels are often joined by material, so a table's top and its legs may lie in two nodes. */
function takeApart(nodes: readonly DrawnNode[], joined: Patch[], things: Things): void {
  const islands = joined.flatMap((patch) => {
    const { node, instance } = patch;
    const parts = islandsOf(nodes[node].primitives);
    const isKeptWhole = parts.length === 1 || parts.length > MOST_ISLANDS;
    return isKeptWhole ? [thingOf([patch])] : parts.map((part) => thingOf([patchOf(nodes, node, instance, part)]));
  });
  const large = islands.filter(isLarge);
  const building = [...things.fixed, ...large];
  const rugs = new Set(islands.filter((island) => !isLarge(island) && isRug(island, building)));
  const free = islands.filter((island) => !isLarge(island) && !rugs.has(island)).flatMap(({ patches }) => patches);
  const apart = joinTouching(free).flatMap((thing) => {
    const byNode = groupBy(thing.patches, ({ node }) => node);
    return isLarge(thing) && byNode.length > 1 ? byNode.flatMap(joinTouching) : [thing];
  });
  things.fixed = [...building, ...rugs, ...apart.filter(isLarge)];
  things.loose = things.loose.concat(apart.filter((thing) => !isLarge(thing)));
}

export function findThings(nodes: readonly DrawnNode[]): Things {
  const { placed, skipped } = placeNodes(nodes);
  const marked = markedNodes(nodes);
  const props = propNodes(nodes, placed);
  const carriers = carrierNodes(nodes);
  const all = placed.flat();
  const markOf = ({ patches: [{ node }] }: Thing): boolean | undefined => nodes[marked[node]]?.bake;
  /** Each instance of a node goes by itself, and other nodes by the node that `owners` gives them. */
  const group = (wholes: Thing[], owners: number[]): Patch[][] =>
    groupBy(
      wholes.flatMap(({ patches }) => patches),
      (patch) => (nodes[patch.node].places.length > 1 ? patch : owners[patch.node]),
    );
  const unmarked = all.filter((thing) => markOf(thing) === undefined);
  const wanted = all.filter((thing) => markOf(thing) === true);
  const propSized = unmarked.filter((thing) => !isLarge(thing));
  const things: Things = {
    fixed: all.filter((thing) => markOf(thing) === false),
    forced: group(wanted, marked).map(thingOf),
    loose: group(propSized, props).flatMap(joinTouching).flatMap(withoutTrinkets),
    skipped,
  };
  for (const joined of group(unmarked.filter(isLarge), carriers)) takeApart(nodes, joined, things);
  return things;
}
