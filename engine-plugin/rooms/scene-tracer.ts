// Spends a budget of rays, frame by frame, on the room, the doorways and each source.
import { type Vector, distance, plus } from "../basics/vectors.js";
import { DOORWAYS } from "../kernels/layout.js";
import type { Steps } from "../basics/steps.js";
import { CLEAR, type Doorway, type Passage, isStillClear, measureOpenness, sideOf, tracePassage } from "./passage.js";
import { type RayCaster, RaySurvey } from "./ray-survey.js";
import type { RoomSurvey } from "./room-estimate.js";

export interface TracedSource {
  id: number;
  position(): Vector;
  /** How much it matters, as amplitude at the listener. */
  level(): number;
  /** Casts rays that pass through the source's own body. */
  cast: RayCaster;
}

/** A doorway near the listener, with the room on its far side. */
export interface HeardDoorway extends Doorway {
  beyond?: RoomSurvey;
}

export interface TracerScene {
  listener(): Vector;
  sources(): readonly TracedSource[];
  doorways(): Doorway[];
  onSurvey(survey: RoomSurvey): void;
  onDoorways(doorways: (HeardDoorway | undefined)[]): void;
  onPassage(source: number, passage: Passage): void;
}

/** The first rays are cast faster, so that a scene soon has its reverb. */
const LEARNING = { rays: 6000, haste: 4 };

/** The room on one side of a doorway. */
class FarRoom {
  result?: RoomSurvey;
  private readonly survey: RaySurvey;
  private readonly steps: Steps;

  constructor(cast: RayCaster, place: () => Vector) {
    this.survey = new RaySurvey(cast);
    this.steps = this.watch(place);
  }

  private *watch(place: () => Vector): Steps {
    for (;;) {
      yield* this.survey.round(place);
      this.result = this.survey.result();
    }
  }

  /** Once it is known it gets few rays, so that a swinging door is followed closely. */
  *visit(): Steps {
    for (let left = this.survey.rounds < 4 ? 72 : 6; left > 0; left--) {
      this.steps.next();
      yield;
    }
  }
}

export class SceneTracer {
  private readonly survey: RaySurvey;
  private readonly sides = new WeakMap<Doorway, FarRoom[]>();
  /** Each keeps its reverberator for as long as it is among the nearest. */
  private slots: (Doorway | undefined)[] = Array(DOORWAYS).fill(undefined);
  private visits = new Map<number, { round: number; passage: Passage }>();
  private readonly jobs: Steps[];
  private turn = 0;

  constructor(
    private readonly cast: RayCaster,
    private readonly scene: TracerScene,
  ) {
    this.survey = new RaySurvey(cast);
    const [room, sources] = [this.watchRoom(), this.watchSources()];
    this.jobs = [room, sources, this.watchDoorways(), sources, room];
  }

  step(rays: number): void {
    for (let left = this.turn < LEARNING.rays ? LEARNING.haste * rays : rays; left > 0; left--)
      this.jobs[this.turn++ % this.jobs.length].next();
  }

  private *watchRoom(): Steps {
    for (;;) {
      yield* this.survey.round(this.scene.listener);
      this.scene.onSurvey(this.survey.result());
    }
  }

  private *watchDoorways(): Steps {
    for (;;) {
      while (this.scene.doorways().length === 0 && !this.slots.some(Boolean)) yield;
      const listener = this.scene.listener();
      const nearest = this.scene
        .doorways()
        .sort((a, b) => distance(a.centre, listener) - distance(b.centre, listener))
        .slice(0, DOORWAYS);
      const arriving = nearest.filter((doorway) => !this.slots.includes(doorway));
      this.slots = this.slots.map((doorway) => (doorway && nearest.includes(doorway) ? doorway : arriving.shift()));
      const heard: (HeardDoorway | undefined)[] = [];
      for (const doorway of this.slots) heard.push(doorway && (yield* this.visitDoorway(doorway)));
      this.scene.onDoorways(heard);
      yield;
    }
  }

  private *visitDoorway(doorway: Doorway): Steps<HeardDoorway> {
    doorway.openness = yield* measureOpenness(this.cast, doorway);
    const roomOn = (side: number): FarRoom =>
      new FarRoom(this.cast, () => plus(doorway.centre, doorway.frame[2], 1.2 * side));
    if (!this.sides.has(doorway)) this.sides.set(doorway, [roomOn(1), roomOn(-1)]);
    const room = this.sides.get(doorway)![Number(sideOf(doorway, this.scene.listener()) > 0)];
    yield* room.visit();
    return { ...doorway, beyond: room.result };
  }

  /** Ranks the sources by level and by how long they have waited, and visits the first few. */
  private *watchSources(): Steps {
    for (let round = 1; ; round++) {
      const sources = this.scene.sources();
      if (this.visits.size > 2 * sources.length)
        this.visits = new Map([...this.visits].filter(([id]) => sources.some((source) => source.id === id)));
      const ranked = sources
        .map((source) => ({
          source,
          urgency: (round - (this.visits.get(source.id)?.round ?? -1e6)) * Math.sqrt(source.level() + 1e-5),
        }))
        .sort((a, b) => b.urgency - a.urgency);
      for (const { source } of ranked.slice(0, Math.ceil(Math.sqrt(sources.length)))) {
        const passage = yield* this.traceSource(source);
        if (passage !== CLEAR || this.visits.get(source.id)?.passage !== CLEAR)
          this.scene.onPassage(source.id, passage);
        this.visits.set(source.id, { round, passage });
      }
      if (sources.length === 0) yield;
    }
  }

  private *traceSource({ id, cast, position }: TracedSource): Steps<Passage> {
    if (
      this.visits.get(id)?.passage === CLEAR &&
      this.slots.every((doorway) => !doorway) &&
      (yield* isStillClear(cast, position(), this.scene.listener(), this.turn))
    )
      return CLEAR;
    const slots = [...this.slots];
    const doorways = slots.filter((doorway) => doorway !== undefined);
    const passage = yield* tracePassage(cast, position(), this.scene.listener(), doorways, this.survey.landmarks);
    if (passage.doorway) passage.doorway.index = slots.indexOf(doorways[passage.doorway.index]);
    return passage;
  }
}
