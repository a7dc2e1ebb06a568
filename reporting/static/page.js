// Draws each block of a page from the JSON beside it, and then marks the page as ready.
"use strict";

// The report is the same whenever it is written, so only the reader's clock can tell that the exports have stopped.
const asOf = document.querySelector(".as-of");
const daysOld = Math.floor((Date.now() - Date.parse(asOf.dataset.date)) / 86_400_000);
if (daysOld > Number(asOf.dataset.staleAfter)) {
  const age = daysOld < 730 ? `${daysOld} days` : `${Math.floor(daysOld / 365.25)} years`;
  asOf.append(" ", element("span", { className: "badge missing" }, `${age} old`));
}

const drawing = [...document.querySelectorAll(".block")].map((holder, place) => {
  const block = JSON.parse(holder.nextElementSibling.textContent);
  holder.classList.add(block.type);
  if (block.type === "grid") return (block.assets ? drawCardsOfAsset : drawGrid)(holder, block, place);
  return block.type === "pareto" ? drawPareto(holder, block) : drawChart(holder, block);
});

Promise.all(drawing).then(() => {
  document.getElementById(location.hash.slice(1))?.scrollIntoView();
  document.body.dataset.ready = "true";
});
