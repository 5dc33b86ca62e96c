import type { Node } from "@babylonjs/core/node.js";
import { checkChoice, checkList, refuse } from "../basics/checks.js";
import { centroid, minus, times } from "../basics/vectors.js";
import type { Body } from "../renderer/stage/body.js";
import { OCTAVES, type SectorReading, analyseSector, covariancesOf } from "../sectors/analysis.js";
import { WEIGHTINGS, type Weighting, locateSource } from "../sectors/localization.js";
import { Attachment } from "./attachment.js";
import { captureAt } from "./capture.js";
import { Follower } from "./follower.js";
import { type Point, fromWorld, toWorld } from "./frames.js";
import { type SceneLink, linkOf } from "./scene-link.js";
import type { Acoustics } from "./types.js";

/** The length of a measurement: 43 ms at 48 kHz. */
const FRAMES = 2048;
/** The audio thread mixes every voice once more for each probe. */
const MOST_PROBES = 8;
/** A probe with no more energy than this has heard nothing, and its direction means nothing. */
const SILENT_ENERGY = 1e-12;

export interface Reading {
  /** In the world, toward where the sound comes from. */
  direction: Point;
  intensity: Point;
  energy: number;
  diffuseness: number;
}

export interface ProbeResult {
  /** For each probe: broadband, and by octave. */
  readings: (Reading & { bands: (Reading & { frequency: number })[] })[];
  /** Where their directions meet. */
  position: Point;
  /** From 0 to 1. Low for probes in a line with the source, or a single probe. */
  confidence: number;
}

export interface Probes {
  /** Listens for about 40 ms. With a `focus`, each probe hears only the sector toward it. */
  measureAsync(options?: { focus?: Point; weighting?: Weighting }): Promise<ProbeResult>;
  dispose(): void;
}

class SceneProbe extends Attachment {
  readonly body: Body;
  private readonly follower: Follower;

  constructor(link: SceneLink, node: Node) {
    super(link, node);
    this.follower = new Follower(node, "facing", link.units);
    this.body = link.stage.bodies.add(`The probe on "${node.name}"`);
    this.body.move(this.follower.read());
  }

  update(): void {
    const moved = this.follower.poll();
    if (moved) this.body.move(moved);
  }

  protected release(): void {
    this.link.stage.bodies.remove(this.body);
  }
}

/** Virtual Ambisonic microphones on nodes. They hear each source's direct sound and the listener's reverb. */
export function CreateProbes(acoustics: Acoustics, nodes: readonly Node[]): Probes {
  const link = linkOf(acoustics);
  const { scene } = link;
  if (checkList("The list of probes", nodes, MOST_PROBES).length === 0)
    refuse("The list of probes", "one node or more", nodes);
  const probes = nodes.map((node) => new SceneProbe(link, node));
  const inWorld = (reading: SectorReading): Reading => ({
    ...reading,
    direction: toWorld(scene, reading.direction),
    intensity: toWorld(scene, reading.intensity),
  });
  return {
    async measureAsync({ focus, weighting = "none" } = {}) {
      const chosen = checkChoice("weighting", weighting, WEIGHTINGS);
      const aim = focus && times(fromWorld(scene, focus), link.units.metres);
      const bodies = probes.map((probe) => probe.body);
      const positions = bodies.map((body) => body.position);
      link.flush();
      const captures = await captureAt(link, bodies, FRAMES);
      const heard = captures.map((channels, i) => {
        const toward = aim && minus(aim, positions[i]);
        const covariances = covariancesOf(channels, link.context.sampleRate);
        return covariances.map((covariance) => analyseSector(covariance, toward));
      });
      const bearings = heard.map(([broadband], i) => ({ ...broadband, position: positions[i] }));
      const { position, confidence } = locateSource(bearings, chosen, aim ?? centroid(positions));
      const haveAllHeard = bearings.every(({ energy }) => energy > SILENT_ENERGY);
      return {
        readings: heard.map(([broadband, ...octaves]) => ({
          ...inWorld(broadband),
          bands: octaves.map((reading, band) => ({ ...inWorld(reading), frequency: OCTAVES[band] })),
        })),
        position: toWorld(scene, times(position, 1 / link.units.metres)),
        confidence: haveAllHeard ? confidence : 0,
      };
    },
    dispose: () => probes.forEach((probe) => probe.dispose()),
  };
}
