// An OfflineAudioContext outruns messages, so each stretch of its rendering first waits for both threads to catch up.
import type { SceneLink } from "./scene-link.js";

/** Milliseconds to wait for a mixer that may, in some browsers, read no messages until rendering starts. */
const MIXER_WAIT_MS = 3000;

function ask(link: SceneLink, send: (request: { type: "catchUp"; id: number }) => void): Promise<void> {
  const id = link.stage.newId();
  return new Promise((resolve) => {
    link.replyHandlers.set(id, () => {
      link.replyHandlers.delete(id);
      resolve();
    });
    send({ type: "catchUp", id });
  });
}

async function catchUp(link: SceneLink): Promise<void> {
  const { threads, lifetime } = link;
  if (link.laterBands) await link.laterBands;
  if (lifetime.signal.aborted) return;
  link.faults.guard(link, () => link.settle());
  const answer = ask(link, (request) => threads.toMixer(request)).then(() => true);
  const isListening = await Promise.race([answer, new Promise((resolve) => setTimeout(resolve, MIXER_WAIT_MS))]);
  if (isListening && threads.hasWorker) await ask(link, (request) => threads.toPlanner(request));
}

export function catchUpBeforeRendering(link: SceneLink, context: OfflineAudioContext): void {
  const afterCatchingUp =
    <Result>(method: () => Promise<Result>) =>
    async (): Promise<Result> => {
      await catchUp(link);
      return method.call(context);
    };
  context.startRendering = afterCatchingUp(context.startRendering);
  if ("suspend" in context) context.resume = afterCatchingUp(context.resume);
}
