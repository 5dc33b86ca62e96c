import type { Node } from "@babylonjs/core/node.js";
import { checkFields } from "../../basics/checks.js";
import { SETTING_NAMES, type SourceSettings, checkSettings } from "../../renderer/protocol/source-settings.js";
import { type SourceKind, StagedSource } from "../../renderer/stage/staged-source.js";
import { attach } from "../attachment.js";
import { Follower } from "../follower.js";
import type { Attached, SceneLink } from "../scene-link.js";
import type { PlaySettings, Source, SourceOptions } from "../types.js";
import { PLAYING_NAMES } from "./options.js";
import { SceneSound } from "./sound.js";
import type { OpenSound } from "./sounds.js";

/** Voices that disposed sources may hold: a quarter of all, so that a burst of disposals leaves room for new ones. */
const MOST_LEAVING_VOICES = 256;

/** A sound on a node. */
export class SceneSource extends SceneSound<Source> implements Source, Attached {
  movedAt = -Infinity;
  readonly node: Node;
  declare readonly staged: StagedSource;
  private readonly detach: () => void;
  /** It was disposed while it played. */
  private isCut = false;
  /** It ranks higher than it will when its fade, or its group's, has ended. */
  private isRankedByFade = false;

  private constructor(
    link: SceneLink,
    sound: OpenSound,
    private readonly follower: Follower,
    staged: StagedSource,
  ) {
    super(link, sound, staged);
    this.node = follower.node;
    this.detach = attach(link, this);
  }

  static create(link: SceneLink, node: Node, kind: SourceKind, sound: OpenSound, options: SourceOptions): SceneSource {
    link.checkAlive(node);
    const follower = new Follower(node, "facing", link.units);
    const transform = follower.read();
    link.followListener(true);
    link.flush();
    const name = `The source on "${node.name}"`;
    const staged = new StagedSource(link.stage, { ...sound, name, kind, transform, settings: options });
    return new SceneSource(link, sound, follower, staged);
  }

  configure(given: Partial<SourceSettings & PlaySettings>): void {
    if (this.isDisposed) return;
    const { staged } = this;
    const changes = checkFields("The settings", given, [...SETTING_NAMES, ...PLAYING_NAMES]) as typeof given;
    const settings = checkSettings(changes, staged.settings);
    // With Doppler comes or goes the time of travel, which must not sweep.
    const isDelayChanged = settings.doppler !== staged.settings.doppler;
    this.change(changes);
    if (isDelayChanged) this.teleport();
    staged.configure(settings);
    if (changes.volume === undefined) this.rank();
    else this.setVolume(settings.volume);
  }

  override refresh(): void {
    if (!this.isDisposed) this.rank();
    super.refresh();
  }

  private rank(): void {
    const now = this.link.context.currentTime;
    const own = this.staged.fader.loudestFrom(now);
    const volume = own * (this.group?.fader.loudestFrom(now) ?? 1);
    this.staged.rankBy(volume);
    this.isRankedByFade = volume !== this.volume * (this.group?.volume ?? 1);
  }

  protected override prepareToSound(): void {
    const { link, staged } = this;
    staged.body.move(this.follower.read());
    link.followListener(true);
    // From silence it jumps, and so waits for a plan that has its shadows and reflections.
    if (!staged.isSounding) staged.body.teleport();
    link.flush();
    // A pooled source is moved and played between frames, and must not be heard on its way.
    if (this.plays.count === 0 && link.stage.bodies.hasSwerved(staged.body)) this.teleport();
    if (!staged.isSounding) staged.isSounding = true;
  }

  protected override fallSilent(): void {
    if (this.isDisposed) this.cutShort();
    else if (this.staged.isSounding) this.staged.isSounding = false;
  }

  teleport(): void {
    if (this.isDisposed) return;
    this.staged.body.teleport();
    this.staged.body.move(this.follower.read());
    this.link.flush();
  }

  update(): void {
    if (this.isRankedByFade) this.rank();
    const moved = this.follower.poll();
    if (!moved) return;
    this.staged.body.move(moved);
    this.movedAt = this.link.frameTime;
  }

  override dispose(): void {
    if (this.isDisposed) return;
    // A live sound may have ended without our knowing.
    this.isCut = this.plays.count > 0 && !this.isLive;
    this.detach();
    super.dispose();
  }

  /** What has been played to its end stays until it has arrived. */
  protected override leave(): void {
    const { leaving } = this.link;
    if (this.isCut || !this.staged.isSounding) return this.cutShort();
    leaving.set(this, this.staged.voices.length);
    let voices = [...leaving.values()].reduce((sum, count) => sum + count);
    for (const [source, count] of leaving) {
      if (voices > MOST_LEAVING_VOICES) source.cutShort();
      voices -= count;
    }
  }

  cutShort(): void {
    this.link.leaving.delete(this);
    super.leave();
  }
}
