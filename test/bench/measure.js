// Plays a contender in real time, and reads its threads' CPU time from Linux.
import { readFileSync, readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { sum } from "../support/signals.js";

const WARM_SECONDS = 4;
const RENDER = "RealtimeAudioDestinationHandler::Render";
const BLOCK_MICROSECONDS = 128e6 / 48000;
/** Long enough for a thousandth of the blocks to be several. */
const BURNING_SECONDS = 20;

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

/** Chromium runs other renderers beside a page's, and some are busier than an idle page. A trace tells which is which. */
async function processOf(browser, page) {
  await browser.startTracing(page, { categories: ["devtools.timeline"] });
  await page.evaluate(() => console.timeStamp("this page"));
  const { traceEvents } = JSON.parse(await browser.stopTracing());
  return traceEvents.find(({ args }) => args?.data?.message === "this page").pid;
}

/** The audio thread's time for the slowest block in a thousand, and its garbage collections, from Chromium's own trace. */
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
  const traced = traceEvents.filter(({ name, tdur }) => name === RENDER && tdur);
  // Starting and stopping a trace stall the thread, so a second at each end is left out.
  const calls = traced.filter(({ ts }) => ts > traced[0].ts + 1e6 && ts < traced.at(-1).ts - 1e6);
  // In a virtual machine a thread's clock now and then leaps past the wall's, which no real work can do.
  const blocks = calls.map(({ tdur, dur }) => Math.min(tdur, dur)).sort((a, b) => a - b);
  const collections = traceEvents.filter(({ name, tid }) => /^M(in|aj)orGC$/.test(name) && tid === calls[0].tid);
  return {
    worstBlock: blocks[Math.floor(0.999 * blocks.length)],
    collectionsPerMinute: (60 * collections.length) / seconds,
  };
}

/**
 * Starts a worklet that takes a share of each block's time. From a second later it counts, for each thousand blocks, those that
 * took longer than they last, and those that the device lacked when it needed them.
 */
async function traceLateness(browser, page, share, seconds) {
  await browser.startTracing(page, { categories: ["webaudio"] });
  await page.evaluate((taken) => globalThis.burn(taken).then(() => {}), share);
  await sleep(1000);
  const before = await page.evaluate(() => globalThis.sample());
  await sleep(1000 * seconds);
  const after = await page.evaluate(() => globalThis.sample());
  await sleep(500);
  const { traceEvents } = JSON.parse(await browser.stopTracing());
  const traced = traceEvents.filter(({ name, dur }) => name === RENDER && dur);
  const end = traced.at(-1).ts - 0.5e6;
  const blocks = traced
    .filter(({ ts }) => ts > end - 1e6 * seconds && ts < end)
    .map(({ dur }) => dur / BLOCK_MICROSECONDS);
  const grown = (field) => after.playback[field] - before.playback[field];
  return {
    load: sum(blocks) / blocks.length,
    slowBlocks: (1000 * blocks.filter((load) => load > 1).length) / blocks.length,
    lateBlocks: (1000 * grown("underrunDuration")) / grown("totalDuration"),
    budgetShare: after.statistics?.budgetShare,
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
  { traceSeconds, tracesFrames, burnShare, warmSeconds = WARM_SECONDS, ...scenario },
  seconds,
) {
  const page = await browser.newPage();
  await page.goto(url);
  const pid = await processOf(browser, page);
  await page.evaluate((chosen) => globalThis.begin(chosen), scenario);
  await sleep(1000 * warmSeconds);
  if (burnShare) return traceLateness(browser, page, burnShare, BURNING_SECONDS).finally(() => page.close());
  const snapshot = async () => ({
    ...(await page.evaluate(() => globalThis.sample())),
    threads: threadsOf(pid),
    wall: performance.now() / 1000,
  });
  const before = await snapshot();
  const counting = scenario.countsPosts && page.evaluate((span) => globalThis.postsIn(span), seconds);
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
    postsPerSecond: (await counting) / seconds,
    megabytes,
    statistics: after.statistics,
    ...(traceSeconds && (await traceBlocks(browser, page, traceSeconds))),
  };
  await page.close();
  return result;
}
