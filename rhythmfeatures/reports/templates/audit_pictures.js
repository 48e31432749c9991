// The pictures of one suspect, as SVG. Text is only ever set as text.
"use strict";

const LOST = 255; // the byte of a sample that has no value
const BEFORE = 0.3, AFTER = 0.5; // seconds around a beat in its own picture
const LEAST_PIXELS_A_SECOND = 80;
const MOST_OVERLAID = 25; // suspects of like shape, spread evenly over their scores
const NOTE_VALUES = [12, 8, 6, 4, 3, 2, 1]; // in sixteenths: what one note can show

function draw(parent, tag, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

const canvas = (box, width, height, title) =>
  draw(box, "svg", { width, height, role: "img", "aria-label": title });
const stroke = (svg, d, style = "") => draw(svg, "path", { d, class: style });
const write = (svg, x, y, text, style = "") => draw(svg, "text", { x, y, class: style }, text);
const scale = (low, high, from, to) => (value) =>
  from + ((value - low) / (high - low || 1)) * (to - from);
const tenths = (value) => Math.round(value * 10) / 10;
const dots = (points) => points.map(([x, y]) => `M${tenths(x)} ${tenths(y)}h0`).join("");

/** A path through the points, which breaks where one has no value. */
function polyline(points) {
  return points
    .map(([x, y], i) => {
      if (Number.isNaN(y)) return "";
      const command = i && !Number.isNaN(points[i - 1][1]) ? "L" : "M";
      return `${command}${tenths(x)} ${tenths(y)}`;
    })
    .join("");
}

/** One lead as [seconds after `origin`, value less the median], between two such times. */
function trace(signal, lead, origin, from, to) {
  const packed = atob(signal.leads[lead]), start = signal.start - origin, points = [];
  const last = Math.min((to - start) * signal.rate, packed.length - 1);
  for (let i = Math.max(Math.ceil((from - start) * signal.rate), 0); i <= last; i++) {
    const level = packed.charCodeAt(i);
    points.push([start + i / signal.rate, level === LOST ? NaN : level]);
  }
  const levels = Uint8Array.from(known(points)).sort();
  const middle = levels[levels.length >> 1];
  return points.map(([time, level]) => [time, (level - middle) * signal.units[lead]]);
}

const known = (points) => points.map((point) => point[1]).filter(Number.isFinite);
const plotted = (points, x, y) => polyline(points.map(([time, value]) => [x(time), y(value)]));

/** The scale on which all these traces fit into a row. */
function rowScale(traces, top, height) {
  const values = [0, ...traces.flatMap(known)];
  return scale(Math.min(...values), Math.max(...values), top + height - 4, top + 4);
}

/** The beats around a suspect: index, seconds, label and the interval that each starts. */
function beatsOf(suspect) {
  return suspect.ms.map((ms, i) => ({
    index: suspect.first + i,
    time: suspect.time + ms / 1000,
    label: suspect.labels?.[i] ?? "",
    rr: suspect.gaps.includes(i) ? NaN : (suspect.ms[i + 1] - ms) / 1000,
  }));
}

const isOdd = (label) => !["", "N", "L", "R", "B"].includes(label);

function band(svg, from, to, top, bottom) {
  stroke(svg, `M${from - 7} ${top}H${to + 7}V${bottom}H${from - 7}z`, "band");
}

function timeAxis(svg, x, from, to, top, bottom) {
  const least = (70 * (to - from)) / (x(to) - x(from));
  const step = [1, 2, 5, 10, 20, 30, 60].find((seconds) => seconds >= least) ?? Math.ceil(least);
  for (let time = Math.ceil(from / step) * step; time <= to; time += step) {
    stroke(svg, `M${x(time)} ${top}V${bottom}`, "grid");
    if (x(time) > x(from) + 20 && x(time) < x(to) - 20) write(svg, x(time), bottom + 13, `${time} s`);
  }
}

/** Every lead around the suspect, under the beats as they are labelled. */
function drawStrip(box, suspect, record) {
  const { strip, focus, length } = suspect, width = box.clientWidth;
  const reach = Math.min(3.5, Math.max((width / LEAST_PIXELS_A_SECOND - length) / 2, 1.5));
  const from = focus - reach, to = focus + length + reach, x = scale(from, to, 0, width);
  const row = record.leads.length > 3 ? 72 : 104, bottom = 18 + row * record.leads.length;
  const svg = canvas(box, width, bottom + 18, "The ECG around the suspect");
  timeAxis(svg, x, from, to, 18, bottom);
  const marked = suspect.action === "insert" ? focus : suspect.time;
  band(svg, x(marked), x(marked + length), 0, bottom);
  record.leads.forEach((name, lead) => {
    const points = trace(strip, lead, 0, from, to), top = 18 + lead * row, values = known(points);
    stroke(svg, plotted(points, x, rowScale([points], top + 12, row - 12)), "lead");
    const span = (Math.max(...values) - Math.min(...values)).toPrecision(2);
    const note = !values.length ? ", lost" : record.unit && `, spans ${span} ${record.unit}`;
    write(svg, 2, top + 12, name + note, "left");
  });
  for (const { time, label } of beatsOf(suspect)) {
    if (time > from && time < to) write(svg, x(time), 13, label || "|", isOdd(label) ? "odd" : "");
  }
  if (suspect.newTime !== null) {
    stroke(svg, `M${x(focus)} 18V${bottom}`, "target");
    write(svg, x(focus), 13, `+${suspect.newLabel}`, "new");
  }
}

/** The suspect, the record's usual beats and the suspects like it, on one scale for each lead. */
function drawBeats(box, suspect, record, alike) {
  const cut = (one) => ({ signal: one.strip, origin: one.focus });
  const panels = [
    ...(suspect.length ? [] : [{ title: "This one", style: "odd", beats: [cut(suspect)] }]),
    ...record.usual.map((signal) => ({ title: signal.title, beats: [{ signal, origin: 0 }] })),
  ];
  if (alike.length) {
    const step = Math.ceil(alike.length / MOST_OVERLAID);
    const beats = alike.filter((one, i) => one.strip && i % step === 0).map(cut);
    panels.push({ title: `${alike.length.toLocaleString("en")} alike`, style: "new", beats });
  }
  const width = Math.min(Math.floor(box.clientWidth / panels.length) - 6, 170), row = 60;
  const x = scale(-BEFORE, AFTER, 0, width);
  for (const panel of panels) {
    panel.svg = canvas(box, width, 16 + row * record.leads.length, panel.title);
    write(panel.svg, width / 2, 12, panel.title, panel.style);
  }
  record.leads.forEach((_, lead) => {
    const traces = panels.map((panel) =>
      panel.beats.map(({ signal, origin }) => trace(signal, lead, origin, -BEFORE, AFTER)));
    const y = rowScale(traces.flat(), 16 + lead * row, row);
    panels.forEach((panel, i) => {
      const style = panel.style === "new" ? "faint" : "";
      for (const points of traces[i]) stroke(panel.svg, plotted(points, x, y), style);
    });
  });
}

/** Each interval, at the beat that starts it. */
function drawIntervals(svg, suspect, beats, width, bottom) {
  const from = beats[0].time, to = beats.at(-1).time, x = scale(from, to, 44, width - 10);
  const values = beats.map((beat) => beat.rr).filter(Number.isFinite);
  const low = Math.min(...values), high = Math.max(...values, low + 0.1);
  const y = scale(low, high, bottom - 6, 24);
  timeAxis(svg, x, from, to, 18, bottom);
  for (const value of values.length ? [low, high] : []) {
    write(svg, 0, y(value) + 4, `${value.toFixed(2)} s`, "left");
  }
  band(svg, x(suspect.time), x(suspect.time), 18, bottom);
  const place = (beat) => [x(beat.time), y(beat.rr)];
  const shown = beats.filter((beat) => Number.isFinite(beat.rr));
  stroke(svg, polyline(beats.map(place)), "line");
  stroke(svg, dots(shown.map(place)), "dots");
  stroke(svg, dots(shown.filter((beat) => isOdd(beat.label)).map(place)), "dots odd");
  return x;
}

function drawTachogram(box, suspect) {
  const width = box.clientWidth, height = suspect.strip ? 130 : 220;
  const title = "Intervals, each at its first beat (red if ectopic)";
  const svg = canvas(box, width, height, title);
  write(svg, 0, 12, title, "left");
  drawIntervals(svg, suspect, beatsOf(suspect), width, height - 18);
}

function drawNotes(box, suspect) {
  const width = box.clientWidth, svg = canvas(box, width, 190, "The rhythm in notes"), line = 162;
  const start = suspect.firstNote - suspect.first;
  const beats = beatsOf(suspect).slice(start, start + suspect.durations.length + 1);
  const x = drawIntervals(svg, suspect, beats, width, 100);
  stroke(svg, `M30 ${line}H${width}`, "grid");
  suspect.durations.forEach((duration, i) => {
    const { time, label } = beats[i], from = x(time), values = [];
    write(svg, from, 12, label, isOdd(label) ? "odd" : "");
    write(svg, from, 187, duration || "?");
    for (const value of NOTE_VALUES) {
      for (; duration >= value; duration -= value) values.push(value);
    }
    const step = (x(beats[i + 1].time) - from) / values.length, tied = step * (values.length - 1);
    values.forEach((value, k) => drawNote(svg, from + k * step, line, value));
    if (tied > 0) stroke(svg, `M${from} ${line + 6}q${tied / 2} 8 ${tied} 0`);
  });
}

function drawNote(svg, x, y, value) {
  const head = { cx: x, cy: y, rx: 4.5, ry: 3.2, class: value >= 8 ? "head open" : "head" };
  draw(svg, "ellipse", { ...head, transform: `rotate(-25 ${x} ${y})` });
  if (value % 3 === 0) draw(svg, "circle", { cx: x + 9, cy: y - 2, r: 1, class: "head" });
  const tops = [26, 20].slice(0, value === 1 ? 2 : value < 4 ? 1 : 0);
  stroke(svg, `M${x + 4} ${y}v-26` + tops.map((top) => `M${x + 4} ${y - top}q8 7 5 13`).join(""));
}

function drawSimplex(box, suspect, record) {
  const svg = canvas(box, 320, 270, "The rhythm simplex"), shares = atob(record.simplex);
  const place = (second, third) => [30 + 260 * (second + third / 2), 245 - 225 * third];
  const points = [];
  for (let i = 0; i < shares.length; i += 2) {
    points.push(place(shares.charCodeAt(i) / 255, shares.charCodeAt(i + 1) / 255));
  }
  stroke(svg, "M30 245H290L160 20z");
  stroke(svg, dots(points), "dots cloud");
  for (const [x, y, name] of [[30, 262, "1st"], [290, 262, "2nd"], [160, 13, "3rd"]]) {
    write(svg, x, y, `${name} long`);
  }
  const own = suspect.beat - suspect.first;
  const [a, b, c] = beatsOf(suspect).slice(Math.max(own - 2, 0), own + 1).map((beat) => beat.rr);
  const [cx, cy] = place(b / (a + b + c), c / (a + b + c));
  if (Number.isFinite(cx)) draw(svg, "circle", { cx, cy, r: 7, class: "ring" });
}
