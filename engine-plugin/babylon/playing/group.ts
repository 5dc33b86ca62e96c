import { Fader } from "../../renderer/stage/fader.js";
import type { SceneLink } from "../scene-link.js";
import type { FadeOptions, Group } from "../types.js";
import { checkVolume, fade } from "./options.js";
import type { SceneSound } from "./sound.js";

export class SceneGroup implements Group {
  readonly members = new Set<Pick<SceneSound<unknown>, "group" | "refresh" | "stop">>();
  readonly fader: Fader;
  isPaused = false;
  isDisposed = false;

  constructor(
    readonly link: SceneLink,
    volume: number,
  ) {
    this.fader = new Fader(link.stage, checkVolume(volume));
  }

  get volume(): number {
    return this.fader.volume;
  }

  set volume(volume: number) {
    this.setVolume(volume);
  }

  setVolume(volume: number, options?: FadeOptions | null): void {
    if (this.isDisposed) return;
    fade(this.fader, this.link.context.currentTime, volume, options);
    this.refreshMembers();
  }

  pause(): void {
    this.isPaused = true;
    this.refreshMembers();
  }

  resume(): void {
    this.isPaused = false;
    this.refreshMembers();
  }

  stop(options?: { waitTime?: number }): void {
    for (const sound of [...this.members]) sound.stop(options);
  }

  private refreshMembers(): void {
    for (const sound of [...this.members]) sound.refresh();
  }

  dispose(): void {
    if (this.isDisposed) return;
    this.isDisposed = true;
    for (const sound of [...this.members]) sound.group = null;
    this.fader.dispose();
  }
}
