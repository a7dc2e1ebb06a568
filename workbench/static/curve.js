// Redraws the cost curve as prices are typed. One request is out at a time, and the last prices always get theirs.
"use strict";

const prices = document.getElementById("prices");
const [best, holder] = ["best", "curve"].map((id) => document.getElementById(id));
const SERIES = [COLOURS.bar, "#654692", "#8a5a08"];
let isAsking = false;

const typedPrices = () => new URLSearchParams(new FormData(prices)).toString();

function drawCurves({ curves, untended, today, best: least, unit }) {
  holder.hidden = !curves.length;
  if (!curves.length) return;
  const ends = [0, curves[0].x.at(-1)];
  const top = 1.6 * untended;
  const traces = [
    ...curves.map((curve, place) => ({ ...curve, mode: "lines", line: { color: SERIES[place] } })),
    { name: "Run to failure", x: ends, y: [untended, untended], mode: "lines", line: { color: COLOURS.soft, dash: "dash" } },
    ...(today ? [{ name: "Today", x: [today, today], y: [0, top], mode: "lines", line: { color: "#a33a31", dash: "dot" } }] : []),
    ...(least ? [{ name: "Least cost", x: [least[0]], y: [least[1]], mode: "markers", marker: { color: "#23694d", size: 11 } }] : []),
  ];
  const layout = {
    xaxis: { title: { text: `Interval (${escaped(unit)})` }, range: ends },
    yaxis: { title: { text: "Cost a year" }, range: [0, top] },
  };
  return Plotly.react(holder, traces, themed(layout, holder.clientWidth), CONFIG);
}

async function redraw() {
  if (isAsking) return;
  isAsking = true;
  const asked = typedPrices();
  const reply = await ask(`${prices.dataset.curve}&${asked}`).catch((error) => ({ said: error.message, curves: [] }));
  await drawCurves(reply);
  best.textContent = reply.said;
  isAsking = false;
  if (asked !== typedPrices()) redraw();
}

prices.addEventListener("input", redraw);
redraw();
