import { expect, test } from "vitest";
import { chooseMaterial } from "../../engine-plugin/rooms/material-names.ts";
import { MATERIAL_NAMES } from "../../engine-plugin/rooms/materials.ts";

test.each([
  ["Translucent_Glass_Blue_1", "glass-thin"],
  ["PBRWindowPane", "glass-thin"],
  ["Transparent", "glass-thin"],
  ["oakWindowFrame", "wood-panel"],
  ["Wood_Floor_Light", "parquet-on-concrete"],
  ["RED BRICKS.001", "brick-bare"],
  ["carpet_tiles", "curtain-heavy"],
  ["sofa2", "curtain-heavy"],
  ["Stone_Marble", "marble"],
  ["plasterboardMaterial", "sheet-rock"],
])("%s is guessed to be %s", (name, material) => {
  expect(chooseMaterial({ name })).toEqual({ material, origin: "name" });
});

test.each(["cloak", "Laura_Glasses", "office", "reptile", "environment", "mat12", "", undefined])(
  "%j is no clue",
  (name) => expect(chooseMaterial({ name })).toEqual({ material: "plaster-smooth", origin: "default" }),
);

test("an acoustic material's own name stands for it", () => {
  const names = MATERIAL_NAMES.filter((name) => name !== "transparent");
  expect(names.map((name) => chooseMaterial({ name: name.toUpperCase() }).material)).toEqual(names);
});

test("what is given comes before what is embedded, and that before the name", () => {
  expect(chooseMaterial({ given: 0, embedded: "metal", name: "oak" })).toEqual({ material: 0, origin: "given" });
  expect(chooseMaterial({ embedded: 0, name: "oak" })).toEqual({ material: 0, origin: "embedded" });
});
