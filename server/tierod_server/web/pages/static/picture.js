// A chart's picture (views/charts.py): its pixels, and the value under the pointer.

const OPAQUE = 255;

/** Row by row from the bottom, as Bokeh's `image_rgba` takes them. No shade is clear. */
export function pixels({ cells, columns, shades }) {
  const channels = (shade) => [...shade.match(/\w\w/g).map((hex) => parseInt(hex, 16)), OPAQUE];
  const colours = new Uint32Array(Uint8Array.from(shades.flatMap(channels)).buffer);
  const values = Uint32Array.from(atob(cells), (cell) => colours[cell.charCodeAt(0)] ?? 0);
  return Bokeh.require("core/util/ndarray").ndarray(values, {
    dtype: "uint32",
    shape: [values.length / columns, columns],
  });
}

/** `height` runs from 0 at the picture's bottom to 1 at its top. */
export function describeCell({ picture, unit }, x, height) {
  const { columns, shades, scale, x_span: [left, right], y_span: [bottom, top] } = picture;
  const blank = picture.blanks.find(({ start, stop }) => start <= x && x < stop);
  if (blank) return [blank.label];
  if (x < left || x >= right || height < 0 || height >= 1) return [];
  const cells = atob(picture.cells);
  const row = Math.floor((height * cells.length) / columns);
  const column = Math.floor(((x - left) / (right - left)) * columns);
  const shade = cells.charCodeAt(row * columns + column);
  if (shade >= shades.length) return ["Beyond what its sample rate shows"];
  const level = scale[0] + ((shade + 0.5) / shades.length) * (scale[1] - scale[0]);
  const bound = { 0: "up to ", [shades.length - 1]: "at least " }[shade] ?? "";
  const y = bottom * (top / bottom) ** height;
  return [`At ${y.toPrecision(3)} ${unit}: ${bound}${level.toFixed(0)} ${picture.unit}`];
}
