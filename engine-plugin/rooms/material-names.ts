// Chooses the acoustic material of a mesh, if need be from the name of the material that it is drawn with.
import { type AcousticMaterial, MATERIAL_NAMES } from "./materials.js";

export type MaterialOrigin = "given" | "embedded" | "name" | "default";

export interface MaterialClues {
  given?: AcousticMaterial;
  /** By `scatterfield bake --embed`. */
  embedded?: AcousticMaterial;
  /** Of the material that the mesh is drawn with. */
  name?: string;
}

export interface MaterialChoice {
  material: AcousticMaterial;
  origin: MaterialOrigin;
}

const DEFAULT_MATERIAL = "plaster-smooth";

/**
 * Words in the singular, and a hyphen between two that must follow each other. The first row with a match wins. So
 * coverings come before what they cover ("carpet tile"), and substances before the things made of them ("oak window").
 */
const WORDS: [material: string, words: string][] = [
  ["acoustic-ceiling-tiles", "acoustic ceiling-tile"],
  ["fiber-glass-insulation", "insulation rockwool glass-wool mineral-wool foam"],
  ["curtain-heavy", "carpet rug curtain drape drapery fabric cloth textile upholstery velvet wool linen cotton felt"],
  ["glass-thin", "glass glazing"],
  ["linoleum-on-concrete", "linoleum lino vinyl rubber"],
  ["parquet-on-concrete", "parquet floorboard wood-floor wooden-floor floor-wood oak-floor laminate-floor"],
  ["plywood-panel", "plywood chipboard mdf veneer"],
  ["wood-panel", "wood wooden hardwood timber plank oak pine walnut birch beech maple teak mahogany bamboo laminate"],
  ["marble", "marble granite"],
  ["polished-concrete-or-tile", "tile tiled ceramic porcelain terrazzo slate polished-concrete concrete-floor"],
  ["brick-painted", "painted-brick brick-painted"],
  ["brick-bare", "brick brickwork masonry stone cobblestone sandstone limestone"],
  ["sheet-rock", "drywall sheetrock sheet-rock plasterboard gypsum"],
  ["concrete-block-coarse", "cinderblock cinder-block breeze-block"],
  ["concrete-block-painted", "concrete cement asphalt tarmac pavement"],
  ["metal", "metal steel iron aluminium aluminum chrome brass copper bronze"],
  ["plaster-rough", "stucco roughcast rough-plaster plaster-rough"],
  ["plaster-smooth", "plaster wallpaper"],
  ["grass", "grass lawn turf soil dirt foliage hedge"],
  ["water-or-ice-surface", "water ice"],
  ["curtain-heavy", "sofa couch cushion pillow mattress blanket duvet"],
  ["glass-thin", "window mirror"],
];

/** "OakFloor_02" becomes "-oak-floor-". */
function hyphenate(name: string): string {
  const words = name.match(/\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})/gu) ?? [];
  return `-${words.join("-").toLowerCase()}-`;
}

function guessMaterial(name: string): string | undefined {
  const text = hyphenate(name);
  const exact = MATERIAL_NAMES.find((known) => text === `-${known}-`);
  // A render material called "Transparent" is a pane, and no hole in the wall.
  if (exact) return exact === "transparent" ? "glass-thin" : exact;
  const isInName = (word: string): boolean => text.includes(`-${word}-`) || text.includes(`-${word}s-`);
  return WORDS.find(([, words]) => words.split(" ").some(isInName))?.[0];
}

/** The given material, or else the embedded one, a guess from the name, or plaster. */
export function chooseMaterial({ given, embedded, name }: MaterialClues): MaterialChoice {
  if (given !== undefined) return { material: given, origin: "given" };
  if (embedded !== undefined) return { material: embedded, origin: "embedded" };
  const guess = guessMaterial(name ?? "");
  if (guess) return { material: guess, origin: "name" };
  return { material: DEFAULT_MATERIAL, origin: "default" };
}
