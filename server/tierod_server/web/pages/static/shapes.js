// From a chart's description (views/charts.py) to the rows that Bokeh's glyphs draw.

const FEW_POINTS = 80;
const LABEL_PX_PER_LETTER = 7;
const CLOSE_LEVELS = 0.06;
const PERIOD_BAR = 0.05;
const LABEL_ROWS_PX = [13, 26];

export function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** The indices of each unbroken stretch of a series. */
function stretches(series) {
  const found = [[]];
  series.y.forEach((value, index) => (value === null ? found.push([]) : found.at(-1).push(index)));
  return found.filter((stretch) => stretch.length);
}

function padded(values, share, log) {
  const scaled = values.filter((value) => value !== null).map(log ? Math.log : Number);
  const least = scaled.reduce((a, b) => Math.min(a, b));
  const most = scaled.reduce((a, b) => Math.max(a, b));
  const margin = share * (most - least || Math.abs(most) / 10 || 1);
  return [least - margin, most + margin].map(log ? Math.exp : Number);
}

export function ranges(chart) {
  const xs = chart.series.flatMap((series) => series.x);
  const ys = chart.series.flatMap((series) => series.y.concat(series.upper));
  const levels = chart.levels.map((level) => level.at);
  // A period has a little room at its ends, so that the newest point is seen whole.
  const x = chart.x_range ? padded(chart.x_range, chart.x_label ? 0 : 0.008) : padded(xs, 0.04);
  if (chart.picture) return { x, y: chart.picture.y_span };
  const [bottom, top] = padded(ys.concat(levels), 0.12, chart.log);
  // The labels of the marks need room above that of the highest level.
  const isCrowded = levels.length && chart.marks.some((mark) => mark.label);
  return { x, y: [bottom, isCrowded ? top + 0.14 * (top - bottom) : top] };
}

function seriesRows(chart) {
  const rows = { bands: [], lines: [], traces: [], dots: [] };
  const width = chart.x_label ? 1 : 1.5;
  for (const series of chart.series) {
    const color = colour(series.tone);
    for (const stretch of stretches(series)) {
      const pick = (values) => stretch.map((index) => values[index]);
      const [xs, ys] = [pick(series.x), pick(series.y)];
      if (series.kind === "band") {
        const upper = pick(series.upper).reverse();
        rows.bands.push({ xs: xs.concat([...xs].reverse()), ys: ys.concat(upper), color });
        continue;
      }
      if (series.kind === "line") rows[chart.picture ? "traces" : "lines"].push({ xs, ys, color, width });
      const isSparse = series.y.length < FEW_POINTS && !chart.picture;
      if (series.kind !== "line" || stretch.length === 1 || isSparse) {
        const size = series.kind === "points" ? 9 : 4.5;
        rows.dots.push(...xs.map((x, index) => ({ x, y: ys[index], color, size })));
      }
    }
  }
  return rows;
}

/** A mark's label takes the first row in which it runs into no other, or else is left out. */
function markLabels(chart, { x: [left, right], y: [, top] }, widthPx) {
  const taken = [];
  return chart.marks.flatMap(({ at, label, tone }) => {
    const atPx = ((at - left) / (right - left)) * widthPx;
    const lengthPx = LABEL_PX_PER_LETTER * label.length + 6;
    const fits = atPx + lengthPx < widthPx;
    const [from, to] = fits ? [atPx, atPx + lengthPx] : [atPx - lengthPx, atPx];
    const isFree = (dy) => !taken.some((it) => it.dy === dy && from < it.to && to > it.from);
    const dy = LABEL_ROWS_PX.find(isFree);
    if (!label || !dy) return [];
    taken.push({ from, to, dy });
    const place = { dx: fits ? 4 : -4, dy, align: fits ? "left" : "right" };
    return [{ x: at, y: top, text: label, color: colour(tone), ...place }];
  });
}

/** A level's label stands above its line, or below it if another level is just above. */
function levelLabels(chart, { x: [left], y: [bottom, top] }) {
  const close = CLOSE_LEVELS * (top - bottom);
  const levels = [...chart.levels].sort((a, b) => a.at - b.at);
  return levels.map(({ at, label, tone }, index) => {
    const dy = levels[index + 1]?.at - at < close ? 13 : -3;
    return { x: left, y: at, text: label, color: colour(tone), dx: 4, dy, align: "left" };
  });
}

/** A blank in a picture is named in its middle, if the name fits. */
function blankLabels(blanks, { x: [left, right], y: [, top] }, widthPx) {
  const fits = ({ start, stop, label }) =>
    ((stop - start) / (right - left)) * widthPx > LABEL_PX_PER_LETTER * label.length;
  return blanks.filter(fits).map(({ start, stop, label }) => ({
    x: (start + stop) / 2,
    y: top,
    text: label,
    color: colour("soft"),
    dx: 0,
    dy: LABEL_ROWS_PX[1],
    align: "center",
  }));
}

export function glyphRows(chart, range, widthPx) {
  const [[left, right], [bottom, top]] = [range.x, range.y];
  const rules = [
    ...chart.levels.map(({ at, tone }) => ({ xs: [left, right], ys: [at, at], tone })),
    ...chart.marks.map(({ at, tone }) => ({ xs: [at, at], ys: [bottom, top], tone })),
  ];
  const blanks = chart.picture?.blanks ?? [];
  const shaded = [...chart.gaps, ...blanks.map(({ start, stop }) => [start, stop])];
  const gaps = shaded.map(([from, to]) => ({
    xs: [from, to, to, from],
    ys: [bottom, bottom, top, top],
    color: colour("unknown"),
  }));
  const foot = bottom + PERIOD_BAR * (top - bottom);
  const periods = chart.marks.filter((mark) => mark.until).map(({ at, until, tone }) => ({
    xs: [at, until, until, at],
    ys: [bottom, bottom, foot, foot],
    color: colour(tone),
  }));
  const rows = seriesRows(chart);
  return {
    ...rows,
    bands: [...periods, ...rows.bands],
    gaps,
    rules: rules.map(({ xs, ys, tone }) => ({ xs, ys, color: colour(tone) })),
    labels: [
      ...levelLabels(chart, range),
      ...markLabels(chart, range, widthPx),
      ...blankLabels(blanks, range, widthPx),
    ],
  };
}
