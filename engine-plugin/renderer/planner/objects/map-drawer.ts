// Draws the level maps that games ask for, a little at a time.
import { type Vector, distance, minus, plus, times, unit } from "../../../basics/vectors.js";
import type { Steps } from "../../../basics/steps.js";
import { type Bands, placeAmongBands, valueAt } from "../../../rooms/materials.js";
import { type Plane, mirrored } from "../../../rooms/plane.js";
import { wavenumberOf } from "../../../scattering/asset.js";
import { Excitation } from "../../../scattering/excitation.js";
import { type MapSound, levelMap } from "../../../scattering/level-map.js";
import { Scatterer } from "../../../scattering/scatterer.js";
import type { ScatteringHeap } from "../../../scattering/scattering-heap.js";
import { OUTER_EDGE, Viewpoint } from "../../../scattering/viewpoint.js";
import type { PlannerMessage, PlannerReply } from "../../protocol/messages.js";
import type { AssetShelf } from "../asset-shelf.js";
import { type PlannedObject, placeImage } from "../planned-object.js";
import { EDGE_MARGIN } from "./path-planner.js";

/** Bands above a map's frequency that are readied, since interpolation draws on both sides. */
const EXTRA_BANDS = 4;

type MapRequest = Extract<PlannerMessage, { type: "map" }>;

export interface MapScene {
  objects(): PlannedObject[];
  /** The floor under a point, and the amplitude that it reflects. */
  floorUnder(point: Vector): { plane: Plane; reflection: Bands } | undefined;
  reply(message: PlannerReply): void;
}

export class MapDrawer {
  private readonly viewpoint: Viewpoint;
  private readonly waiting: MapRequest[] = [];
  /** Of the first of those. */
  private steps?: Steps<Float32Array>;

  constructor(
    private readonly heap: ScatteringHeap,
    private readonly shelf: AssetShelf,
    private readonly speedOfSound: number,
    private readonly scene: MapScene,
  ) {
    this.viewpoint = new Viewpoint(heap);
  }

  add(request: MapRequest): void {
    this.waiting.push(request);
  }

  startAgain(): void {
    this.steps = undefined;
  }

  /** Draws a little. Returns false if there was nothing to draw. */
  work(): boolean {
    const [request] = this.waiting;
    if (!request) return false;
    this.steps ??= this.draw(request);
    const step = this.steps.next();
    if (!step.done) return true;
    this.waiting.shift();
    this.steps = undefined;
    this.scene.reply({ type: "map", id: request.id, levels: step.value });
    return true;
  }

  private *draw({ source, frequency, grid }: MapRequest): Steps<Float32Array> {
    const wavenumber = wavenumberOf(frequency, this.speedOfSound);
    const wanted = (object: Scatterer): number => object.bandsBelow(wavenumber) + EXTRA_BANDS;
    for (const object of this.scene.objects()) object.asset.request(wanted(object), false);
    while (this.shelf.work()) yield;
    const floor = this.scene.floorUnder(source);
    const reflection = floor ? valueAt(floor.reflection, placeAmongBands(frequency)) : 0;
    // The objects stay where they are now, however long the map takes.
    const objects = this.scene.objects().map((object) => object.copy());
    const soundFrom = (from: Vector, gain: number, imageGain: number): MapSound => {
      const lit = objects.flatMap((object) => {
        const image = new Scatterer(object.asset);
        const hasImage = floor && placeImage(object, floor.plane, image);
        const own = this.excite(object, from, wanted(object));
        if (!own || own.topWavenumber < wavenumber) return [];
        return [{ own, image: hasImage ? this.excite(image, from, wanted(object)) : undefined }];
      });
      return { source: from, gain, imageGain, lit };
    };
    const sounds = [soundFrom(source, 1, reflection ** 2)];
    if (floor && reflection > 0) sounds.push(soundFrom(mirrored(floor.plane, source), reflection, 1));
    return yield* levelMap(this.heap, grid, wavenumber, sounds);
  }

  /** What an omnidirectional source makes an object radiate. A source inside its sphere is moved out. */
  private excite(object: Scatterer, source: Vector, wanted: number): Excitation | undefined {
    const count = object.asset.request(wanted, false);
    if (count < 2) return undefined;
    const reach = Math.max(distance(source, object.centre), EDGE_MARGIN * OUTER_EDGE * object.radius);
    const from = plus(object.centre, times(unit(minus(source, object.centre)), reach));
    return new Excitation(this.heap, object, from, count, [this.viewpoint.place(object, from, 0, count).emitter()]);
  }
}
