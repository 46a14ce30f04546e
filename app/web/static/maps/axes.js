// The two axes of a density map, with room for numbers of any length.

const [TOP, RIGHT, BOTTOM, LEAST_LEFT] = [26, 14, 44, 50];
/** Wider than any digit of the map's font. */
const DIGIT = 7.4;
export const DEEPEST = 32;

/** With as many digits as tell `ticks` steps apart. Very large and very small numbers get an exponent. */
function formatOf(scale, ticks) {
  const largest = d3.max(scale.domain(), Math.abs);
  return scale.tickFormat(ticks, largest >= 1e9 || largest < 1e-5 ? "e" : ",f");
}

const widthOf = (scale, ticks) => DIGIT * d3.max(scale.domain(), (end) => formatOf(scale, ticks)(end).length);
const ticksUp = (top, bottom) => (bottom - top) / 70;

/** The box within the axes. It leaves room for the longest number of the deepest zoom. */
export function boxOf({ min, max }, width, height) {
  const longest = widthOf(d3.scaleLinear([min, max], [0, 1]), DEEPEST * ticksUp(TOP, height - BOTTOM));
  return [[Math.max(LEAST_LEFT, Math.ceil(longest) + 10), TOP], [width - RIGHT, height - BOTTOM]];
}

/** From one end of a bin to the other. */
export const spanText = ({ min, max, bins }, ends) => ends.map(formatOf(d3.scaleLinear([min, max], [0, 1]), 10 * bins)).join(" to ");

export function paintAxes(context, { theme, width, box: [[left, top], [right, bottom]] }, x, y, result) {
  const rule = (...box) => {
    context.fillStyle = theme.rule;
    context.fillRect(...box);
    context.fillStyle = theme.quiet;
  };
  // D3 may give up to half as many ticks again as it is asked for.
  const [across, up] = [(right - left) / Math.max(80, 1.6 * widthOf(x, (right - left) / 80)), ticksUp(top, bottom)];
  Object.assign(context, { textAlign: "center", textBaseline: "middle" });
  for (const tick of x.ticks(across)) {
    const text = formatOf(x, across)(tick);
    const half = context.measureText(text).width / 2;
    rule(Math.round(x(tick)), top, 1, bottom - top + 4);
    if (x(tick) >= half && x(tick) + half <= width) context.fillText(text, x(tick), bottom + 14);
  }
  context.textAlign = "right";
  for (const tick of y.ticks(up)) {
    rule(left - 4, Math.round(y(tick)), right - left + 4, 1);
    context.fillText(formatOf(y, up)(tick), left - 8, y(tick));
  }
  context.fillStyle = theme.ink;
  context.fillText(result.x.label, right, bottom + 32);
  context.textAlign = "left";
  context.fillText(result.y.label, 10, 13);
}
