// In KHR_audio_emitter no model's level falls beyond `maxDistance`. In ours, as in Web Audio, that holds only for the linear.
import { distance } from "../../basics/vectors.js";
import { distanceGain } from "../../renderer/protocol/distance.js";
import { DISTANCE_MODELS, type SourceSettings } from "../../renderer/protocol/source-settings.js";
import type { SceneSource } from "../playing/source.js";
import type { SceneLink } from "../scene-link.js";

type Rolloff = Pick<SourceSettings, "distanceModel" | "rolloffFactor">;

/** While the listener is beyond the limit, the source has the linear model that levels off at the same gain. */
export class DistanceLimit {
  /** What the file or the game has asked for, and what the source was last given in its place. */
  private readonly asked: Rolloff;
  private given: Rolloff;
  private readonly observer: { remove(): void };

  constructor(
    private readonly link: SceneLink,
    private readonly source: SceneSource,
  ) {
    const { distanceModel, rolloffFactor } = source.staged.settings;
    this.asked = { distanceModel, rolloffFactor };
    this.given = { distanceModel, rolloffFactor };
    this.observer = link.onFrameObservable.add(() => this.update());
    this.update();
  }

  private update(): void {
    const { asked, source } = this;
    const { distanceModel, rolloffFactor } = source.staged.settings;
    if (!this.link.attachments.has(source)) return this.dispose();
    if (distanceModel !== this.given.distanceModel) asked.distanceModel = distanceModel;
    if (rolloffFactor !== this.given.rolloffFactor) asked.rolloffFactor = rolloffFactor;
    const wanted = this.isBeyond() ? this.levelled() : { ...asked };
    this.given = wanted;
    if (wanted.distanceModel !== distanceModel || wanted.rolloffFactor !== rolloffFactor) source.configure(wanted);
  }

  private isBeyond(): boolean {
    const { body, settings } = this.source.staged;
    return distance(body.position, this.link.stage.listener.position) > settings.maxDistance;
  }

  private levelled(): Rolloff {
    const { distanceModel, rolloffFactor } = this.asked;
    const { refDistance, maxDistance } = this.source.staged.settings;
    if (distanceModel === "physical") return { distanceModel, rolloffFactor };
    const model = DISTANCE_MODELS.indexOf(distanceModel);
    const gain = distanceGain(maxDistance, model, refDistance, rolloffFactor, maxDistance);
    return { distanceModel: "linear", rolloffFactor: 1 - gain };
  }

  dispose(): void {
    this.observer.remove();
  }
}
