// Starts Chromium or, with TEST_BROWSER=firefox, a stock Firefox. CHROMIUM and FIREFOX name ones that are not on the path.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
// Held at 1.64: later releases send Firefox 153 a command that it lacks, and cannot open a page.
import { chromium, firefox } from "playwright-core";

export const isFirefox = process.env.TEST_BROWSER === "firefox";

const onPath = (...names) =>
  process.env.PATH.split(delimiter)
    .flatMap((folder) => names.map((name) => join(folder, name)))
    .find((path) => existsSync(path));

function launchChromium({ isUnlocked, args }) {
  const executablePath = process.env.CHROMIUM ?? onPath("chromium", "chromium-browser", "google-chrome");
  const policy = `--autoplay-policy=${isUnlocked ? "no-user-gesture-required" : "document-user-activation-required"}`;
  return chromium.launch({
    executablePath,
    channel: executablePath ? undefined : "chrome",
    args: [policy, "--disable-quic", "--enable-unsafe-swiftshader", "--js-flags=--expose-gc", ...args],
  });
}

/** Firefox starts no AudioContext without a sound device, so it gets a silent one of its own. */
async function startSoundServer() {
  const folder = mkdtempSync(join(tmpdir(), "scatterfield-sound-"));
  const socket = join(folder, "socket");
  const modules = [
    "module-null-sink rate=48000 norewinds=1",
    `module-native-protocol-unix auth-anonymous=1 socket=${socket}`,
  ];
  const server = spawn(
    "pulseaudio",
    ["-n", "--exit-idle-time=-1", "--disable-shm", ...modules.flatMap((module) => ["-L", module])],
    { env: { PATH: process.env.PATH, HOME: folder, XDG_RUNTIME_DIR: folder }, stdio: "ignore" },
  );
  await once(server, "spawn");
  server.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  while (!existsSync(socket)) {
    if (server.exitCode !== null) throw new Error("pulseaudio did not start.");
    await sleep(50);
  }
  return { address: `unix:${socket}`, stop: () => server.kill() };
}

async function launchFirefox({ isUnlocked, preferences }) {
  const sound = await startSoundServer();
  try {
    const browser = await firefox.launch({
      channel: "moz-firefox",
      executablePath: process.env.FIREFOX ?? onPath("firefox-esr", "firefox"),
      headless: false, // it has no WebGL without a display
      env: { ...process.env, PULSE_SERVER: sound.address },
      firefoxUserPrefs: { "media.autoplay.default": isUnlocked ? 0 : 1, "webgl.force-enabled": true, ...preferences },
    });
    return browser.on("disconnected", sound.stop);
  } catch (error) {
    sound.stop();
    throw error;
  }
}

/** `args` are for Chromium, and `preferences` for Firefox. */
export const launch = (options) =>
  (isFirefox ? launchFirefox : launchChromium)({ isUnlocked: true, args: [], ...options });
