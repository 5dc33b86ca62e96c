import { describe, expect, test } from "vitest";
import { Governor } from "../../engine-plugin/web-audio/governor.ts";
import { seeded } from "../support/signals.js";

const BLOCK_MS = 128 / 48;

/**
 * A device that asks for `callMs` of sound at a time, and a clock of whole milliseconds. Loads are shares of a block's time.
 * Ours has a part that no cut takes away. Gives the governor's share at each call, and whether that call was late.
 */
function simulate({ seconds = 20, callMs = 10, toldMs = callMs, own, others = () => 0, stallMs = () => 0 }) {
  const random = seeded(19);
  const governor = new Governor(BLOCK_MS, toldMs);
  const calls = [];
  let now = 1.7e12;
  let owed = 0;
  for (let time = 0; time < seconds; time += callMs / 1000) {
    const due = now + callMs;
    now += 0.2 * random() + stallMs(time);
    for (owed += callMs; owed > 0; owed -= BLOCK_MS) {
      const start = now;
      now += BLOCK_MS * own * (0.2 + 0.8 * governor.share) * (0.8 + 0.4 * random());
      governor.observe(Math.floor(start), Math.floor(now));
      now += BLOCK_MS * others(time);
    }
    calls.push({ time, share: governor.share, isLate: now > due });
    now = Math.max(now, due);
  }
  return calls;
}

const after = (calls, seconds) => calls.filter(({ time }) => time > seconds);
const lateCount = (calls) => calls.filter(({ isLate }) => isLate).length;
const leastShare = (calls) => Math.min(...calls.map(({ share }) => share));

describe("the governor", () => {
  test.each([BLOCK_MS, 4, 10, 21.3, 43, 85])("leaves a light load alone, in calls of %s ms, told or not", (callMs) => {
    for (const toldMs of [callMs, 0])
      expect(leastShare(simulate({ callMs, toldMs, own: 0.12, others: () => 0.2 }))).toBe(1);
  });

  test.each([BLOCK_MS, 10])("cuts our own heavy load before any call of %s ms is late", (callMs) => {
    const calls = simulate({ callMs, own: 0.7 });
    expect(lateCount(calls)).toBe(0);
    expect(after(calls, 1).every(({ share }) => share < 0.75 && share > 0.2)).toBe(true);
  });

  test("makes room for the rest of the graph as that grows, with no late call, and takes it back", () => {
    const others = (time) => (time < 10 ? Math.min(0.1 * time, 0.7) : 0);
    const calls = simulate({ seconds: 40, own: 0.3, others });
    expect(lateCount(calls)).toBe(0);
    expect(leastShare(calls)).toBeLessThan(0.6);
    expect(calls.at(-1).share).toBe(1);
  });

  test.each([10, 0])("ends an overload within a second, when told of calls of %s ms", (toldMs) => {
    const calls = simulate({ toldMs, own: 0.45, others: () => 2 / 3, seconds: 5 });
    expect(lateCount(calls)).toBeGreaterThan(0);
    expect(lateCount(after(calls, 1))).toBe(0);
  });

  test("is not moved by a hitch or a pause", () => {
    const stallMs = (time) => ({ 300: 40, 700: 5000, 1100: 15 })[Math.round(100 * time)] ?? 0;
    expect(leastShare(simulate({ own: 0.1, stallMs }))).toBe(1);
  });
});
