import { defineConfig } from "vitest/config";

const project = (name, seconds) => ({
  test: { name, include: [`test/${name}/**/*.test.js`], testTimeout: 1000 * seconds, hookTimeout: 1000 * seconds },
});

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      project("node", 180),
      project("browser", 180),
      project("scenes", 180),
      project("playing", 180),
      project("reference", 900),
      project("slow", 1800),
      project("bench", 1800),
    ],
  },
});
