import { expect, test } from "vitest";
import { isFirefox } from "../support/browsers.js";
import { usePage } from "../support/page.js";
import { degreesBetween } from "../support/signals.js";

const { run } = usePage();

test.each([
  ["immersive-vr", true],
  ["immersive-ar", false],
])("in %s the listener is the head, which turns and teleports with no click", async (mode, isRightHanded) => {
  const result = await run(
    async ([mode, isRightHanded]) => {
      const device = new kit.iwer.XRDevice(kit.iwer.metaQuest3);
      device.installRuntime({ forceInstall: true });
      const canvas = document.body.appendChild(
        Object.assign(document.createElement("canvas"), { width: 32, height: 32 }),
      );
      const { acoustics, scene, node, point, loop, bus, wait, animate } = await kit.start({
        isRightHanded,
        engine: new BABYLON.Engine(canvas),
      });
      const source = node(0, 1.6, -2);
      const xr = await BABYLON.WebXRExperienceHelper.CreateAsync(scene);
      const hear = async () => (await wait(0.6), kit.arrivalOf(await bus(0.1)));
      await loop(source, kit.tone(700, 1));
      const heard = [await hear()];
      const yaw = (angle) => device.quaternion.set(0, Math.sin(angle / 2), 0, Math.cos(angle / 2));
      await xr.enterXRAsync(mode, "local-floor");
      await kit.until(() => scene.activeCamera === xr.camera && xr.camera.position.y > 1);
      const offset = xr.camera.position.clone();
      source.position = offset.add(point(0, 0, -2));
      heard.push(await hear());
      const turning = await bus(1, () => animate(0.4, (share) => yaw((share * Math.PI) / 2)));
      heard.push(await hear());
      const jumping = await bus(1, () =>
        wait(0.1).then(
          () => (
            device.position.set(-2, device.position.y, -2),
            xr.sessionManager.onXRFrameObservable.addOnce(() => acoustics.teleportListener())
          ),
        ),
      );
      heard.push(await hear());
      await xr.exitXRAsync();
      await kit.until(() => scene.activeCamera !== xr.camera);
      scene.activeCamera.position = source.position.add(point(0, 1, 0));
      heard.push(await hear());
      return {
        heard,
        clicks: [turning[1].map((value, i) => value + turning[3][i]), jumping[0]].map((samples) =>
          kit.clickDb(samples, 700),
        ),
      };
    },
    [mode, isRightHanded],
  );
  [
    [0, 1.6, -2],
    [0, 0, -1],
    [1, 0, 0],
    [0, 0, 1],
    [0, -1, 0],
  ].forEach((direction, i) => expect(degreesBetween(result.heard[i], direction)).toBeLessThan(3));
  console.log(`Clicks while turning and teleporting: ${result.clicks.map(Math.round)} dB.`);
  expect(Math.max(...result.clicks)).toBeLessThan(-35);
});

// Firefox cannot suspend an offline render.
test.skipIf(isFirefox)("a turn of the head reaches the ears within 10 ms of rendered audio", async () => {
  const lags = await run(async () => {
    // A stopped clock marks the frame exactly: the turn is sent while an offline render is suspended.
    const { camera, scene, node, loop, render } = await kit.start({ offlineSeconds: 0.7 });
    await loop(node(0, 0, -2), kit.tone(6000, 1));
    const heard = await render({ 0.512: () => ((camera.rotation.y = Math.PI / 2), scene.render()) });
    const leans = kit
      .powersOf(heard[5], 8)
      .map((power, i) => power - kit.energy(heard[4].subarray(8 * i, 8 * i + 8)) / 8);
    return [0.01, 0.9].map((share) => leans.findIndex((lean) => lean > share * leans.at(-1)) / 6 - 512);
  });
  expect([lags[0] >= 0, lags[1] <= 10]).toEqual([true, true]);
});
