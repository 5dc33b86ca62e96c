import { CreateGround, type Mesh, RawTexture, type Vector3 } from "@babylonjs/core";
import { paint } from "./demo.js";
import type { Demo } from "./types.js";
import { addSlider, addSwitch, addText } from "./panel.js";

const SIZE = 96;

/** Shows how much louder or quieter the objects and the floor make a source, on a level sheet. It redraws when anything has moved, or `settings` has changed. */
export function showLevelMap(
  { scene, acoustics, movables }: Demo,
  source: Mesh,
  center: Vector3,
  [width, depth]: number[],
  topFrequency: number,
  settings: object = {},
): void {
  const sheet = Object.assign(CreateGround("level map", { width, height: depth }, scene), {
    position: center,
    isPickable: false,
  });
  const pixels = new Uint8Array(4 * SIZE * SIZE);
  const texture = Object.assign(RawTexture.CreateRGBATexture(pixels, SIZE, SIZE, scene, false), { hasAlpha: true });
  Object.assign(paint(sheet, "#ffffff", 1), {
    diffuseTexture: texture,
    useAlphaFromDiffuseTexture: true,
    disableLighting: true,
    backFaceCulling: false,
  });
  let [frequency, drawn, isBusy] = [0, "", false];
  addSwitch("Level map", true, (isOn) => sheet.setEnabled(isOn));
  addSlider([200, topFrequency, 50, 0.75 * Math.min(topFrequency, 2000)], (hertz) => `${(frequency = hertz)} Hz`);
  addText("Blue is quieter than open air, down to 12 dB. Orange is louder.");
  scene.onBeforeRenderObservable.add(async () => {
    const state = String([
      frequency,
      Object.values(settings),
      acoustics.statistics.assetBytes,
      ...[source, ...movables.keys()].map((mesh) => mesh.getWorldMatrix().m.join()),
    ]);
    if (isBusy || state === drawn || !sheet.isEnabled()) return;
    [isBusy, drawn] = [true, state];
    const levels = await acoustics.computeLevelMapAsync({
      source: source.absolutePosition,
      frequency,
      center,
      width,
      depth,
      resolution: SIZE,
    });
    levels.forEach((level, i) => {
      const rim = Math.min(i % SIZE, SIZE - 1 - (i % SIZE), Math.floor(i / SIZE), SIZE - 1 - Math.floor(i / SIZE));
      const strength = Math.min(1, level < 0 ? -level / 12 : level / 6) ** 0.7;
      pixels.set([...(level < 0 ? [40, 130, 255] : [255, 170, 60]), 235 * strength * Math.min(1, rim / 6)], 4 * i);
    });
    texture.update(pixels);
    isBusy = false;
  });
}
