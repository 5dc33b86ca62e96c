// The flat and its street as plain data, which the benchmark builds too. Metres, with x east, y up and z south.
//
//   street                    upstairs
//   ┌──window──┬───────┐      ┌────────┬────────┐
//   │ living     kitchen      │ bedroom   study │
//   ├──  ──────┴─  ┬───┤      ├─────  ─┴─  ─────┤
//   │ hall  stair → bath      │ landing         │
//   └──────────────┴───┘      └─────────────────┘

export type Point = [x: number, y: number, z: number];
type Span = [low: number, high: number];

/** What things are drawn with, by name and colour. The acoustics guess each material from its name. */
export const COLOURS = {
  plaster: "#a39d99",
  "green plaster": "#46696a",
  "ceiling plaster": "#bdbab8",
  parquet: "#85603f",
  "floor tiles": "#a9b4bd",
  "wall tiles": "#8fbcc4",
  carpet: "#7f7f9c",
  rug: "#9c4a3c",
  "oak stair": "#96704a",
  oak: "#a87c4c",
  walnut: "#6e4a33",
  "painted wood": "#efece4",
  "blue fabric": "#3f5f8f",
  "red fabric": "#b5533f",
  "yellow fabric": "#d9ac55",
  linen: "#eeeae0",
  ceramic: "#f4f6f7",
  steel: "#aab2ba",
  glass: "#bfe2f2",
  "lit glass": "#ffd58a",
  brick: "#8e5646",
  asphalt: "#3c404b",
  pavement: "#767a85",
};
export type Material = keyof typeof COLOURS;

export interface Block {
  x: Span;
  y: Span;
  z: Span;
  material: Material;
}

export interface Opening {
  along: Span;
  y: Span;
}

/** It runs along one axis, and its middle is `at` this place on the other. */
export interface Wall {
  runs: "x" | "z";
  at: number;
  along: Span;
  y: Span;
  material: Material;
  /** In order along the wall. */
  openings: Opening[];
}

export interface Door {
  name: string;
  /** The foot of its hinge. */
  hinge: Point;
  width: number;
  height: number;
  material: Material;
  /** Turns about y. At 0 the leaf points east, and at 90 north. */
  shutDegrees: number;
  openDegrees: number;
  isOpen: boolean;
}

export const WIDTH = 10;
export const DEPTH = 7.4;
export const UPSTAIRS = 2.8;
export const LEAF_THICKNESS = 0.04;
const WALL_THICKNESS = 0.14;
const SLAB_THICKNESS = 0.2;
const DOOR_WIDTH = 0.9;
const DOOR_HEIGHT = 2.05;
const LOWER: Span = [0, UPSTAIRS];
const UPPER: Span = [UPSTAIRS, 5.4];
/** The wall between the rooms on the street and those behind. */
const SPINE = 4.6;
const STAIR = { x: [1.6, 5.8] as Span, z: [6.4, DEPTH] as Span, steps: 15 };
const WINDOW: Opening = { along: [1.7, 4.7], y: [0.9, 2.2] };
/** The middle third of the window, which opens. */
const CASEMENT: Span = [2.7, 3.7];

const block = (material: Material, x: Span, y: Span, z: Span): Block => ({ x, y, z, material });
const raised = ([low, high]: Span, height: number): Span => [low + height, high + height];
const upstairs = (lower: Block): Block => ({ ...lower, y: raised(lower.y, UPSTAIRS) });

export const doorway = (from: number, floor: number): Opening => ({
  along: [from, from + DOOR_WIDTH],
  y: [floor, floor + DOOR_HEIGHT],
});

function wall(runs: Wall["runs"], at: number, along: Span, y: Span, ...openings: Opening[]): Wall {
  return { runs, at, along, y, material: "plaster", openings };
}

const STUDY_WINDOW: Opening = { along: [6.5, 8.5], y: raised(WINDOW.y, UPSTAIRS) };

export const WALLS: Wall[] = [
  wall("x", 0, [0, WIDTH], LOWER, WINDOW),
  wall("x", 0, [0, WIDTH], UPPER, STUDY_WINDOW),
  ...[LOWER, UPPER].flatMap((storey) => [
    wall("x", DEPTH, [0, WIDTH], storey),
    wall("z", 0, [0, DEPTH], storey),
    wall("z", WIDTH, [0, DEPTH], storey),
  ]),
  wall("x", SPINE, [0, WIDTH], LOWER, doorway(2, 0), doorway(6.3, 0)),
  wall("x", SPINE, [0, WIDTH], UPPER, doorway(3.05, UPSTAIRS), doorway(6.1, UPSTAIRS)),
  { ...wall("z", 6, [0, SPINE], LOWER, doorway(2, 0)), material: "green plaster" },
  { ...wall("z", 7.4, [SPINE, DEPTH], LOWER, doorway(5.1, 0)), material: "green plaster" },
  { ...wall("z", 5, [0, SPINE], UPPER, doorway(2.5, UPSTAIRS)), material: "green plaster" },
];

function door(name: string, hinge: Point, shutDegrees: number, openDegrees: number, isOpen: boolean): Door {
  return { name, hinge, width: DOOR_WIDTH, height: DOOR_HEIGHT, material: "oak", shutDegrees, openDegrees, isOpen };
}

export const DOORS: Door[] = [
  door("living room door", [2, 0, SPINE], 0, 95, true),
  door("kitchen door", [6, 0, 2], -90, -195, true),
  door("hall door", [7.2, 0, SPINE], 180, 85, true),
  door("bathroom door", [7.4, 0, 5.1], -90, 0, false),
  door("bedroom door", [3.05, UPSTAIRS, SPINE], 0, 95, true),
  door("study door", [7, UPSTAIRS, SPINE], 180, 85, true),
  door("inner door", [5, UPSTAIRS, 2.5], -90, -185, true),
  {
    ...door("casement", [CASEMENT[0], WINDOW.y[0], 0], 0, -75, true),
    width: CASEMENT[1] - CASEMENT[0],
    height: WINDOW.y[1] - WINDOW.y[0],
    material: "glass",
  },
];

/** The solid parts of a wall, and a frame round each opening. */
export function blocksOfWall({ runs, at, along, y, material, openings }: Wall): Block[] {
  const piece = (made: Material, length: Span, height: Span, thickness: number): Block => {
    const across: Span = [at - thickness / 2, at + thickness / 2];
    return runs === "x" ? block(made, length, height, across) : block(made, across, height, length);
  };
  const solid = (length: Span, height: Span): Block => piece(material, length, height, WALL_THICKNESS);
  const trim = (length: Span, height: Span): Block => piece("painted wood", length, height, WALL_THICKNESS + 0.04);
  const frameWidth = 0.07;
  const skirting: Span = [y[0], y[0] + 0.1];
  const blocks: Block[] = [];
  let reached = along[0];
  for (const opening of openings) {
    const [left, right] = opening.along;
    const [sill, head] = opening.y;
    const framed: Span = [left - frameWidth, right + frameWidth];
    blocks.push(solid([reached, framed[0]], y), trim([reached, framed[0]], skirting));
    blocks.push(trim([framed[0], left], opening.y), trim([right, framed[1]], opening.y));
    blocks.push(trim(framed, [head, head + frameWidth]), solid(framed, [head + frameWidth, y[1]]));
    if (sill > y[0]) {
      blocks.push(trim(framed, [sill - frameWidth, sill]));
      blocks.push(solid(framed, [y[0], sill - frameWidth]), trim(framed, skirting));
    }
    reached = framed[1];
  }
  blocks.push(solid([reached, along[1]], y), trim([reached, along[1]], skirting));
  return blocks;
}

function floors(): Block[] {
  const ground: Span = [-SLAB_THICKNESS, 0];
  const carpetThickness = 0.02;
  const roundStairwell: [Span, Span][] = [
    [
      [0, WIDTH],
      [0, STAIR.z[0]],
    ],
    [[0, STAIR.x[0]], STAIR.z],
    [[STAIR.x[1], WIDTH], STAIR.z],
  ];
  return [
    block("parquet", [0, 6], ground, [0, SPINE]),
    block("floor tiles", [6, WIDTH], ground, [0, SPINE]),
    block("parquet", [0, 7.4], ground, [SPINE, DEPTH]),
    block("floor tiles", [7.4, WIDTH], ground, [SPINE, DEPTH]),
    ...roundStairwell.flatMap(([x, z]) => [
      block("ceiling plaster", x, [UPSTAIRS - SLAB_THICKNESS, UPSTAIRS - carpetThickness], z),
      block("carpet", x, [UPSTAIRS - carpetThickness, UPSTAIRS + 0.001], z),
    ]),
    block("ceiling plaster", [0, WIDTH], [UPPER[1], UPPER[1] + SLAB_THICKNESS], [0, DEPTH]),
  ];
}

/** The steps, and a parapet round the well. */
function stair(): Block[] {
  const [foot, top] = STAIR.x;
  const [edge, back] = STAIR.z;
  const tread = (top - foot) / STAIR.steps;
  const steps = Array.from({ length: STAIR.steps }, (_, i) => {
    const height = (UPSTAIRS * (i + 1)) / STAIR.steps;
    return block("oak stair", raised([foot, foot + tread], i * tread), [0, height], STAIR.z);
  });
  const parapet = [
    block("painted wood", [foot - 0.06, top], [0, 0.95], [edge - 0.06, edge]),
    block("painted wood", [foot - 0.06, foot], [0, 0.95], [edge, back]),
  ];
  return [...steps, ...parapet.map(upstairs)];
}

function panes(): Block[] {
  const sheet: Span = [-0.005, 0.005];
  const mullion = (x: number): Block => block("painted wood", [x, x + 0.05], WINDOW.y, [-0.04, 0.04]);
  return [
    block("glass", [WINDOW.along[0], CASEMENT[0]], WINDOW.y, sheet),
    block("glass", [CASEMENT[1], WINDOW.along[1]], WINDOW.y, sheet),
    mullion(CASEMENT[0] - 0.05),
    mullion(CASEMENT[1]),
    block("glass", STUDY_WINDOW.along, STUDY_WINDOW.y, sheet),
  ];
}

function table(material: Material, x: Span, height: number, z: Span): Block[] {
  const legsAlong = ([low, high]: Span): Span[] => [raised([0.04, 0.09], low), raised([-0.09, -0.04], high)];
  const underside = height - 0.04;
  const legs = legsAlong(x).flatMap((legX) => legsAlong(z).map((legZ) => block(material, legX, [0, underside], legZ)));
  return [block(material, x, [underside, height], z), ...legs];
}

/** Four shelves, each with a row of books. */
function bookcase([left, right]: Span, z: Span): Block[] {
  const bindings: Material[] = ["red fabric", "linen", "blue fabric", "yellow fabric"];
  const shelves = bindings.flatMap((binding, i) => {
    const from = left + 0.1 + 0.25 * ((3 * i) % 4);
    const books = block(binding, [from, from + 0.8], raised([0.09, 0.36], 0.45 * i), [z[0] + 0.05, z[1] - 0.05]);
    return [block("walnut", [left, right], raised([0.05, 0.09], 0.45 * i), z), books];
  });
  return [
    ...shelves,
    block("walnut", [left, right], [1.85, 1.89], z),
    block("walnut", [left - 0.04, left], [0, 1.89], z),
    block("walnut", [right, right + 0.04], [0, 1.89], z),
  ];
}

/** A row of cupboard doors that face south. */
function fronts([left, right]: Span, y: Span, z: number): Block[] {
  const count = Math.round((right - left) / 0.6);
  const width = (right - left) / count;
  return Array.from({ length: count }, (_, i) =>
    block("painted wood", raised([0.006, width - 0.006], left + i * width), y, [z, z + 0.02]),
  );
}

const LIVING_ROOM: Block[] = [
  block("rug", [1.3, 4.3], [0, 0.015], [1, 3.1]),
  block("blue fabric", [0.35, 1.1], [0.05, 0.44], [1.1, 2.9]), // sofa
  block("blue fabric", [0.12, 0.35], [0.05, 0.88], [0.9, 3.1]),
  block("blue fabric", [0.35, 1.1], [0.05, 0.62], [0.9, 1.1]),
  block("blue fabric", [0.35, 1.1], [0.05, 0.62], [2.9, 3.1]),
  block("yellow fabric", [0.35, 0.5], [0.44, 0.8], [1.2, 1.6]),
  ...table("walnut", [1.9, 3], 0.42, [1.5, 2.2]),
  block("yellow fabric", [1.15, 1.65], [0.15, 2.45], [0.12, 0.2]), // curtains
  block("yellow fabric", [4.75, 5.25], [0.15, 2.45], [0.12, 0.2]),
  block("walnut", [5.48, 5.9], [0.1, 0.7], [0.35, 1.55]), // sideboard
  block("painted wood", [5.9, 5.93], [1.15, 1.95], [0.5, 1.5]), // picture
  block("red fabric", [5.89, 5.9], [1.23, 1.87], [0.58, 1.1]),
  block("blue fabric", [5.89, 5.9], [1.23, 1.6], [1.14, 1.42]),
  ...bookcase([3.6, 5.6], [4.18, 4.5]),
];

const KITCHEN: Block[] = [
  block("walnut", [6.1, 9.9], [0, 0.86], [0.1, 0.66]), // counter and cupboards
  ...fronts([6.1, 9.9], [0.1, 0.85], 0.66),
  block("walnut", [6.1, 9.9], [0.86, 0.9], [0.1, 0.72]),
  block("wall tiles", [6.1, 9.9], [0.9, 1.5], [0.07, 0.1]),
  block("walnut", [6.1, 9.9], [1.5, 2.2], [0.07, 0.4]),
  ...fronts([6.1, 9.9], [1.5, 2.2], 0.4),
  block("steel", [9.25, 9.9], [0, 1.85], [0.85, 1.5]), // fridge
  ...table("oak", [7.9, 9.1], 0.75, [2.1, 2.9]),
];

const HALL_AND_BATHROOM: Block[] = [
  block("rug", [1.2, 6], [0, 0.015], [5.1, 5.9]),
  block("blue fabric", [3.5, 4], [0.8, 1.75], [4.68, 4.85]), // coats
  block("yellow fabric", [4.1, 4.55], [0.95, 1.75], [4.68, 4.85]),
  block("wall tiles", [7.47, 9.93], [0, 2.6], [7.3, 7.33]),
  block("wall tiles", [9.9, 9.93], [0, 2.6], [4.67, 7.3]),
  block("ceramic", [8.1, 9.9], [0, 0.55], [6.55, 6.63]), // bath
  block("ceramic", [8.1, 8.18], [0, 0.55], [6.63, 7.3]),
  block("ceramic", [9.45, 9.9], [0.7, 0.88], [5.2, 5.8]), // basin and mirror
  block("steel", [9.88, 9.9], [1.15, 1.85], [5.2, 5.8]),
];

const BEDROOM_AND_STUDY: Block[] = [
  block("walnut", [0.1, 0.18], [0, 1.05], [1.2, 2.9]), // bed
  block("linen", [0.18, 2.2], [0.1, 0.5], [1.25, 2.85]),
  block("blue fabric", [0.85, 2.24], [0.25, 0.55], [1.21, 2.89]),
  block("linen", [0.25, 0.65], [0.5, 0.62], [1.4, 1.95]),
  block("linen", [0.25, 0.65], [0.5, 0.62], [2.15, 2.7]),
  block("oak", [2.8, 4.6], [0, 2.1], [0.1, 0.7]), // wardrobe
  ...fronts([2.8, 4.6], [0.08, 2.08], 0.7),
  ...bookcase([7.7, 9.7], [4.18, 4.5]),
].map(upstairs);

/** All of the flat but its walls and doors. */
export const FITTINGS: Block[] = [
  ...floors(),
  ...stair(),
  ...panes(),
  ...LIVING_ROOM,
  ...KITCHEN,
  ...HALL_AND_BATHROOM,
  ...BEDROOM_AND_STUDY,
];

/** Furniture from the library of scatterers. `at` is on the floor. */
export const SCATTERERS: { name: "chair" | "desk"; at: Point; turnDegrees: number }[] = [
  { name: "chair", at: [4.2, 0, 1], turnDegrees: 125 },
  { name: "chair", at: [8.5, 0, 3.2], turnDegrees: 0 },
  { name: "desk", at: [7.5, UPSTAIRS, 0.5], turnDegrees: 180 },
  { name: "chair", at: [7.5, UPSTAIRS, 1.2], turnDegrees: 15 },
];

/** The road, and a row of houses across it. */
export function streetAlong([west, east]: Span): Block[] {
  const houseWidth = 6;
  const facade = -9;
  const houses = Array.from({ length: Math.ceil((east - west) / houseWidth) }, (_, i) => {
    const left = west + i * houseWidth;
    const house = block("brick", [left, left + houseWidth], [0, 5.5 + (i % 3)], [facade - 1, facade]);
    const windows = [0, 1, 2, 3].map((pane) => {
      const x = raised([0.9, 2.1], left + 3 * (pane % 2));
      const y = raised([1, 2.3], pane < 2 ? 0 : UPSTAIRS);
      return block((i + pane) % 3 ? "lit glass" : "asphalt", x, y, [facade, facade + 0.03]);
    });
    return [house, ...windows];
  });
  return [
    block("pavement", [west, east], [-0.3, 0], [-2, 0]),
    block("asphalt", [west, east], [-0.3, -0.1], [facade + 2, -2]),
    block("pavement", [west, east], [-0.3, 0], [facade, facade + 2]),
    ...houses.flat(),
  ];
}

/** Metres that the street runs on past each end of the flat: as far as can be seen from the window. */
export const STREET_REACH = 13;

/** Everything that stands still. */
export const BLOCKS: Block[] = [
  ...WALLS.flatMap(blocksOfWall),
  ...FITTINGS,
  ...streetAlong([-STREET_REACH, WIDTH + STREET_REACH]),
];
