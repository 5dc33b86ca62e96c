// The mixer's fused build ships as a patch on its plain one.
import { expect, test, vi } from "vitest";
import { patchBetween } from "../../engine-plugin/build/patch.mjs";
import { decodeBinary } from "../../engine-plugin/kernels/binary.ts";
import { applyPatch } from "../../engine-plugin/kernels/patch.ts";
import { fusedBinary } from "../../engine-plugin/renderer/mixer/generated/fused.ts";
import { mixerBinary } from "../../engine-plugin/renderer/mixer/generated/mixer.ts";
import { unpackThreadCode } from "../../engine-plugin/web-audio/thread-code.ts";
import { range, seeded } from "../support/signals.js";

test("the patched mixer is the compiler's fused build, byte for byte", async () => {
  for (const [hasRelaxedSimd, binary] of [
    [true, fusedBinary],
    [false, mixerBinary],
  ]) {
    vi.spyOn(WebAssembly, "validate").mockReturnValueOnce(hasRelaxedSimd);
    const { mixerKernels } = await unpackThreadCode();
    expect(Buffer.from(mixerKernels).equals(decodeBinary(binary))).toBe(true);
  }
});

test("any bytes come back from their patch on any others", () => {
  const random = seeded(7);
  const below = (limit) => Math.floor(random() * limit);
  const bytes = () => Uint8Array.from(range(below(60)), () => below(3));
  for (let trial = 0; trial < 200; trial++) {
    const [base, target] = [bytes(), bytes()];
    expect(applyPatch(base, patchBetween(base, target))).toEqual(target);
  }
});
