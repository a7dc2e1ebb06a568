// Draws each block of a page from the JSON beside it, and then marks the page as ready.
"use strict";

const drawing = [...document.querySelectorAll(".block")].map((holder) => {
  const block = JSON.parse(holder.nextElementSibling.textContent);
  holder.classList.add(block.type);
  if (block.type === "grid") return drawGrid(holder, block);
  return block.type === "pareto" ? drawPareto(holder, block) : drawChart(holder, block);
});

Promise.all(drawing).then(() => {
  document.getElementById(location.hash.slice(1))?.scrollIntoView();
  document.body.dataset.ready = "true";
});
