/** Whole words, or the last of a name such as "NightSky". A skylight is a window. */
const SKY_NAME = /(^|[^a-z])(sky|sky.?(box|dome|sphere)|clouds?)($|[^a-z])/i;
/** Metres across. A smaller thing of that name is a prop. */
const LEAST_SKY = 40;

/** A sky is drawn as a shell round the level. Heard as one, it would echo. */
export function isSky(name: string, metresAcross: () => number): boolean {
  return SKY_NAME.test(name.replace(/([a-z])([A-Z])/g, "$1 $2")) && metresAcross() > LEAST_SKY;
}
