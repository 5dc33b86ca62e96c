// Small SVG charts. Their labels are ours, never a user's text.

export interface Series {
  label: string;
  points: [number, number][];
}

const COLOURS = ["#2a9d8f", "#e76f51", "#457b9d", "#b5838d"];
const path = (points: number[][], colour: string): string =>
  `<polyline fill="none" stroke="${colour}" stroke-width="1.6" points="${points.map((point) => point.map((value) => value.toFixed(1))).join(" ")}"/>`;
const text = (x: number, y: number, label: string | number, extra: string = ""): string =>
  `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" ${extra}>${label}</text>`;
const figure = (caption: string, width: number, parts: string[], series: Series[]): string =>
  `<figure><svg viewBox="0 0 ${width} 300" width="${width}">${parts.join("")}${series.map(({ label }, i) => text(50 + 85 * i, 12, label, `fill="${COLOURS[i]}"`)).join("")}</svg><figcaption>${caption}</figcaption></figure>`;

/** Points are an angle and decibels, of which the top 30 show. */
export function polarChart(caption: string, series: Series[]): string {
  const top = Math.max(...series.flatMap(({ points }) => points.map(([, level]) => level)));
  const rings = [0, 10, 20].map(
    (down) =>
      `<circle cx="150" cy="160" r="${130 - (130 * down) / 30}" class="grid"/>${text(153, 42 + (130 * down) / 30, `${Math.round(top - down)} dB`)}`,
  );
  const place = ([angle, level]: [number, number]): number[] => {
    const radius = 130 * Math.max(0, 1 + (level - top) / 30);
    return [150 + radius * Math.cos(angle), 160 - radius * Math.sin(angle)];
  };
  return figure(
    caption,
    300,
    [...rings, ...series.map(({ points }, i) => path(points.map(place), COLOURS[i]))],
    series,
  );
}

export function lineChart(caption: string, series: Series[]): string {
  const range = (axis: number): number[] =>
    [Math.min, Math.max].map((pick) => pick(...series.flatMap(({ points }) => points.map((point) => point[axis]))));
  const [[left, right], [bottom, top]] = [range(0), range(1)];
  const place = ([x, y]: number[]): number[] => [
    50 + (380 * (x - left)) / (right - left || 1),
    275 - (250 * (y - bottom)) / (top - bottom || 1),
  ];
  const grid = [0, 0.25, 0.5, 0.75, 1].map((share) => {
    const values = [left + share * (right - left), bottom + share * (top - bottom)];
    const [x, y] = place(values);
    const [across, up] = values.map((value) => Number(value.toPrecision(3)));
    return `<path class="grid" d="M${x} 25V275M50 ${y}H430"/>${text(x, 292, across, 'text-anchor="middle"')}${text(45, y + 4, up, 'text-anchor="end"')}`;
  });
  return figure(caption, 450, [...grid, ...series.map(({ points }, i) => path(points.map(place), COLOURS[i]))], series);
}
