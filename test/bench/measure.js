// Plays a contender in real time, and reads its threads' CPU time from Linux.
import { readFileSync, readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { sum } from "../support/signals.js";

const WARM_SECONDS = 4;

function threadsOf(pid) {
  return readdirSync(`/proc/${pid}/task`).map((id) => {
    const name = readFileSync(`/proc/${pid}/task/${id}/comm`, "utf8");
    const kind =
      id === String(pid) ? "main" : /Audio/.test(name) ? "audio" : /DedicatedWorker/.test(name) ? "worker" : "other";
    return {
      id,
      kind,
      milliseconds: Number(readFileSync(`/proc/${pid}/task/${id}/schedstat`, "utf8").split(" ")[0]) / 1e6,
    };
  });
}

/** The spread of the audio thread's time a block, and its garbage collections, from Chromium's own trace. */
async function traceBlocks(browser, page, seconds) {
  await browser.startTracing(page, {
    categories: [
      "disabled-by-default-audio-worklet",
      "disabled-by-default-webaudio.audionode",
      "webaudio",
      "v8",
      "devtools.timeline",
    ],
  });
  await sleep(1000 * seconds);
  const { traceEvents } = JSON.parse(await browser.stopTracing());
  const traced = traceEvents.filter(({ name, tdur }) => name === "RealtimeAudioDestinationHandler::Render" && tdur);
  // Starting and stopping a trace stall the thread, so a second at each end is left out.
  const calls = traced.filter(({ ts }) => ts > traced[0].ts + 1e6 && ts < traced.at(-1).ts - 1e6);
  // In a virtual machine a thread's clock now and then leaps past the wall's, which no real work can do.
  const blocks = calls.map(({ tdur, dur }) => Math.min(tdur, dur)).sort((a, b) => a - b);
  const collections = traceEvents.filter(({ name, tid }) => /^M(in|aj)orGC$/.test(name) && tid === calls[0].tid);
  return {
    spread: blocks[Math.floor(0.999 * blocks.length)] / (sum(blocks) / blocks.length),
    collectionsPerMinute: (60 * collections.length) / seconds,
  };
}

/** The main thread's mean CPU milliseconds between the page's two stamps, which enclose our part of a frame. */
async function traceFrames(browser, page, seconds) {
  await browser.startTracing(page, { categories: ["devtools.timeline"] });
  await sleep(1000 * seconds);
  const stamps = JSON.parse(await browser.stopTracing()).traceEvents.filter(({ name }) => name === "TimeStamp");
  const spans = stamps.flatMap(({ args, tts }, i) =>
    i && args.data.message === "end" ? [tts - stamps[i - 1].tts] : [],
  );
  return sum(spans) / spans.length / 1000;
}

/** CPU milliseconds for each second of sound, by kind of thread. */
export async function measure(
  browser,
  url,
  { traceSeconds, tracesFrames, warmSeconds = WARM_SECONDS, ...scenario },
  seconds,
) {
  const session = await browser.newBrowserCDPSession();
  const renderers = async () =>
    (await session.send("SystemInfo.getProcessInfo")).processInfo.filter(({ type }) => type === "renderer");
  const page = await browser.newPage();
  await page.goto(url);
  await page.evaluate((chosen) => globalThis.begin(chosen), scenario);
  await sleep(1000 * warmSeconds);
  const [{ id: pid }] = (await renderers()).sort((a, b) => b.cpuTime - a.cpuTime);
  const snapshot = async () => ({
    ...(await page.evaluate(() => globalThis.sample())),
    threads: threadsOf(pid),
    wall: performance.now() / 1000,
  });
  const before = await snapshot();
  await sleep(1000 * seconds);
  const after = await snapshot();
  const played = after.audioSeconds - before.audioSeconds || after.wall - before.wall;
  const spent = (kind) =>
    sum(
      after.threads
        .filter((thread) => !kind || thread.kind === kind)
        .map(
          ({ id, milliseconds }) =>
            milliseconds - (before.threads.find((thread) => thread.id === id)?.milliseconds ?? 0),
        ),
    ) / played;
  // Before the forced collection, which throws compiled code away.
  const frameCpuMs = tracesFrames && (await traceFrames(browser, page, seconds));
  await (await page.context().newCDPSession(page)).send("HeapProfiler.collectGarbage");
  await sleep(300);
  const megabytes = Number(/RssAnon:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1000;
  const result = {
    all: spent(),
    audio: spent("audio"),
    worker: spent("worker"),
    main: spent("main"),
    frameMs: after.frameMs,
    frameCpuMs,
    megabytes,
    statistics: after.statistics,
    ...(traceSeconds && (await traceBlocks(browser, page, traceSeconds))),
  };
  await page.close();
  return result;
}
