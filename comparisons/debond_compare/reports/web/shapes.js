// The deformed bodies. Each function draws, and returns how to show a moment, as in interfaces.js.
"use strict";

const BODY_COLOURS = ["#dbe7f3", "#f1e4cf", "#e0eed9", "#eadff0"];
const GLUE = "#009e73";

/** The coordinates of a run's skin at one still, axis by axis. */
function skinAt(player, run, number) {
  const { points, displacement } = run.shape, factor = player.magnification * player.lengthsPerDisplacement;
  const moved = displacement && number !== null ? still(displacement, number).map((u, k) => points[k] + factor * u) : points;
  return Array.from({ length: player.dim }, (_, axis) => column(moved, player.dim, axis));
}

/** Limits that hold every run's skin at rest and at each still, as seen through `view`. */
function limitsOf(player, view = (skin) => skin) {
  const boxes = player.runs.flatMap((run) => {
    return [null, ...Array(run.sound).keys()].map((k) => view(skinAt(player, run, k)).map((values) => span([values])));
  });
  const ranges = boxes[0].map((_, axis) => span(boxes.map((box) => box[axis])));
  const room = 0.03 * Math.max(...ranges.map(([low, high]) => high - low));
  return ranges.map(([low, high]) => [low - room, high + room]);
}

/** The line through these nodes, which -1 breaks. */
const through = (skin, nodes) => skin.map((values) => Array.from(nodes, (node) => (node < 0 ? null : values[node])));

function restyleLines(where, lines, first) {
  const update = Object.fromEntries(lines[0].map((_, axis) => ["xyz"[axis], lines.map((line) => line[axis])]));
  return Plotly.restyle(where, update, lines.map((_, k) => first + k));
}

async function drawOutlines(where, player) {
  const { runs } = player, unit = player.units.length, [across, up] = limitsOf(player);
  const outline = (run) => run.shape.loops.flatMap((loop) => [...loop]);
  const [x, y] = through(skinAt(player, runs[0], null), outline(runs[0]));
  const lines = { mode: "lines", x: [], y: [], hoverinfo: "skip" };
  const traces = [
    { ...lines, x, y, name: "at rest", line: { color: "#b9c0ca", width: 1 } },
    ...runs[0].shape.loops.map((_, k) => {
      const fillcolor = BODY_COLOURS[k % BODY_COLOURS.length];
      return { ...lines, mode: "none", fill: "toself", fillcolor, showlegend: false };
    }),
    ...runs.map((run) => {
      const line = { ...stroke(run.colour, run.dash), width: 1.2 };
      return { ...lines, name: plain(run.label), line, uid: `outline-${run.dash}` };
    }),
    { ...lines, name: "glue that holds", line: { color: GLUE, width: 3.5 }, uid: "glue" },
  ];
  const xaxis = axisOf(`x (${unit})`, { range: across, zeroline: false });
  const yaxis = axisOf(`y (${unit})`, { range: up, zeroline: false, scaleanchor: "x" });
  const needed = 130 + (where.clientWidth * (up[1] - up[0])) / (across[1] - across[0]);
  await plot(where, traces, { height: where.clientWidth < 440 ? Math.min(needed + 20, 320) : 320, xaxis, yaxis });
  return ({ stills, lead }) => {
    const skins = runs.map((run, r) => skinAt(player, run, stills[r])), { loops, glue } = runs[lead].shape;
    const bond = still(runs[lead].fields.bond, stills[lead]), holding = [];
    for (let k = 0; k < glue.length; k += 3) if (bond[glue[k + 2]] > 0) holding.push(glue[k], glue[k + 1], -1);
    const fills = loops.map((loop) => through(skins[lead], loop));
    const outlines = runs.map((run, r) => through(skins[r], outline(run)));
    return restyleLines(where, [...fills, ...outlines, through(skins[lead], holding)], 1);
  };
}

const creasesOf = (run) => [...run.shape.creases].flatMap((node, k) => (k % 2 ? [node, -1] : [node]));

async function drawSurface(where, player) {
  const unit = player.units.displacement;
  const sizes = (run, number) => {
    if (!run.shape.displacement) return new Float64Array(run.shape.points.length / 3);
    const u = still(run.shape.displacement, number);
    return Float64Array.from({ length: u.length / 3 }, (_, k) => Math.hypot(u[3 * k], u[3 * k + 1], u[3 * k + 2]));
  };
  const cmax = span(player.runs.flatMap((run) => [...Array(run.sound).keys()].map((k) => span([sizes(run, k)]))))[1];
  const surface = {
    type: "mesh3d",
    colorscale: [[0, "#dbe7f3"], [1, "#0072b2"]],
    cmin: 0,
    cmax: cmax || 1,
    showscale: cmax > 0,
    colorbar: { title: { text: `displacement (${unit})`, side: "right" }, thickness: 10, len: 0.8, outlinewidth: 0 },
    flatshading: true,
    lighting: { ambient: 0.75, diffuse: 0.35, specular: 0, facenormalsepsilon: 0 },
    hovertemplate: `%{intensity:.4~g} ${unit}<extra></extra>`,
    uid: "outline-0",
  };
  const edges = { type: "scatter3d", mode: "lines", line: { color: INK, width: 2 }, hoverinfo: "skip" };
  const scene = sceneOf(limitsOf(player), player.units.length);
  await plot(where, [surface, edges], { height: 320, scene, showlegend: false, margin: { l: 0, r: 0, t: 0, b: 0 } });
  return ({ stills, lead }) => {
    const run = player.runs[lead], skin = skinAt(player, run, stills[lead]), lines = through(skin, creasesOf(run));
    const update = { intensity: [sizes(run, stills[lead]), undefined] };
    [0, 1, 2].forEach((k) => {
      update["xyz"[k]] = [skin[k], lines[k]];
      update["ijk"[k]] = [column(run.shape.triangles, 3, k), undefined];
    });
    return Plotly.restyle(where, update);
  };
}

/** Without WebGL: the bodies' edges, seen at a slant. */
async function drawEdges(where, player) {
  const slanted = ([x, y, z]) => [x.map((v, k) => v + 0.45 * y[k]), z.map((v, k) => v + 0.35 * y[k])];
  const [across, up] = limitsOf(player, slanted), first = player.runs[0];
  const [x, y] = through(slanted(skinAt(player, first, null)), creasesOf(first));
  const lines = { mode: "lines", hoverinfo: "skip" };
  const traces = [
    { ...lines, x, y, name: "at rest", line: { color: "#b9c0ca", width: 1 } },
    { ...lines, x, y, name: "deformed", line: { color: first.colour, width: 1.4 }, uid: "outline-0" },
  ];
  const [xaxis, yaxis] = [{ visible: false, range: across }, { visible: false, range: up, scaleanchor: "x" }];
  await plot(where, traces, { height: 320, xaxis, yaxis });
  return ({ stills, lead }) => {
    const run = player.runs[lead];
    return restyleLines(where, [through(slanted(skinAt(player, run, stills[lead])), creasesOf(run))], 1);
  };
}

function shapeTitle(player) {
  if (!player.runs.some((run) => run.shape.displacement)) return "Shape at rest: no displacements were kept";
  const factor = player.magnification;
  return `Deformed shape, ${factor === 1 ? "to scale" : `displacements drawn ${factor} times`}`;
}

const drawShape = (where, player) => (player.dim === 2 ? drawOutlines : hasWebGl() ? drawSurface : drawEdges)(where, player);
