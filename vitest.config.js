import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

/** Small files that take minutes. Started last, they would leave a core idle. */
const LONGEST = /slow\/(sizes|fidelity|hour)\./;

class LongestFirst extends BaseSequencer {
  async sort(files) {
    const sorted = await super.sort(files);
    return sorted.toSorted((a, b) => Number(LONGEST.test(b.moduleId)) - Number(LONGEST.test(a.moduleId)));
  }
}

const project = (name, seconds, retry = 0) => ({
  test: {
    name,
    include: [`test/${name}/**/*.test.js`],
    testTimeout: 1000 * seconds,
    hookTimeout: 1000 * seconds,
    retry,
  },
});

export default defineConfig({
  test: {
    maxWorkers: 2,
    sequence: { sequencer: LongestFirst },
    projects: [
      project("node", 180),
      project("browser", 180),
      project("scenes", 180),
      project("playing", 180),
      project("reference", 900),
      // When the audio thread is starved, the renderer gives up detail on purpose. So these measurements of detail run
      // with no bake beside them, and are taken again if the machine spoils one.
      project("live", 300, 2),
      project("slow", 1800),
      project("bench", 1800),
    ],
  },
});
