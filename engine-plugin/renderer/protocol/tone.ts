// The mixer's tone control is high x + (middle - high) LP(HIGH_CORNER) x + (low - middle) LP(LOW_CORNER) x, with
// first-order filters. Both compilers read this file.

/** Hertz, between the bands' centres. */
export const LOW_CORNER: number = 400;
export const HIGH_CORNER: number = 4000;
/** Hertz at which a reverberator's decay turns from the middle band's to the high band's, unless a plan says otherwise. */
export const USUAL_TREBLE_CORNER: number = 2828;
