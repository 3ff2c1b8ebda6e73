"use strict";

const element = (id) => document.getElementById(id);
const content = JSON.parse(element("content").textContent);
const diagram = element("diagram");
const names = content.window.map(([name]) => name);
const isLine = names.length === 1;
const axisWords = new Map(content.axes);
const meanings = new Map(content.kinds.map(([kind, , meaning]) => [kind, meaning]));
const hiddenKinds = new Set();
const MARGIN = { l: 62, r: 10, t: 10, b: 46 };
const CONFIG = { responsive: true, displayModeBar: false, showTips: false, doubleClick: false };
const ZOOM = 1.6, PAN = 0.15, CLICK_PIXELS = 6, MOST_VALUES = 9;
// As a share of the view.
const BY_POINT = 0.008;
let ranges;

// Plotly reads tags in its texts.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const own = (table, name) => (Object.hasOwn(table, name) ? table[name] : undefined);
const vertical = () => (isLine ? element("state").value : names[1]);
const chosenRegion = () => content.regions[element("region").value];
const number = (value) => String(Number(value.toPrecision(7)));

function add(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

function axis(words, more = {}) {
  const look = { showline: true, mirror: true, linecolor: "#444", ticks: "outside", showgrid: false, zeroline: false };
  return { title: { text: plain(words), standoff: 8 }, type: "linear", exponentformat: "power", ...look, ...more };
}

// The diagram

function wholeWindow() {
  const [x, y] = content.window.map(([, low, high]) => [low, high]);
  if (y) return [x, y];
  const [low, high] = content.limits[vertical()];
  return [x, [low - 0.07 * (high - low), high + 0.07 * (high - low)]];
}

function reading(item, valuesOf) {
  const order = new Set([...names, vertical(), ...axisWords.keys()]);
  const found = [...order].map((name) => [name, valuesOf(name).filter(Number.isFinite)]);
  const values = found.filter(([, some]) => some.length).slice(0, MOST_VALUES).map(([name, some]) => {
    const ends = new Set([Math.min(...some), Math.max(...some)].map(number));
    return `${name} = ${[...ends].join(" to ")}`;
  });
  return { words: item.words, meaning: meanings.get(item.kind), values };
}

const lineReading = (line, index) => reading(line, (name) => (own(line.values, name) ?? []).map((row) => row[index]));
const pointReading = (point) => reading(point, (name) => [own(point.values, name)]);
const tooltip = ({ words, values }) => [words, ...values.slice(0, 2)].map(plain).join("<br>");

function tell({ words, meaning, values }) {
  element("reading").replaceChildren();
  add(element("reading"), "b", `${words}. `);
  add(element("reading"), "span", `${meaning} ${values.join(", ")}`);
}

// Lines crowd around a special point, and would otherwise take the pointer from it.
function readingAt(line, row, index) {
  const place = [line.values[names[0]][0][index], line.values[vertical()][row][index]];
  const near = (point) => [names[0], vertical()].every((name, axis) => (
    Math.abs((own(point.values, name) ?? Infinity) - place[axis]) < BY_POINT * (ranges[axis][1] - ranges[axis][0])
  ));
  const point = content.points.find((one) => !hiddenKinds.has(one.kind) && near(one));
  return point ? pointReading(point) : lineReading(line, index);
}

function lineTraces(line) {
  const x = line.values[names[0]][0];
  return (own(line.values, vertical()) ?? []).map((y, row) => ({
    x, y, mode: "lines", hoverinfo: "text", name: line.kind,
    line: { color: line.colour, width: line.width, dash: line.dashed ? "7px,4px" : "solid" },
    hovertext: x.map((_, index) => tooltip(readingAt(line, row, index))),
    meta: { line: content.lines.indexOf(line), row },
  }));
}

function pointTrace(point) {
  return {
    x: [point.values[names[0]]], y: [own(point.values, vertical()) ?? null], name: point.kind,
    mode: "markers+text", text: [point.letters], textposition: "top left", hoverinfo: "text",
    marker: { color: point.colour, symbol: point.symbol, size: 11, line: { color: "white", width: 1 } },
    hovertext: [tooltip(pointReading(point))], meta: { point: content.points.indexOf(point) },
  };
}

function outline(region) {
  if (isLine) {
    const [x0, x1] = region.interval;
    return { type: "rect", x0, x1, y0: 0, y1: 1, yref: "paper" };
  }
  const ring = ([xs, ys]) => `M${xs.map((x, index) => `${x},${ys[index]}`).join("L")}Z`;
  return { type: "path", path: region.rings.map(ring).join(""), fillrule: "evenodd" };
}

function shapes() {
  const fill = (region, fillcolor) => ({ ...outline(region), fillcolor, layer: "below", line: { width: 0 } });
  const chosen = chosenRegion() ? [fill(chosenRegion(), "rgba(0,0,0,0.13)")] : [];
  return [...content.regions.map((region) => fill(region, region.colour)), ...chosen];
}

function simulated() {
  const line = { color: "#6e6e6e", width: 1, dash: "dot" };
  const borders = content.borders.map(([x, y]) => ({
    x: y ? x : [x[0], x[0]], y: y ?? wholeWindow()[1], mode: "lines", line,
    hoverinfo: "text", hovertext: "a border that rests on simulation",
  }));
  const [x, y] = [names[0], vertical()].map((name) => own(content.dots, name));
  const dots = { x, y, mode: "markers", marker: { size: 2, color: "#6e6e6e" }, hoverinfo: "skip" };
  return y ? [dots, ...borders] : borders;
}

function drawDiagram() {
  const shown = (item) => !hiddenKinds.has(item.kind);
  const traces = [...content.lines.filter(shown).flatMap(lineTraces), ...content.points.filter(shown).map(pointTrace)];
  return Plotly.react(diagram, [...simulated(), ...traces], {
    xaxis: axis(axisWords.get(names[0]), { range: [...ranges[0]] }),
    yaxis: axis(axisWords.get(vertical()), { range: [...ranges[1]] }),
    margin: MARGIN, shapes: shapes(), showlegend: false, hovermode: "closest", hoverlabel: { bgcolor: "white" },
  }, CONFIG);
}

function setRanges(next) {
  ranges = next;
  drawDiagram();
}

function move(scale, shifts = [0, 0]) {
  setRanges(ranges.map(([low, high], index) => {
    const middle = (low + high) / 2 + shifts[index] * (high - low), half = (scale * (high - low)) / 2;
    return [middle - half, middle + half];
  }));
}

// The region

function holds(region, x, y) {
  if (isLine) return region.interval[0] <= x && x <= region.interval[1];
  let inside = false;
  for (const [xs, ys] of region.rings) {
    for (let i = 0, j = xs.length - 1; i < xs.length; j = i++) {
      if (ys[i] > y !== ys[j] > y && x < xs[i] + ((y - ys[i]) * (xs[j] - xs[i])) / (ys[j] - ys[i])) inside = !inside;
    }
  }
  return inside;
}

function openRegionAt(shares) {
  const place = ranges.map(([low, high], index) => low + shares[index] * (high - low));
  const found = content.regions.findIndex((region) => holds(region, ...place));
  if (found >= 0 && shares.every((share) => share >= 0 && share <= 1)) {
    element("region").value = found;
    showRegion();
    tell({ words: chosenRegion().words, meaning: "Its attractors are shown at", values: [chosenRegion().at] });
  }
}

function drawOrbits(attractors) {
  const pair = [element("first").value, element("second").value];
  const [first, second] = pair.map((name) => axisWords.get(name) ?? name);
  const series = [], portrait = [];
  for (const { time, values, rest, colour } of attractors) {
    const look = { mode: content.discrete ? "markers" : "lines", line: { width: 1.5 }, marker: { color: colour, size: 5 } };
    const [x, y] = pair.map((name) => own(values, name) ?? []);
    series.push({ x: time, y: x, ...look }, { x: time, y, yaxis: "y2", ...look });
    portrait.push({ x, y, ...look });
    if (rest) {
      const [restX, restY] = pair.map((name, index) => [own(rest, name) ?? [x, y][index].findLast(Number.isFinite)]);
      portrait.push({ x: restX, y: restY, mode: "markers", marker: { color: colour, size: 11 } });
    }
  }
  for (const trace of [...series, ...portrait]) trace.hoverinfo = "x+y";
  const layout = { margin: MARGIN, showlegend: false, font: { size: 11 } };
  Plotly.react("series", series, {
    ...layout, xaxis: axis(content.time, { anchor: "y2", mirror: false }),
    yaxis: axis(pair[0], { domain: [0.54, 1], mirror: false }), yaxis2: axis(pair[1], { domain: [0, 0.46], mirror: false }),
  }, CONFIG);
  Plotly.react("portrait", portrait, { ...layout, xaxis: axis(first), yaxis: axis(second) }, CONFIG);
}

function showRegion() {
  const region = chosenRegion(), list = element("attractors");
  list.replaceChildren();
  const attractors = (region?.attractors ?? []).map((one, index) => (
    { ...one, colour: content.colours[index % content.colours.length] }
  ));
  for (const one of attractors) {
    const item = add(list, "li");
    item.style.borderColor = one.colour;
    add(item, "b", one.words);
    add(item, "div", `At ${region.at}: ${one.details}. ${one.time ? `The orbit starts ${one.start}.` : "No orbit was computed."}`);
  }
  if (region && !attractors.length) add(list, "li", region.words);
  const drawn = attractors.filter((one) => one.time);
  element("orbits").hidden = !drawn.length;
  if (drawn.length) drawOrbits(drawn);
  drawDiagram();
}

// The controls

function offer(id, choices, value, onChange) {
  for (const [name, words] of choices) add(element(id), "option", words).value = name;
  element(id).value = value;
  element(id).addEventListener("change", onChange);
}

function addKinds() {
  for (const [kind, words, meaning] of content.kinds) {
    const label = add(element("kinds"), "label"), box = add(label, "input");
    Object.assign(box, { type: "checkbox", checked: true, value: kind });
    const swatch = add(label, "span");
    swatch.className = "swatch";
    swatch.style.background = [...content.lines, ...content.points].find((item) => item.kind === kind)?.colour;
    add(label, "span", words).title = meaning;
    box.addEventListener("change", () => {
      hiddenKinds[box.checked ? "delete" : "add"](kind);
      drawDiagram();
    });
  }
  for (const point of content.points) {
    const button = add(element("points"), "button", `${point.letters} at ${Number(point.values[names[0]].toPrecision(4))}`);
    for (const event of ["focus", "click"]) button.addEventListener(event, () => tell(pointReading(point)));
  }
}

function addTints() {
  const tints = new Map(content.regions.map(({ words, colour }) => [words, colour]));
  for (const [words, colour] of tints) {
    const entry = add(element("tints"), "span");
    Object.assign(add(entry, "span"), { className: "tint" }).style.background = colour;
    add(entry, "span", words);
  }
}

function listen() {
  const keys = {
    "+": () => move(1 / ZOOM), "=": () => move(1 / ZOOM), "-": () => move(ZOOM), 0: () => setRanges(wholeWindow()),
    ArrowLeft: () => move(1, [-PAN, 0]), ArrowRight: () => move(1, [PAN, 0]),
    ArrowUp: () => move(1, [0, PAN]), ArrowDown: () => move(1, [0, -PAN]), Enter: () => openRegionAt([0.5, 0.5]),
  };
  for (const [id, key] of [["zoom-in", "+"], ["zoom-out", "-"], ["reset", 0]]) element(id).addEventListener("click", keys[key]);
  diagram.addEventListener("keydown", (event) => {
    if (!own(keys, event.key) || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  diagram.on("plotly_relayout", () => setRanges([diagram.layout.xaxis.range, diagram.layout.yaxis.range]));
  diagram.on("plotly_hover", ({ points: [{ data: { meta }, pointIndex }] }) => {
    if (meta) tell("point" in meta ? pointReading(content.points[meta.point]) : readingAt(content.lines[meta.line], meta.row, pointIndex));
  });
  // Plotly reports clicks on lines and markers only.
  diagram.addEventListener("pointerdown", (down) => addEventListener("pointerup", (up) => {
    if (Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) > CLICK_PIXELS) return;
    const box = diagram.querySelector(".nsewdrag").getBoundingClientRect();
    setTimeout(openRegionAt, 0, [(up.clientX - box.left) / box.width, (box.bottom - up.clientY) / box.height]);
  }, { once: true }));
}

function start() {
  const quantities = content.axes.slice(names.length);
  const orbit = content.regions.flatMap((region) => region.attractors).find((one) => one.values);
  const drawable = Object.keys(orbit?.values ?? {}).map((name) => [name, axisWords.get(name) ?? name]);
  const regions = content.regions.map((region, index) => [index, `${region.words} (${region.at})`]);
  offer("state", quantities, content.state, () => setRanges([ranges[0], wholeWindow()[1]]));
  offer("region", [["", "Click the diagram, or choose here"], ...regions], "", showRegion);
  offer("first", drawable, content.portrait[0], showRegion);
  offer("second", drawable, content.portrait[1], showRegion);
  element("state-choice").hidden = !isLine;
  element("regions").hidden = !regions.length;
  element("orbits").hidden = true;
  element("summary").textContent = content.summary;
  for (const warning of content.warnings) add(element("warnings"), "li", `Warning: ${warning}`);
  addKinds();
  addTints();
  ranges = wholeWindow();
  drawDiagram().then(listen);
}

start();
