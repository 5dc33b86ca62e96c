// The sectors as Voronoi cells: on a Mollweide map, or round a disc for a 2D bank.
import { type Vector, directionOf, nearestDirection } from "../basics/vectors.js";
import type { SectorControls } from "../sectors/controls.js";
import { fromMollweide, heatColour, toMollweide } from "../sectors/map.js";
import { element } from "./dom.js";

const [WIDTH, HEIGHT] = [400, 200];
const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

export class SectorMap {
  readonly canvas = element("canvas", {
    width: WIDTH,
    height: HEIGHT,
    tabIndex: 0,
    role: "application",
    style: { width: "100%", cursor: "pointer" },
  });
  /** The last one is the one that the controls show. */
  selection = [0];
  private readonly cells: Int16Array;
  private readonly centres: number[][];
  private levels: number[] = [];

  constructor(
    effects: SectorControls,
    private readonly onSelect: () => void,
  ) {
    const { directions } = effects;
    const isFlat = effects.dimensions === 2;
    const directionAt = (x: number, y: number): Vector | undefined =>
      !isFlat ? fromMollweide(x, y) : Math.hypot(2 * x, y) < 1 ? directionOf(Math.atan2(-2 * x, y), 0) : undefined;
    this.cells = Int16Array.from({ length: WIDTH * HEIGHT }, (_, i) => {
      const direction = directionAt(
        (2 * ((i % WIDTH) + 0.5)) / WIDTH - 1,
        1 - (2 * (Math.floor(i / WIDTH) + 0.5)) / HEIGHT,
      );
      return direction ? nearestDirection(directions, direction) : -1;
    });
    this.centres = directions
      .map((direction) => (isFlat ? [0.37 * direction[0], -0.74 * direction[2]] : toMollweide(direction)))
      .map(([x, y]) => [((1 + 0.97 * x) * WIDTH) / 2, ((1 - y) * HEIGHT) / 2]);
    this.canvas.ariaLabel = "Sector map. Arrow keys move the selection, and Shift extends it.";
    this.canvas.onpointerdown = (event) => {
      const scale = WIDTH / this.canvas.clientWidth;
      this.choose(
        this.cells[Math.floor(event.offsetY * scale) * WIDTH + Math.floor(event.offsetX * scale)],
        event.shiftKey,
      );
    };
    this.canvas.onkeydown = (event) => {
      const step = { PageDown: 1, PageUp: directions.length - 1 }[event.key];
      if (!ARROWS[event.key] && !step) return;
      event.preventDefault();
      this.choose(step ? (this.current + step) % directions.length : this.neighbour(ARROWS[event.key]), event.shiftKey);
    };
  }

  get current(): number {
    return this.selection.at(-1)!;
  }

  private neighbour([right, down]: [number, number]): number {
    const [x, y] = this.centres[this.current];
    const costs = this.centres.map(([toX, toY]) => {
      const ahead = (toX - x) * right + (toY - y) * down;
      return ahead > 1 ? ahead + 2 * Math.abs((toX - x) * down - (toY - y) * right) : Infinity;
    });
    return Math.min(...costs) < Infinity ? costs.indexOf(Math.min(...costs)) : this.current;
  }

  private choose(sector: number, isAdded: boolean): void {
    if (!(sector >= 0)) return;
    this.selection = [...(isAdded ? this.selection.filter((other) => other !== sector) : []), sector];
    this.onSelect();
  }

  /** Each sector's level, from 0 to 1. */
  draw(levels: number[] = this.levels): void {
    const { cells } = this;
    const context = this.canvas.getContext("2d")!;
    const image = context.createImageData(WIDTH, HEIGHT);
    const colours = this.centres.map((_, sector) => [...heatColour(levels[sector] ?? 0), 255]);
    const isChosen = this.centres.map((_, sector) => this.selection.includes(sector));
    this.levels = levels;
    cells.forEach((cell, i) => {
      if (cell < 0) return;
      const reach = isChosen[cell] ? 2 : 1;
      const isEdge =
        cells[i + reach] !== cell ||
        cells[i + reach * WIDTH] !== cell ||
        (reach > 1 && (cells[i - 2] !== cell || cells[i - 2 * WIDTH] !== cell));
      image.data.set(!isEdge ? colours[cell] : isChosen[cell] ? [255, 120, 80, 255] : [130, 140, 170, 255], 4 * i);
    });
    context.putImageData(image, 0, 0);
    Object.assign(context, { font: "11px system-ui", textAlign: "center", textBaseline: "middle" });
    this.centres.forEach(([x, y], sector) => {
      context.fillStyle = levels[sector] > 0.6 ? "#000" : "#fff";
      context.fillText(String(sector), x, y);
    });
  }
}
