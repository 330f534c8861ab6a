// Draws each figure of class "chart" with Bokeh, from the JSON inside it.

import { pixels } from "./picture.js";
import { followPointer } from "./pointer.js";
import { colour, glyphRows, ranges } from "./shapes.js";
import { timeTicks } from "./times.js";

const PX_PER_TICK = 80;
const LEFT_BORDER_PX = 48;
const PICTURE_TICKS = [0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500];
const FONT = getComputedStyle(document.body).fontFamily;
const COLUMNS = {
  pictures: ["image", "x", "y", "dw", "dh"],
  gaps: ["xs", "ys", "color"],
  bands: ["xs", "ys", "color"],
  rules: ["xs", "ys", "color"],
  lines: ["xs", "ys", "color", "width"],
  traces: ["xs", "ys", "color"],
  dots: ["x", "y", "color", "size"],
  labels: ["x", "y", "text", "color", "dx", "dy", "align"],
};

const plots = new Map();
let library;

function loadScript(name) {
  return new Promise((onload, onerror) => {
    const src = new URL(name, import.meta.url);
    const script = document.createElement("script");
    document.head.append(Object.assign(script, { src, async: false, onload, onerror }));
  });
}

function addGlyphs(figure, sources) {
  const field = (name) => ({ field: name });
  const [color, paths] = [field("color"), { xs: field("xs"), ys: field("ys") }];
  const points = { x: field("x"), y: field("y") };
  const image = { image: field("image"), dw: field("dw"), dh: field("dh") };
  figure.image_rgba({ ...points, ...image, source: sources.pictures });
  figure.patches({ ...paths, source: sources.gaps, color, fill_alpha: 0.12, line_alpha: 0.12 });
  figure.patches({ ...paths, source: sources.bands, color, fill_alpha: 0.2, line_alpha: 0.25 });
  figure.multi_line({ ...paths, source: sources.rules, color, alpha: 0.7, line_dash: "dashed" });
  figure.multi_line({
    ...paths,
    source: sources.lines,
    color,
    line_width: field("width"),
    line_join: "round",
  });
  // Dashed, so that the ridge which a line follows shows through it.
  const dashes = { line_width: 1.5, line_dash: { value: [5, 7] } };
  figure.multi_line({ ...paths, ...dashes, source: sources.traces, color });
  const size = field("size");
  figure.scatter({ ...points, source: sources.dots, color, size, alpha: 0.75, line_width: 0 });
  figure.text({
    ...points,
    source: sources.labels,
    text: field("text"),
    text_color: color,
    text_align: field("align"),
    text_font: { value: FONT },
    text_font_size: { value: "11px" },
    x_offset: field("dx"),
    y_offset: field("dy"),
  });
}

function createFigure(chart) {
  const figure = Bokeh.Plotting.figure({
    x_range: new Bokeh.Range1d(),
    y_range: new Bokeh.Range1d({ start: 1, end: 2 }),
    y_axis_type: chart.log ? "log" : "linear",
    sizing_mode: "stretch_both",
    tools: [],
    toolbar_location: null,
    background_fill_color: null,
    border_fill_color: null,
    outline_line_color: null,
    min_border_left: LEFT_BORDER_PX,
    min_border_right: 14,
  });
  const [[xAxis], [yAxis]] = [figure.xaxes, figure.yaxes];
  for (const axis of [xAxis, yAxis]) {
    axis.setv({
      axis_line_color: axis === xAxis ? colour("faint") : null,
      major_tick_line_color: axis === xAxis ? colour("faint") : null,
      major_tick_in: 0,
      major_tick_out: 4,
      minor_tick_line_color: null,
      major_label_text_color: colour("soft"),
      major_label_text_font: FONT,
      axis_label_text_color: colour("soft"),
      axis_label_text_font: FONT,
      axis_label_text_font_size: "11px",
      axis_label_text_font_style: "normal",
    });
  }
  if (chart.x_label) xAxis.axis_label = chart.x_label;
  else xAxis.ticker = new Bokeh.FixedTicker();
  yAxis.ticker.desired_num_ticks = 4;
  if (chart.picture) {
    yAxis.ticker = new Bokeh.FixedTicker({ ticks: PICTURE_TICKS });
    yAxis.major_label_overrides = new Map(PICTURE_TICKS.map((tick) => [tick, String(tick)]));
  }
  figure.xgrid.grid_line_color = null;
  figure.ygrid.grid_line_color = chart.picture ? null : colour("rule");
  return figure;
}

function pictureRows({ picture }) {
  if (!picture) return [];
  const [[left, right], [bottom, top]] = [picture.x_span, picture.y_span];
  return [{ image: pixels(picture), x: left, y: bottom, dw: right - left, dh: top - bottom }];
}

class Plot {
  constructor(element, chart) {
    this.element = element;
    this.figure = createFigure(chart);
    this.sources = Object.fromEntries(
      Object.keys(COLUMNS).map((name) => [name, new Bokeh.ColumnDataSource()]),
    );
    this.update(chart);
    addGlyphs(this.figure, this.sources);
  }

  get frame() {
    return this.view.frame.bbox;
  }

  async show(visit) {
    const canvas = Object.assign(document.createElement("div"), { className: "canvas" });
    this.element.replaceChildren(canvas);
    this.view = await Bokeh.Plotting.show(this.figure, canvas);
    followPointer(this, visit);
    new ResizeObserver(() => this.update(this.chart)).observe(this.element);
    this.element.classList.add("drawn");
  }

  update(chart) {
    this.chart = chart;
    this.range = ranges(chart);
    const widthPx = this.element.clientWidth - LEFT_BORDER_PX;
    const rows = { ...glyphRows(chart, this.range, widthPx), pictures: pictureRows(chart) };
    for (const [name, columns] of Object.entries(COLUMNS)) {
      const values = columns.map((column) => [column, rows[name].map((row) => row[column])]);
      this.sources[name].data = Object.fromEntries(values);
    }
    for (const [axis, [start, end]] of Object.entries(this.range)) {
      this.figure[`${axis}_range`].setv({ start, end });
    }
    if (!chart.x_label) {
      const most = Math.max(widthPx / PX_PER_TICK, 5);
      const ticks = timeTicks(...this.range.x, most, chart.is_any_year);
      const [axis] = this.figure.xaxes;
      axis.ticker.ticks = [...ticks.keys()];
      axis.major_label_overrides = ticks;
    }
    this.element.classList.toggle("zooms", Boolean(chart.zoom));
  }
}

export async function drawAll(visit) {
  library ??= Promise.all(["bokeh.min.js", "bokeh-api.min.js"].map(loadScript));
  await library;
  for (const [element, plot] of plots) {
    if (!element.isConnected) {
      plot.view?.remove();
      plots.delete(element);
    }
  }
  for (const element of document.querySelectorAll(".plot")) {
    if (!element.isConnected) continue;
    const text = element.nextElementSibling.textContent;
    const known = plots.get(element);
    if (known?.text === text) continue;
    const plot = known ?? new Plot(element, JSON.parse(text));
    plots.set(element, Object.assign(plot, { text }));
    if (known) plot.update(JSON.parse(text));
    else await plot.show(visit);
  }
}
