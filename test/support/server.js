import { readFileSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join, normalize } from "node:path";
import { build } from "esbuild";

const TYPES = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".wasm": "application/wasm",
  ".ogg": "audio/ogg",
  ".webm": "audio/webm",
};

/** Megabytes that few tests need, and that would slow the start of each. */
const LOADED_LATE = { h5wasm: "/node_modules/h5wasm/dist/esm/hdf5_hl.js" };

/** Serves a folder on this machine. A route is a body, or a function of the response. */
export async function serve(root, routes = {}, headers = {}) {
  const server = createServer((request, response) => {
    const path = decodeURIComponent(new URL(request.url, "http://localhost").pathname).replace(/\/$/, "/index.html");
    const file = join(root, normalize(path));
    const body = routes[path] ?? (statSync(file, { throwIfNoEntry: false })?.isFile() ? readFileSync(file) : undefined);
    if (typeof body === "function") return body(response);
    response
      .writeHead(body === undefined ? 404 : 200, {
        "content-type": TYPES[extname(path)] ?? "application/octet-stream",
        ...headers,
      })
      .end(body);
  });
  await new Promise((done) => server.listen(0, "127.0.0.1", done));
  return {
    url: `http://localhost:${server.address().port}`,
    close: () => (server.closeAllConnections(), server.close()),
  };
}

/** Routes for a page that runs one bundled module. */
export async function pageRoutes(entry) {
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    format: "esm",
    write: false,
    logLevel: "error",
    minifyWhitespace: true,
    external: Object.keys(LOADED_LATE),
  });
  return {
    "/index.html": `<!doctype html><link rel="icon" href="data:,"><script type="importmap">${JSON.stringify({ imports: LOADED_LATE })}</script>
      <body><script type="module" src="/page.js"></script>`,
    "/page.js": outputFiles[0].contents,
  };
}
