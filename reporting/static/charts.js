// The theme of the Plotly charts, and the staged Pareto.
"use strict";

const COLOURS = { ink: "#1c2733", soft: "#566372", rule: "#e6e9ed", bar: "#23618f", pale: "#a9c3d6" };
const HEIGHT = 340;
const CONFIG = { responsive: true, displayModeBar: false };

const fontSize = (width) => (width < 420 ? 11 : 12);

function themed(layout, width) {
  const axis = (own = {}) => ({
    gridcolor: COLOURS.rule,
    linecolor: "#c6ccd3",
    zeroline: false,
    automargin: true,
    exponentformat: "none",
    separatethousands: true,
    ...(own.type === "date" || own.type === "category" ? {} : { hoverformat: ",.3~r" }),
    ...own,
    title: { standoff: 8, ...own.title },
  });
  return {
    height: HEIGHT,
    font: { family: getComputedStyle(document.body).fontFamily, size: fontSize(width), color: COLOURS.soft },
    margin: { l: 10, r: 14, t: 10, b: 10 },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { namelength: -1 },
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    ...layout,
    xaxis: axis(layout.xaxis),
    yaxis: axis(layout.yaxis),
  };
}

// A point's customdata is a job id, or the key of an asset or a group.
function follow({ points: [{ customdata: key }] }) {
  if (!key) return;
  if (typeof key === "string") return showCard(key);
  const page = key.asset_id ? assetPage(key.asset_id) : groupPage(key.equipment_class, key.failure_mode);
  if (page) location.href = page;
}

async function drawChart(holder, chart) {
  // On a phone each name in the legend takes a line.
  const legend = chart.layout.showlegend && holder.clientWidth < 420 ? 19 * (chart.traces.length - 1) : 0;
  const height = (chart.layout.height ?? HEIGHT) + legend;
  holder.style.height = `${height}px`;
  await Plotly.newPlot(holder, chart.traces, themed({ ...chart.layout, height }, holder.clientWidth), CONFIG);
  holder.on("plotly_click", follow);
}

const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const shortened = (text) => (text.length > 22 ? `${text.slice(0, 21)}…` : text);

async function drawPareto(holder, { rows, measures }) {
  const measure = element("select", {}, ...measures.map(([key, name]) => new Option(name, key)));
  const chosenClass = element("select");
  const hasClasses = new Set(rows.map((row) => row.equipment_class)).size > 1;
  const stages = [...(hasClasses ? ["class"] : []), "asset", "mode"].map((level) => ({ level, title: element("h3"), plot: element("div") }));
  holder.append(
    element("div", { className: "controls" }, element("label", {}, "Rank by ", measure), element("label", { hidden: !hasClasses }, "Class ", chosenClass)),
    element("div", { className: "stages" }, ...stages.map(({ title, plot }) => element("div", {}, title, plot))),
  );
  const ranked = (level) =>
    rows.filter((row) => row.level === level && row.measure === measure.value && (level === "class" || row.equipment_class === chosenClass.value));

  function drawStage({ level, title, plot }) {
    const top = ranked(level).slice(0, 12);
    const places = [...top.keys()];
    const within = hasClasses ? ` in ${chosenClass.value}` : "";
    title.textContent = { class: "Classes", asset: `Assets${within}`, mode: `Failure modes${within}` }[level];
    const trace = {
      type: "bar",
      orientation: "h",
      x: top.map((row) => row.value),
      y: places,
      customdata: top.map((row) => row.member),
      text: top.map((row) => (row.share === null ? "" : percent(row.share, 0))),
      textposition: "outside",
      cliponaxis: false,
      hovertext: top.map((row) => `${escaped(row.member)}: ${digits(3)(row.value)}` + (row.cumulative_share === null ? "" : `<br>with all above it: ${percent(row.cumulative_share)}`)),
      hoverinfo: "text",
      marker: { color: top.map((row) => (level !== "class" || row.member === chosenClass.value ? COLOURS.bar : COLOURS.pale)) },
    };
    const layout = {
      height: 70 + 27 * Math.max(top.length, 2),
      margin: { l: 10, r: 40, t: 4, b: 10 },
      xaxis: { title: { text: escaped(measures.find(([key]) => key === measure.value)[2]) }, tickformat: "~s", nticks: 4, fixedrange: true },
      yaxis: { tickvals: places, ticktext: top.map((row) => escaped(shortened(row.member))), range: [Math.max(top.length, 2) - 0.5, -0.5], showgrid: false, fixedrange: true, ticklabelstandoff: 6 },
    };
    plot.style.height = `${layout.height}px`;
    return Plotly.react(plot, [trace], themed(layout, plot.clientWidth), CONFIG);
  }

  const draw = () => Promise.all(stages.map(drawStage));
  function listClasses() {
    const before = chosenClass.value;
    chosenClass.replaceChildren(...ranked("class").map(({ member }) => new Option(member, member, false, member === before)));
    return draw();
  }
  measure.onchange = listClasses;
  chosenClass.onchange = draw;
  await listClasses();
  for (const { level, plot } of stages) {
    plot.on("plotly_click", ({ points: [{ customdata: member }] }) => {
      if (level === "class") {
        chosenClass.value = member;
        return draw();
      }
      const page = level === "asset" ? assetPage(member) : groupPage(chosenClass.value, member);
      if (page) location.href = page;
    });
  }
}

// A browser lays out its paper too late for a chart to measure it, so charts take a width that A4 and Letter hold.
const PAPER_WIDTH = 690;

function resizeCharts(sizeOf) {
  for (const plot of document.querySelectorAll(".js-plotly-plot")) Plotly.relayout(plot, sizeOf(plot));
}
addEventListener("beforeprint", () =>
  resizeCharts((plot) => ({ width: plot.closest(".stages, .half") ? PAPER_WIDTH / 2 - 10 : PAPER_WIDTH, "font.size": 10 })),
);
addEventListener("afterprint", () => resizeCharts((plot) => ({ width: null, "font.size": fontSize(plot.clientWidth) })));
