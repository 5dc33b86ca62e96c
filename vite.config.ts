// The demo. It imports the library's sources by their public names.
import { resolve } from "node:path";
import { defineConfig } from "vite";

const here = (path: string): string => resolve(import.meta.dirname, path);
const PAGES = ["", "desk/", "drop-in/", "game/", "office/", "rooms/", "sectors/"];

export default defineConfig({
  root: here("scenes"),
  base: "./",
  appType: "mpa",
  assetsInclude: ["**/*.scatter"],
  resolve: {
    alias: [
      { find: /^scatterfield$/, replacement: here("engine-plugin/entries/index.ts") },
      { find: /^scatterfield\/(\w+)$/, replacement: here("engine-plugin/entries/$1.ts") },
    ],
  },
  // Havok must stay beside its WebAssembly.
  optimizeDeps: { exclude: ["@babylonjs/havok"] },
  build: {
    outDir: here("site"),
    emptyOutDir: true,
    chunkSizeWarningLimit: 8000,
    rolldownOptions: { input: PAGES.map((page) => here(`scenes/${page}index.html`)) },
  },
});
