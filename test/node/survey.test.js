// What a survey takes for furniture, and what it leaves as geometry.
import { describe, expect, test } from "vitest";
import { AXES, distance } from "../../engine-plugin/basics/vectors.ts";
import { isSky } from "../../engine-plugin/pipeline/survey/sky.ts";
import { surveyScene } from "../../engine-plugin/pipeline/survey/survey.ts";
import { apply, compose } from "../../engine-plugin/pipeline/survey/transforms.ts";
import { doubtUnit } from "../../engine-plugin/pipeline/survey/unit-doubt.ts";
import { isCollider } from "../../engine-plugin/scattering/colliders.ts";
import { LEGS, ROOM, SEAT, TOP, box, join, placed, pointsOf } from "../support/furniture.js";
import { range, seeded } from "../support/signals.js";

const at = (position, scale = [1, 1, 1]) => ({ position, axes: AXES.map((axis, i) => axis.map((x) => x * scale[i])) });
const primitiveOf = ({ positions, indices }, material) => ({
  positions: Float32Array.from(positions),
  indices: Uint32Array.from(indices),
  materials: [material],
});
const node = (name, solid, more) => ({
  name,
  parent: -1,
  primitives: solid ? [primitiveOf(solid)] : [],
  places: [at([0, 0, 0])],
  ...more,
});
const namesIn = (nodes) =>
  surveyScene(nodes)
    .objects.map((object) => nodes[object.node].name)
    .sort();

/** With its triangles in another order, and no vertex shared. */
function shuffled(solid, random) {
  const points = pointsOf(solid);
  const faces = range(solid.indices.length / 3).map((i) => [random(), solid.indices.slice(3 * i, 3 * i + 3)]);
  const positions = faces.sort(([a], [b]) => a - b).flatMap(([, face]) => face.flatMap((index) => points[index]));
  return { positions, indices: range(positions.length / 3) };
}

/** In the world: the corners of the triangles that an object claims, and those of its shape where it stands. */
function cornersOf(nodes, { shapes }, object) {
  const claimed = object.claims.flatMap(({ node, instance, primitive, runs }) => {
    const solid = nodes[node].primitives[primitive];
    const pairs = runs ?? [0, solid.indices.length / 3];
    const indices = range(pairs.length / 2).flatMap((i) => [
      ...solid.indices.slice(3 * pairs[2 * i], 3 * (pairs[2 * i] + pairs[2 * i + 1])),
    ]);
    const points = pointsOf(solid);
    return indices.map((index) => apply(nodes[node].places[instance], points[index]));
  });
  const pose = compose(nodes[object.node].places[object.instance], object.pose);
  return { claimed, baked: pointsOf(shapes[object.shape].mesh).map((point) => apply(pose, point)) };
}

function worstGap(nodes, survey) {
  const gaps = survey.objects.flatMap((object) => {
    const { claimed, baked } = cornersOf(nodes, survey, object);
    const gapsTo = (from, to) => from.map((point) => Math.min(...to.map((other) => distance(point, other))));
    return [...gapsTo(claimed, baked), ...gapsTo(baked, claimed)];
  });
  return Math.max(...gaps);
}

describe("furniture", () => {
  test.each(range(6))(
    "is found in a joined mesh however it is turned, and its copies share a shape (seed %i)",
    (seed) => {
      const random = seeded(seed + 1);
      const solids = [SEAT, SEAT, SEAT, join(TOP, LEGS), join(TOP, LEGS), box([0, 0, 0], [0.5, 0.5, 0.5])].flatMap(
        (solid) => [solid, solid],
      );
      const things = solids.map((solid, i) =>
        placed(solid, [2.1 * (i % 4) - 3.2, 0, 2.5 * (i >> 2) - 2.5], 7 * random(), {
          hand: Math.sign(random() - 0.5),
          scale: 0.9 + 0.2 * random(),
        }),
      );
      // In centimetres, under a node that is far away and mirrors.
      const level = shuffled(placed(join(ROOM, ...things), [0, 0, 0], 0, { scale: 100 }), random);
      const nodes = [node("level", level, { places: [at([300, 2, -40], [-0.01, 0.01, 0.01])] })];
      const survey = surveyScene(nodes);
      expect(survey.shapes.map(({ copies }) => copies).sort()).toEqual([2, 4, 6]);
      expect(survey.objects.flatMap((object) => cornersOf(nodes, survey, object).claimed).length).toBe(
        level.indices.length - 36,
      );
      expect(worstGap(nodes, survey)).toBeLessThan(0.02);
    },
  );

  test("does not share a bake with a shape that is a little different, much larger, or of another material", () => {
    const other = join(box([0, 0, 0], [0.6, 0.4, 0.5]), box([0.05, 0.4, 0.4], [0.45, 0.9, 0.5]));
    const nodes = [
      node("seat", SEAT),
      node("other", placed(other, [3, 0, 0])),
      node("giant", placed(SEAT, [6, 0, 0], 0, { scale: 2 })),
      node("soft", undefined, { primitives: [primitiveOf(placed(SEAT, [9, 0, 0]), "curtain-heavy")] }),
    ];
    expect(
      surveyScene(nodes)
        .shapes.map(({ name, material }) => [name, material])
        .sort(),
    ).toEqual([
      ["giant", undefined],
      ["other", undefined],
      ["seat", undefined],
      ["soft", "curtain-heavy"],
    ]);
  });

  test("is whole in a level that is joined by material, even on a rug", () => {
    const twice = (solid) => join(placed(solid, [-3, 0.01, 0]), placed(solid, [3, 0.01, 0], 1));
    const rug = box([2, 0, -1], [4, 0.01, 1]);
    const nodes = [node("walls", join(ROOM, rug)), node("wood", twice(TOP)), node("steel", twice(LEGS))];
    const survey = surveyScene(nodes);
    expect(survey.shapes.map(({ copies }) => copies)).toEqual([2]);
    expect(survey.objects.map(({ claims }) => claims.map((claim) => claim.node).sort())).toEqual([
      [1, 2],
      [1, 2],
    ]);
    expect(worstGap(nodes, survey)).toBeLessThan(0.02);
  });

  test("takes in a prop's children, but not a cup on it or a part that is animated", () => {
    const nodes = [
      node("table"),
      node("top", TOP, { parent: 0 }),
      node("legs", LEGS, { parent: 0 }),
      node("cup", box([0, 0.74, 0], [0.1, 0.84, 0.1]), { parent: 1 }),
      node("box", box([0.2, 0.74, -0.2], [0.6, 1.1, 0.2]), { parent: 0, isMobile: true }),
    ];
    const { objects, smallNodes } = surveyScene(nodes);
    expect([objects.map(({ claims }) => claims.map((claim) => claim.node)).sort(), smallNodes]).toEqual([
      [[1, 2], [4]],
      [3],
    ]);
  });

  test("that is instanced or stretched is baked as it is drawn, and what is heard most comes first", () => {
    const nodes = [
      node("wide", SEAT, { places: [at([0, 0, 5], [2, 1, 1])] }),
      node("row", SEAT, { places: [...range(4).map((i) => at([2 * i, 0, 0])), at([0, 0, -3], [0, 0, 0])] }),
    ];
    const survey = surveyScene(nodes);
    expect(survey.shapes.map(({ name, copies }) => [name, copies])).toEqual([
      ["row", 4],
      ["wide", 1],
    ]);
    expect(worstGap(nodes, survey)).toBeLessThan(1e-3);
  });

  test("past the limit stays geometry", () => {
    const { objects, left } = surveyScene([node("crowd", SEAT, { places: range(300).map((i) => at([i, 0, 0])) })]);
    expect([objects.length, left.surplus]).toEqual([256, 44]);
  });
});

describe("geometry stays geometry", () => {
  const room = node("room", ROOM);

  test("a door or a pane in its frame, whichever way the wall runs, but not a screen that stands free", () => {
    const wall = join(box([-4, 0, 0], [0, 3, 0.2]), box([0.92, 0, 0], [5, 3, 0.2]));
    const slabs = { door: [0, 2], pane: [1, 1.8] };
    for (const turn of [0, 0.6]) {
      for (const [name, [low, high]] of Object.entries(slabs)) {
        const slab = placed(box([0.005, low, 0.05], [0.915, high, 0.09]), [0, 0, 0], turn);
        const nodes = [
          node("wall", placed(wall, [0, 0, 0], turn)),
          node(name, slab),
          node("screen", placed(slab, [0, 0, 3])),
        ];
        expect(namesIn(nodes)).toEqual(["screen"]);
      }
    }
  });

  test("walls and floors that are built from a kit of small parts", () => {
    const kit = (solid, step) => node("kit", solid, { places: range(6).map((i) => at([step * i, 0, 0])) });
    expect(namesIn([kit(box([0, 0, 0], [1, 1.5, 0.1]), 1)])).toEqual([]);
    expect(namesIn([kit(box([0, 0, 0], [1, 1, 1]), 1)])).toEqual([]);
    expect(namesIn([kit(box([0, -0.1, 0], [1, 0, 1]), 1), node("seat", SEAT)])).toEqual(["seat"]);
    expect(namesIn([kit(box([0, 0, 0], [1, 1, 1]), 1.5)]).length).toBe(6);
  });

  test("a cupboard against a wall, but not a table whose edge touches it", () => {
    const nodes = [
      room,
      node("cupboard", box([4.4, 0, 0], [5, 1.2, 1.2])),
      node("table", placed(join(TOP, LEGS), [0, 0, 4.7])),
    ];
    expect(namesIn(nodes)).toEqual(["table"]);
  });

  test("books and cords, unless they are marked", () => {
    const book = box([0, 0, 0], [0.03, 0.25, 0.18]);
    const nodes = [
      room,
      node("book", book),
      node("cord", box([1, 1, 1], [1.01, 2.5, 1.01])),
      node("bible", placed(book, [2, 0, 2]), { bake: true }),
      node("props", undefined, { bake: false }),
      node("seat", placed(SEAT, [-2, 0, 0]), { parent: 4 }),
    ];
    expect([namesIn(nodes), surveyScene(nodes).smallNodes]).toEqual([["bible"], [1, 2]]);
  });
});

test("a size that suggests another unit is doubted, with the unit", () => {
  const doubt = (scale) =>
    doubtUnit([node("room", ROOM, { places: [at([0, 0, 0], [scale, scale, scale])] })], ({ unit }) => unit);
  expect([doubt(1), doubt(5)]).toEqual([undefined, undefined]);
  expect([doubt(100), doubt(1000), doubt(0.01)]).toEqual([
    expect.stringMatching(/1000 x 300 x 1000 m.* cm/),
    expect.stringMatching(/ mm/),
    expect.stringMatching(/too small/),
  ]);
});

test("colliders and skies are told by their names", () => {
  const colliders = [
    "collider",
    "Table_Collision",
    "TableCollider.001",
    "UCX_Table_00",
    "Table-convcolonly",
    "COLLISION",
  ];
  const drawn = ["Table", "Table-col", "Column", "Supercollider", "Luxury"];
  expect([...colliders, ...drawn].filter((name) => isCollider(name))).toEqual(colliders);
  const skies = ["sky", "SkyBox", "NightSky.001", "clouds"];
  expect([...skies, "Skylight", "whisky"].filter((name) => isSky(name, () => 200))).toEqual(skies);
  expect(isSky("cloud", () => 2)).toBe(false);
});
