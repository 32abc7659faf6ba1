// Columns of numbers, as monitor/web/messages.py packs them, and a little arithmetic on them.

/** @param {string} packed */
function bytes(packed) {
  const text = atob(packed);
  const raw = new Uint8Array(text.length);
  for (let i = 0; i < raw.length; i++) raw[i] = text.charCodeAt(i);
  return raw.buffer;
}

/** @param {string} packed */
export const singles = (packed) => new Float32Array(bytes(packed));

/** @param {string} packed */
export const doubles = (packed) => new Float64Array(bytes(packed));

/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.max(Math.min(value, high), low);

/**
 * The range of the numbers that are known, widened to span at least `least`.
 * @param {ArrayLike<number>} values @param {number} least @returns {[number, number] | null}
 */
export function extent(values, least = 0) {
  let [low, high] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  const spare = Math.max(least - (high - low), 0) / 2;
  return low <= high ? [low - spare, high + spare] : null;
}

/** @param {Iterable<number>} values @param {number} share */
export function quantile(values, share) {
  const known = Float64Array.from(values).filter(Number.isFinite).sort();
  return known.length ? known[Math.min(Math.floor(share * known.length), known.length - 1)] : NaN;
}

/** The first of 1, 2 and 5 times a power of ten that is at least `value`. @param {number} value */
export function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([1, 2, 5].find((step) => step * decade >= value) ?? 10);
}
