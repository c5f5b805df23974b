// The time slider, and the start of the page's scripts.
"use strict";

/** The still of `run` that is nearest in time to one of the lead's. A jump takes no time, so there, progress counts. */
function matching(lead, number, run) {
  const perTime = (lead.events[number] ? 1 : 50) / (lead.time.at(-1) || 1);
  const apart = (name, k) => Math.abs(run[name][k] - lead[name][number]);
  return leastAt(run.time.map((_, k) => perTime * apart("time", k) + apart("debonded", k) + apart("viscous", k)));
}

const leastAt = (values) => values.indexOf(Math.min(...values));

/** A still that shows something: with half of the debonding done, or else the one before any collapse. */
function opening(run) {
  const last = run.debonded.at(-1);
  const halfway = leastAt(run.debonded.slice(0, run.sound).map((part) => Math.abs(part - last / 2)));
  return run.debonded[halfway] > 0 ? halfway : Math.max(run.debonded.slice(0, run.sound).lastIndexOf(0), 0);
}

async function drawMarked(where, panel, number, player) {
  const runs = [...player.runs.keys()].filter((r) => player.runs[r].markers[number]);
  const markers = runs.map((r) => ({
    x: [],
    y: [],
    mode: "markers",
    marker: { color: player.runs[r].colour, size: r ? 9 : 13, line: { color: "#fff", width: 1.5 } },
    name: plain(player.runs[r].label),
    showlegend: false,
    cliponaxis: false,
    hovertemplate: hover(panel.x, panel.y),
    uid: `marker-${r}`,
  }));
  await drawPanel(where, panel, markers);
  const traces = runs.map((_, k) => where.data.length - runs.length + k);
  return ({ stills }) => {
    const at = (name) => runs.map((r) => [player.runs[r].markers[number][name][stills[r]]]);
    return Plotly.restyle(where, { x: at("x"), y: at("y") }, traces);
  };
}

function drawReadout(root, panel, player) {
  const table = add(add(root, "div", "scroll"), "table", "readout"), heads = add(table, "tr");
  const onCurve = panel.x.quantity === "time" ? [] : [..."xy"];
  for (const text of ["run", "time (s)", ...onCurve.map((name) => titled(panel[name])), "debonded", "step"]) {
    add(heads, "th", "", text);
  }
  const rows = player.runs.map(() => add(table, "tr"));
  return ({ stills }) => {
    player.runs.forEach((run, r) => {
      const k = stills[r], marker = run.markers[0];
      const read = onCurve.map((name) => (marker && k < marker.reach ? digits(marker[name][k], 4) : "-"));
      rows[r].replaceChildren();
      const debonded = `${(100 * run.debonded[k]).toFixed(1)} %`;
      for (const text of [run.label, digits(run.time[k], 5), ...read, debonded, run.step[k]]) add(rows[r], "td", "", text);
    });
  };
}

/** The slider's track, with the jumps in orange. */
function trackOf(run) {
  const edge = (k) => `${(100 * (k - 0.5)) / Math.max(run.events.length - 1, 1)}%`;
  const stops = run.events.map((event, k) => `${event ? "#e69f00" : "#b4bdca"} ${edge(k)} ${edge(k + 1)}`);
  return `linear-gradient(to right, ${stops.join(", ")})`;
}

async function drawPlayer(root, panels, player) {
  const { runs } = player, controls = add(root, "div", "controls");
  const play = add(controls, "button", "", "Play");
  const slider = Object.assign(add(controls, "input"), { type: "range", id: "time", ariaLabel: "Time" });
  const clock = add(controls, "output");
  const choice = Object.assign(add(controls, "select"), { ariaLabel: "The run to follow", hidden: runs.length < 2 });
  runs.forEach((run) => add(choice, "option", "", `follow ${run.label}`));

  const grid = add(root, "div", "panels");
  const curves = [place(grid, panels[0].title, "curve")], shape = place(grid, shapeTitle(player), "shape");
  const views = [drawReadout(root, panels[0], player), ...(await drawInterfaces(root, player))];
  const others = add(root, "div", "panels");
  curves.push(...panels.slice(1).map((panel) => place(others, panel.title, "curve")));
  views.push(await drawShape(shape, player));
  views.push(...(await Promise.all(panels.map((panel, k) => drawMarked(curves[k], panel, k, player)))));
  const hints = [
    "The slider slows down where much happens, and orange marks a jump.",
    runs.length > 1 ? "It follows one run; the others show their nearest kept step." : "",
    runs.length > 1 && player.dim === 3 ? "The shape and the maps are those of the run that it follows." : "",
    TOUCH ? "Tap a curve to read it, and to get the zoom buttons." : "Drag over a plot to zoom, and double-click to go back.",
  ];
  add(root, "p", "quiet", hints.join(" "));

  let lead = 0, queued = false, timer = null;
  async function show() {
    const run = runs[lead], k = Number(slider.value);
    const stills = runs.map((other) => (other === run ? k : matching(run, k, other)));
    clock.textContent = slider.ariaValueText = [`t = ${digits(run.time[k], 6)} s`, run.events[k]].filter(Boolean).join(", ");
    await Promise.all(views.map((view) => view({ stills, lead })));
    root.dataset.shown = `${lead}:${k}`;
  }
  function go(number) {
    slider.value = number;
    if (queued) return;
    queued = true;
    requestAnimationFrame(() => ((queued = false), show()));
  }
  function follow(next, number) {
    lead = next;
    slider.max = runs[lead].time.length - 1;
    slider.style.setProperty("--track", trackOf(runs[lead]));
    slider.value = number;
    return show();
  }
  function setPlaying(playing) {
    clearInterval(timer);
    play.textContent = playing ? "Pause" : "Play";
    const advance = () => (slider.value === slider.max ? setPlaying(false) : queued || go(Number(slider.value) + 1));
    timer = playing ? setInterval(advance, Math.min(8000 / slider.max, 600)) : null;
    if (playing && slider.value === slider.max) go(0);
  }
  slider.addEventListener("input", () => (setPlaying(false), go(slider.value)));
  play.addEventListener("click", () => setPlaying(timer === null));
  choice.addEventListener("change", () => {
    follow(choice.selectedIndex, matching(runs[lead], Number(slider.value), runs[choice.selectedIndex]));
  });
  await follow(0, opening(runs[0]));
}

async function start() {
  for (const { name, panels, player } of await unpack()) {
    const figure = document.getElementById(name), root = figure.querySelector(".drawn");
    if (player) {
      await drawPlayer(root, panels, player);
    } else {
      const grid = add(root, "div", "panels");
      const places = panels.map((panel) => place(grid, panel.title, "curve"));
      await Promise.all(panels.map((panel, k) => drawPanel(places[k], panel)));
    }
    figure.querySelector(":scope > img").hidden = true;
    await new Promise((resolve) => setTimeout(resolve)); // lets the browser show what is ready
  }
  document.body.dataset.ready = "yes";
}

start();
