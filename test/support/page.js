import { afterAll, afterEach, beforeAll, beforeEach, expect } from "vitest";
import { launch } from "./browsers.js";
import { pageRoutes, serve } from "./server.js";

/** Gives each test a fresh page with the kit in it. `run` calls a function there; `routes` may be added to at any time. */
export function usePage(options) {
  const routes = {};
  const state = { routes, run: (work, argument) => state.page.evaluate(work, argument) };
  let browser, server, uncaught;
  beforeAll(async () => {
    [browser, server] = await Promise.all([
      launch(options),
      serve(".", Object.assign(routes, await pageRoutes("test/support/page-kit.js"))),
    ]);
  });
  beforeEach(async () => {
    uncaught = [];
    state.page = await browser.newPage();
    state.page.on("pageerror", (error) => uncaught.push(error.message));
    await state.page.goto(server.url);
  });
  afterEach(async () => {
    await state.page.close();
    expect(uncaught).toEqual([]);
  });
  afterAll(async () => {
    await browser?.close();
    server?.close();
  });
  return state;
}
