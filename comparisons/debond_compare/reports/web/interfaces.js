// The bond and the tractions: along each interface in 2D, as maps in 3D.
// Each function draws, and returns how to show a moment: `stills`, a number for each run, and the `lead` run's.
"use strict";

/** A range that holds 0 and all but the most extreme stills, which would dwarf the others. */
function usualRange(stills) {
  const ranges = stills.map((values) => span([[0], values])).filter(([low, high]) => high > low);
  const extreme = (side) => ranges.map((range) => Math.abs(range[side])).sort((a, b) => a - b)[Math.floor(0.85 * ranges.length)];
  return ranges.length ? [-extreme(0), extreme(1)] : [0, 1];
}

/** The quantities worth a plot on one interface. */
function quantitiesOn(player, number) {
  const { stress, gap } = player.units, glued = player.runs.some((run) => run.interfaces[number].glued);
  const found = glued
    ? [["bond", "bond", ""], ["normal", "normal traction", stress], ["shear", "shear traction", stress]]
    : [["gap", "gap", gap]];
  found.push(["pressure", "contact pressure", stress]);
  const all = found.map(([name, quantity, unit]) => {
    const stills = player.runs.flatMap((run) => soundStills(run, run.fields[name], run.interfaces[number].patches));
    return { name, quantity, unit, range: span([[0], ...stills]), usual: usualRange(stills) };
  });
  const size = (q) => q.range[1] - q.range[0];
  const least = 1e-4 * Math.max(...all.slice(1).map(size));
  return all.filter((q, k) => k === 0 || size(q) > least || q.name === "normal");
}

/** Where an unglued interface ever touches, if that is so narrow that it would be a mere spike. */
function narrowContact(run, own) {
  const pressures = soundStills(run, run.fields.pressure, own.patches);
  const pressed = own.position.filter((_, k) => pressures.some((values) => values[k] > 0));
  const [near, whole] = [span([pressed], 0.4), span([own.position])];
  if (own.glued || pressed.length < 2 || 2 * (near[1] - near[0]) > whole[1] - whole[0]) return null;
  return [Math.max(near[0], whole[0]), Math.min(near[1], whole[1])];
}

async function drawAlong(where, player, number) {
  const { runs } = player, first = runs[0].interfaces[number], rows = quantitiesOn(player, number);
  const near = narrowContact(runs[0], first), traces = [];
  const layout = { height: 80 + Math.max(90 * rows.length, 200), showlegend: runs.length > 1, annotations: [] };
  layout.xaxis = axisOf(titled(first.axes[0]), { anchor: `y${rows.length}`.replace("y1", "y"), range: near });
  rows.forEach((row, k) => {
    const name = k ? `y${k + 1}` : "y", top = 1 - k / rows.length, room = 0.24 / rows.length;
    // The axis grows when a still needs it to.
    const scale = { autorangeoptions: { include: span([row.usual], 0.07) }, nticks: 4 };
    if (row.name === "bond") scale.range = [-0.07, 1.07];
    if (near && row.name === "gap") {
      const seen = first.patches.filter((_, p) => first.position[p] >= near[0] && first.position[p] <= near[1]);
      scale.range = span([[0], ...soundStills(runs[0], runs[0].fields.gap, seen)], 0.07);
    }
    const domain = [Math.max(top - 1 / rows.length, 0), top - room];
    layout[name.replace("y", "yaxis")] = axisOf("", { domain, ...scale });
    const text = row.unit ? titled(row) : "bond (1 is intact, 0 is broken)";
    const corner = { xref: "paper", yref: "paper", x: 0, y: domain[1], xanchor: "left", yanchor: "bottom" };
    layout.annotations.push({ text, showarrow: false, borderpad: 0, ...corner });
    for (const run of runs) {
      traces.push({
        x: run.interfaces[number].position,
        y: [],
        yaxis: name,
        mode: run.interfaces[number].position.length > 1 ? "lines" : "markers",
        line: stroke(run.colour, run.dash),
        name: plain(run.label),
        legendgroup: `run ${run.dash}`,
        showlegend: k === 0,
        uid: `${row.name}-${run.dash}`,
        hovertemplate: hover(first.axes[0], row).replace("y:.6", "y:.4"),
      });
    }
  });
  await plot(where, traces, layout);
  return ({ stills }) => {
    const values = (row) => runs.map((run, r) => still(run.fields[row.name], stills[r], run.interfaces[number].patches));
    return Plotly.restyle(where, { y: rows.flatMap(values) });
  };
}

/** A grid of pixels over triangles in a plane, with the triangle that holds each pixel's centre, or -1. */
function pixelsOver(corners) {
  const ranges = [0, 1].map((axis) => span([column(corners, 2, axis)]));
  const longest = Math.max(...ranges.map(([low, high]) => high - low));
  const [x, y] = ranges.map(([low, high]) => {
    const count = Math.max(Math.round((220 * (high - low)) / longest), 24);
    return Array.from({ length: count }, (_, k) => low + ((k + 0.5) * (high - low)) / count);
  });
  const within = (grid, ...ends) => {
    return [...grid.keys()].filter((k) => grid[k] >= Math.min(...ends) && grid[k] <= Math.max(...ends));
  };
  const holders = y.map(() => new Int32Array(x.length).fill(-1));
  for (let t = 0; 6 * t < corners.length; t++) {
    const [ax, ay, bx, by, cx, cy] = corners.subarray(6 * t, 6 * t + 6);
    const area = (bx - ax) * (cy - ay) - (cx - ax) * (by - ay), columns = within(x, ax, bx, cx);
    for (const j of within(y, ay, by, cy)) {
      for (const i of columns) {
        const b = ((x[i] - ax) * (cy - ay) - (cx - ax) * (y[j] - ay)) / area;
        const c = ((bx - ax) * (y[j] - ay) - (x[i] - ax) * (by - ay)) / area;
        if (Math.min(b, c, 1 - b - c) > -1e-6) holders[j][i] = t;
      }
    }
  }
  return { x, y, holders };
}

function coloursOf(quantity) {
  const top = Math.max(...quantity.range.map(Math.abs)) || 1;
  if (quantity.name === "bond") return { low: 0, top: 1, colorscale: [[0, "#eceff3"], [0.02, "#bfe5d8"], [1, "#009e73"]] };
  if (quantity.range[0] < -0.02 * top) {
    return { low: -top, top, colorscale: [[0, "#2166ac"], [0.5, "#eceff3"], [1, "#b2182b"]] };
  }
  return { low: 0, top, colorscale: [[0, "#eceff3"], [0.5, "#f0965a"], [1, "#8c0d25"]] };
}

/** One quantity of the lead run: in plan if the interface can be seen from one side, else in space. */
async function drawMap(where, player, number, quantity) {
  const { low, top, colorscale } = coloursOf(quantity), { axes, corners } = player.runs[0].interfaces[number];
  const look = { colorscale, colorbar: { thickness: 10, outlinewidth: 0, xpad: 4 }, uid: quantity.name };
  const valuesOf = ({ stills, lead }) => {
    const run = player.runs[lead];
    return [run.interfaces[number], still(run.fields[quantity.name], stills[lead], run.interfaces[number].patches)];
  };
  if (axes.length === 2) {
    const read = `%{x:.4~g}, %{y:.4~g} ${axes[0].unit}<br>%{z:.4~g} ${quantity.unit}<extra></extra>`;
    const trace = { type: "heatmap", z: [[0]], zmin: low, zmax: top, hoverongaps: false, hovertemplate: read, ...look };
    const [xaxis, yaxis] = axes.map((axis, k) => {
      return axisOf(titled(axis), { constrain: "domain", showgrid: false, range: span([column(corners, 2, k)]) });
    });
    await plot(where, [trace], { height: 230, xaxis, yaxis: { ...yaxis, scaleanchor: "x" } });
    return (moment) => {
      const [own, values] = valuesOf(moment), { x, y, holders } = (own.pixels ??= pixelsOver(own.corners));
      const z = holders.map((row) => Array.from(row, (t) => (t < 0 ? null : values[t])));
      return Plotly.restyle(where, { x: [x], y: [y], z: [z] });
    };
  }
  if (!hasWebGl()) {
    add(where, "p", "quiet", "A curved interface needs WebGL, which this browser has turned off.");
    return () => {};
  }
  const scene = sceneOf([0, 1, 2].map((k) => span([column(corners, 3, k)], 0.03)), axes[0].unit);
  const trace = { type: "mesh3d", intensitymode: "cell", cmin: low, cmax: top, lighting: { ambient: 1 }, ...look };
  await plot(where, [trace], { height: 300, scene, margin: { l: 0, r: 0, t: 0, b: 0 } });
  return (moment) => {
    const [own, values] = valuesOf(moment), update = { intensity: [values] };
    [0, 1, 2].forEach((k) => {
      update["xyz"[k]] = [column(own.corners, 3, k)];
      update["ijk"[k]] = [Int32Array.from(values, (_, t) => 3 * t + k)];
    });
    return Plotly.restyle(where, update);
  };
}

function drawInterfaces(root, player) {
  const grid = add(root, "div", player.dim === 2 ? "panels small" : "panels maps");
  const drawings = player.interfaces.flatMap((name, number) => {
    if (player.dim === 2) {
      const where = place(grid, `Along '${name}'`, "interface");
      return () => drawAlong(where, player, number);
    }
    // A browser gives a page only a few 3D views.
    const curved = player.runs[0].interfaces[number].axes.length === 3;
    return quantitiesOn(player, number).slice(0, curved ? 3 : 4).map((quantity) => {
      const where = place(grid, `${name}: ${quantity.unit ? titled(quantity) : "bond"}`, "interface");
      return () => drawMap(where, player, number, quantity);
    });
  });
  if (player.moreInterfaces) add(root, "p", "quiet", `${player.moreInterfaces} more interfaces are not shown here.`);
  return Promise.all(drawings.map((draw) => draw()));
}
