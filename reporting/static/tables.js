// Tables that sort and filter. Every value goes in as text, never as markup.
"use strict";

const digits = (most) => new Intl.NumberFormat("en", { maximumSignificantDigits: most }).format;
const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 }).format;

function decimalsOf(share) {
  const nearestEnd = Math.min(Math.abs(share), Math.abs(1 - share));
  return [0.05, 0.005, 0.0005, 0.00005].filter((limit) => nearestEnd > 0 && nearestEnd < limit).length;
}

// With the decimals asked for, unless that would round 99.96% to 100% or 0.04% to 0%.
function percent(share, decimals = decimalsOf(share)) {
  const text = (100 * share).toFixed(decimals);
  return `${Number(text) % 100 === 0 ? (100 * share).toFixed(Math.max(decimals, decimalsOf(share))) : text}%`;
}

const chance = (value) => (value < 0.001 ? "< 0.001" : digits(2)(value));
const NUMERIC = { count: whole, number: digits(3), money: whole, estimate: digits(2), percent, chance };
const words = (code) => code.replaceAll("_", " ");
const FORMATS = {
  ...NUMERIC,
  code: words,
  verdict: words,
  record: (json) => Object.entries(JSON.parse(json)).filter(([, text]) => text).map((pair) => pair.join(": ")).join(" · "),
  flag: (value) => (value ? "yes" : "no"),
  mode: (mode) => (mode === "all" ? "any failure" : mode),
};
const MOST_COLUMNS_ON_A_PHONE = 3;
const filters = new Map();

// Each table's filter, sort and length are kept in the browser's history, so Back and reload find them.
const views = history.state?.views ?? {};
const keepViews = () => history.replaceState({ views }, "");
addEventListener("popstate", keepViews); // A link within the page starts an empty entry.

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const groupPage = (equipmentClass, mode) => PAGES.groups.get(JSON.stringify([equipmentClass, mode]));
const assetPage = (asset) => PAGES.assets.get(asset) ?? `cards.html?${new URLSearchParams({ asset })}`;

function showCard(jobId) {
  filters.get("cards")?.(jobId);
  document.getElementById("cards")?.scrollIntoView();
}

function cell(grid, column, row) {
  const value = column.values[row];
  const made = element("td", { className: column.kind in NUMERIC ? "numeric" : column.kind });
  const text = shown(column, row);
  if (!text) return made;
  made.dataset.title = column.title;
  const href = {
    asset: () => assetPage(value),
    class: () => groupPage(value, "all"),
    mode: () => groupPage(grid.classes[row], value),
    job: () => "#cards",
  }[column.kind]?.();
  if (column.kind === "verdict") made.append(element("span", { className: `badge ${value}` }, text));
  else if (column.kind === "job") made.append(element("a", { href, onclick: () => showCard(value) }, text));
  else made.append(href ? element("a", { href }, text) : text);
  return made;
}

// A column's percentages share the decimals that its middle value needs.
function formatOf({ kind, of, values }) {
  if (kind !== "percent") return FORMATS[of ?? kind] ?? String;
  const needed = values.filter((share) => share !== null).map(decimalsOf).sort();
  return (share) => percent(share, needed[needed.length >> 1]);
}

function shown(column, row) {
  const format = (column.format ??= formatOf(column));
  const [value, upper] = [column.values[row], column.upper?.[row] ?? null];
  if (value === null) return upper === null ? "" : `up to ${format(upper)}`;
  if (column.kind !== "range") return format(value);
  return upper === null ? `${format(value)} or more` : `${format(value)} to ${format(upper)}`;
}

// A flag is found by its heading, as "overdue" finds the rows that are.
const searchText = (column, row) => (column.kind === "flag" && column.values[row] ? `${column.title} yes` : shown(column, row));

function comparison(column, direction) {
  const byText = new Intl.Collator("en", { numeric: true }).compare;
  return (one, other) => {
    const [a, b] = [column.values[one], column.values[other]];
    if (a === null || b === null) return (a === null) - (b === null);
    return direction * (typeof a === "string" ? byText(a, b) : a - b);
  };
}

function drawGrid(holder, grid, place) {
  const size = grid.columns[0]?.values.length ?? 0;
  const section = holder.closest("section").id;
  const view = (views[place] ??= { filter: "", limit: grid.pageSize });
  let order, searchable;

  const search = element("input", { type: "search", value: view.filter, placeholder: "Filter", ariaLabel: "Filter the table" });
  const tally = element("span", { className: "tally", role: "status" });
  const more = element("button", { className: "more" }, "Show more");
  const body = element("tbody");
  const heads = grid.columns.map((column, index) => {
    const head = element("th", { scope: "col", className: column.kind in NUMERIC ? "numeric" : "" });
    // A browser repeats no button on a later sheet, so paper gets the heading as plain text.
    head.append(element("button", { onclick: () => sortBy(index) }, column.title));
    head.dataset.title = column.title;
    return head;
  });

  function change(changes) {
    Object.assign(view, changes);
    fill();
    keepViews();
  }

  function sortBy(index) {
    view.descending = view.sortedBy === index ? !view.descending : grid.columns[index].kind in NUMERIC;
    view.sortedBy = index;
    sort();
    change({});
  }

  function sort() {
    order = [...Array(size).keys()];
    heads.forEach((each) => each.removeAttribute("aria-sort"));
    if (!heads[view.sortedBy]) return;
    heads[view.sortedBy].ariaSort = view.descending ? "descending" : "ascending";
    order.sort(comparison(grid.columns[view.sortedBy], view.descending ? -1 : 1));
  }

  function matching() {
    const terms = view.filter.toLowerCase().split(/\s+/).filter(Boolean);
    if (!terms.length) return order;
    searchable ??= Array.from({ length: size }, (_, row) =>
      grid.columns.map((column) => searchText(column, row)).join(" ").toLowerCase(),
    );
    return order.filter((row) => terms.every((term) => searchable[row].includes(term)));
  }

  function fill(most = view.limit) {
    const rows = matching();
    const visible = rows.slice(0, most);
    body.replaceChildren(...visible.map((row) => element("tr", {}, ...grid.columns.map((each) => cell(grid, each, row)))));
    const cut = grid.total > size ? ` This page holds the first ${whole(size)} of ${whole(grid.total)}; the warehouse has all.` : "";
    tally.textContent = `${whole(visible.length)} of ${whole(rows.length)} shown.${cut}`;
    tally.dataset.filter = view.filter;
    more.hidden = visible.length === rows.length;
  }

  search.oninput = () => change({ filter: search.value });
  more.onclick = () => change({ limit: 4 * view.limit });
  addEventListener("beforeprint", () => fill(size));
  addEventListener("afterprint", () => fill());
  filters.set(section, (text) => {
    search.value = text;
    change({ filter: text });
  });

  const table = element("table", {}, element("thead", {}, element("tr", {}, ...heads)), body);
  table.classList.toggle("stacks", heads.length > MOST_COLUMNS_ON_A_PHONE);
  holder.append(element("div", { className: "scroll", tabIndex: 0 }, table));
  if (size > Math.min(8, grid.pageSize) || view.filter || section === "cards") {
    holder.prepend(search);
    holder.append(element("div", { className: "foot" }, tally, more));
  }
  sort();
  fill();
}

// The page that all assets without their own share. Its address names one of them.
function drawCardsOfAsset(holder, grid, place) {
  const asset = new URLSearchParams(location.search).get("asset");
  if (PAGES.assets.has(asset)) return location.replace(assetPage(asset));
  const list = document.getElementById("asset-names");
  const listNames = () => new Set([...PAGES.assets.keys(), ...grid.assets]).forEach((name) => list.append(new Option(name)));
  document.querySelector(".finder input").addEventListener("focus", listNames, { once: true });
  holder.closest("section").hidden = asset === null;
  if (asset === null) return;

  document.title = document.title.replace(document.querySelector("h1").textContent, () => asset);
  document.querySelector("h1").textContent = asset;
  const rows = [...grid.assets.keys()].filter((row) => grid.assets[row] === asset);
  if (!rows.length) return holder.previousElementSibling.replaceChildren("No job card names this asset.");
  const own = (values) => rows.map((row) => values[row]);
  const columns = grid.columns
    .map((column) => ({ ...column, values: own(column.values) }))
    .filter(({ values }) => values.some((value) => value !== null));
  drawGrid(holder, { ...grid, columns, classes: own(grid.classes), total: grid.totals[rows[0]] }, place);
}
