import type { Node } from "@babylonjs/core/node.js";
import { checkChoice, checkList, refuse } from "../basics/checks.js";
import { centroid, minus } from "../basics/vectors.js";
import type { Body } from "../renderer/stage/stage.js";
import { OCTAVES, type SectorReading, analyseSector, covariancesOf } from "../sectors/analysis.js";
import { WEIGHTINGS, type Weighting, locateSource } from "../sectors/localization.js";
import { Attachment, type SceneLink, linkOf } from "./scene-link.js";
import { Follower, type Point, fromWorld, toWorld } from "./frames.js";
import type { Acoustics } from "./types.js";

const FRAMES = 2048;
const MOST_PROBES = 8;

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
    this.follower = new Follower(node, "facing");
    this.body = link.stage.addBody(`The probe on "${node.name}"`);
    this.body.move(this.follower.read());
  }

  update(): void {
    const moved = this.follower.poll();
    if (moved) this.body.move(moved);
  }

  protected release(): void {
    this.link.stage.removeBody(this.body);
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
      const aim = focus && fromWorld(scene, focus);
      const positions = probes.map(({ body }) => body.position);
      link.flush();
      const heard = (
        await link.capture(
          probes.map(({ body }) => body),
          FRAMES,
        )
      ).map((channels, i) =>
        covariancesOf(channels, link.context.sampleRate).map((covariance) =>
          analyseSector(covariance, aim && minus(aim, positions[i])),
        ),
      );
      const { position, confidence } = locateSource(
        heard.map(([broadband], i) => ({ ...broadband, position: positions[i] })),
        chosen,
        aim ?? centroid(positions),
      );
      return {
        readings: heard.map(([broadband, ...octaves]) => ({
          ...inWorld(broadband),
          bands: octaves.map((reading, band) => ({ ...inWorld(reading), frequency: OCTAVES[band] })),
        })),
        position: toWorld(scene, position),
        confidence: heard.every(([{ energy }]) => energy > 1e-12) ? confidence : 0,
      };
    },
    dispose: () => probes.forEach((probe) => probe.dispose()),
  };
}
