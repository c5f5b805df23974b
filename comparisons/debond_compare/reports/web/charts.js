// Plotly charts of the panels that payload.py describes, and what all the page's plots share.
"use strict";

const DASHES = ["solid", "dash", "dot", "dashdot"];
const INK = "#1c2430";
const TOUCH = matchMedia("(pointer: coarse)").matches;

/** The description in the page, with each array in place of what stands for it. */
async function unpack() {
  const text = atob(document.getElementById("arrays").textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();
  const kinds = { f8: Float64Array, f4: Float32Array, i4: Int32Array, i2: Int16Array };
  const revive = (_, value) => (value?.array ? new kinds[value.array](buffer, value.offset, value.length) : value);
  return JSON.parse(document.getElementById("description").textContent, revive);
}

/** Plotly reads tags in its labels, so users' text goes through this. Elsewhere it is only ever a `textContent`. */
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const titled = (axis) => `${axis.quantity} (${axis.unit})`;
const digits = (value, count) => String(Number(value.toPrecision(count)));
const stroke = (colour, dash) => ({ color: colour, dash: DASHES[dash % DASHES.length], width: dash ? 2.2 : 1.6 });

function add(parent, tag, className = "", text = "") {
  const child = parent.appendChild(document.createElement(tag));
  if (className) child.className = className;
  child.textContent = text;
  return child;
}

/** A titled place for a plot. Make all the places of a grid before drawing in any: they share its width. */
function place(grid, title, kind) {
  const panel = add(grid, "div", "panel");
  if (title) add(panel, "h3", "", title);
  return add(panel, "div", kind);
}

/** The least and the largest value of some arrays, with a margin that is a part of their distance. */
function span(arrays, margin = 0) {
  let low = Infinity, high = -Infinity;
  for (const values of arrays) {
    for (const value of values) {
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  if (low > high) return [0, 1];
  const room = margin * (high - low || Math.abs(high) || 1);
  return [low - room, high + room];
}

function axisOf(title, options = {}) {
  const look = { gridcolor: "#e9ecf1", zerolinecolor: "#c3cad4", linecolor: "#8a94a3", showline: true, ticks: "outside" };
  const text = { title: { text: title, standoff: 6 }, exponentformat: "e" };
  return { ...look, ...text, ticklen: 3, automargin: true, ...options };
}

function plot(where, traces, layout) {
  where.style.height = `${layout.height}px`;
  const look = {
    font: { family: "system-ui, sans-serif", size: 12, color: INK },
    margin: { l: 58, r: 12, t: 8, b: 44 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", maxheight: 0.4, bgcolor: "rgba(0,0,0,0)" },
    modebar: { orientation: "v" },
    hovermode: "closest",
    hoverlabel: { namelength: -1 },
    dragmode: TOUCH ? false : layout.scene ? "turntable" : "zoom", // a finger must still scroll the page
  };
  // The buttons are listed so that none of them can send the plot anywhere.
  const flat = ["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"];
  const buttons = layout.scene ? ["tableRotation", "zoom3d", "pan3d", "resetCameraLastSave3d"] : flat;
  const config = { responsive: true, displaylogo: false, typesetMath: false, scrollZoom: false, showTips: false };
  config.doubleClick = "reset";
  config.modeBarButtons = [[...buttons, "toImage"]];
  return Plotly.newPlot(where, traces, { ...look, ...layout, height: undefined }, config);
}

function hover(x, y) {
  return `%{x:.${x.quantity === "time" ? 10 : 6}~g} ${x.unit}<br>%{y:.6~g} ${y.unit}<extra>%{fullData.name}</extra>`;
}

/** `more` traces come last. */
function drawPanel(where, panel, more = []) {
  const traces = [];
  if (panel.band) {
    const [x, y] = panel.band;
    const look = { fill: "toself", fillcolor: "rgba(86,180,233,0.4)", mode: "none", hoverinfo: "skip" };
    traces.push({ x, y, name: "error band", legendrank: 2000, ...look });
  }
  const listed = new Set();
  for (const line of panel.lines) {
    const repeated = panel.dashed.length && listed.has(line.label);
    traces.push({
      x: line.x,
      y: line.y,
      mode: line.x.length > 1 ? "lines" : "markers",
      line: { ...stroke(line.colour, line.dash), simplify: false },
      name: plain(repeated ? `${line.label}, ${line.run}` : line.label),
      legendgroup: `group ${line.label}`,
      showlegend: !repeated,
      hovertemplate: hover(panel.x, panel.y),
    });
    listed.add(line.label);
  }
  panel.dashed.forEach((run, k) => {
    traces.push({ x: [null], y: [null], mode: "lines", line: stroke("#555", k), name: plain(run) });
  });
  const [xaxis, yaxis] = [..."xy"].map((name, k) => {
    // At a jump the band may be far higher than the curve.
    const values = panel.lines.map((line) => line[name]), [low, high] = span(values, 0.2);
    const range = span([...values, panel.band?.[k].map((v) => Math.min(Math.max(v, low), high)) ?? []], 0.04);
    return axisOf(titled(panel[name]), { range: (k && panel.range) || range });
  });
  return plot(where, [...traces, ...more], { height: 320, showlegend: true, xaxis, yaxis });
}

/** A field of payload.py's `add_stills` at one still; with `picks`, only those entries. */
function still(field, number, picks) {
  const count = field.levels.length / field.scales.length, scale = field.scales[number];
  const levels = field.levels.subarray(number * count, (number + 1) * count);
  return picks ? Float64Array.from(picks, (k) => levels[k] * scale) : Float64Array.from(levels, (v) => v * scale);
}

/** A field at all of a run's stills that come before a collapse. */
const soundStills = (run, field, picks) => Array.from({ length: run.sound }, (_, k) => still(field, k, picks));

/** One coordinate of points that are stored one after the other. */
const column = (points, dim, axis) => points.filter((_, k) => k % dim === axis);

let webGl;
const hasWebGl = () => (webGl ??= Boolean(document.createElement("canvas").getContext("webgl")));

/** A 3D view with equal scales. */
function sceneOf(ranges, unit) {
  const sizes = ranges.map(([low, high]) => high - low), scale = 2 / Math.hypot(...sizes);
  const scene = { aspectmode: "manual", aspectratio: {}, camera: { eye: { x: 1, y: -2.1, z: 1 } } };
  scene.camera.center = { x: 0, y: 0, z: -0.2 };
  [..."xyz"].forEach((name, k) => {
    scene.aspectratio[name] = scale * sizes[k];
    scene[`${name}axis`] = { title: { text: `${name} (${unit})` }, range: ranges[k], nticks: 4, showspikes: false };
    scene[`${name}axis`].tickfont = { size: 10 };
  });
  return scene;
}
