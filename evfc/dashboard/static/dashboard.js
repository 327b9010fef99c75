// Draws the charts and keeps the clock. Every number is in the page without this.
"use strict";

const REFRESH_MS = 5 * 60 * 1000;
const PLOTLY_URL = document.currentScript.dataset.plotly;
const plots = [...document.querySelectorAll(".plot")];

function drawCharts() {
  const style = getComputedStyle(document.documentElement);
  const inTheme = (_, value) => {
    const variable = typeof value === "string" && /^var\((--[a-z-]+)\)$/.exec(value);
    return variable ? style.getPropertyValue(variable[1]).trim() : value;
  };
  for (const plot of plots) {
    const { data, layout } = JSON.parse(plot.nextElementSibling.textContent, inTheme);
    if (plot.clientWidth < 480 && layout.xaxis.tickvals) {
      layout.xaxis.tickvals = layout.xaxis.tickvals.filter((_, place) => place % 2 === 0);
    }
    Plotly.react(plot, data, layout, { displayModeBar: false, responsive: true });
  }
}

function loadCharts() {
  if (!plots.length) return;
  const script = Object.assign(document.createElement("script"), { src: PLOTLY_URL });
  script.addEventListener("load", () => {
    drawCharts();
    addEventListener("themechange", drawCharts);
  });
  script.addEventListener("error", () => {
    for (const plot of plots) plot.textContent = "The chart could not be loaded. Reload the page.";
  });
  document.head.append(script);
}

// Counts from the server's figure, so a browser whose clock is wrong still tells the truth.
function keepTime() {
  const countdown = document.querySelector("[data-seconds-left]");
  if (!countdown) return;
  const openedAt = Date.now();
  const tick = () => {
    const age = Date.now() - openedAt;
    const left = Math.floor((Number(countdown.dataset.secondsLeft) - age / 1000) / 60);
    const hours = left >= 60 ? `${Math.floor(left / 60)} h ` : "";
    countdown.textContent = left < 0 ? "Closed" : `${hours}${left % 60} min`;
    const isInUse = document.querySelector("details[open], :focus-visible");
    if ((age > REFRESH_MS || left < 0) && !document.hidden && !isInUse) location.reload();
  };
  setInterval(tick, 15000);
  document.addEventListener("visibilitychange", tick);
}

function offerLink() {
  const share = document.getElementById("share");
  share.addEventListener("click", async (event) => {
    event.preventDefault();
    try {
      await navigator.clipboard.writeText(share.href);
      share.textContent = "✓ Copied";
      setTimeout(() => (share.textContent = "Copy link"), 2000);
    } catch {
      // Plain HTTP has no clipboard, so show the link ready to copy.
      const field = Object.assign(document.createElement("input"), { value: share.href });
      Object.assign(field, { id: "share", readOnly: true, ariaLabel: "Link to this page" });
      share.replaceWith(field);
      field.select();
    }
  });
}

// Arrow keys also fire "change", so the keyboard is left to confirm with the button.
function switchFleetOnClick() {
  const form = document.getElementById("fleet-form");
  let isPointing = false;
  form.addEventListener("pointerdown", () => (isPointing = true));
  form.addEventListener("keydown", () => (isPointing = false));
  form.querySelector("select")?.addEventListener("change", () => isPointing && form.submit());
  // A pick from the list of many fleets is an input that nobody typed.
  form.querySelector("[list]")?.addEventListener("input", (event) => {
    if ([undefined, "insertReplacementText"].includes(event.inputType)) form.requestSubmit();
  });
}

function offerSearch() {
  const box = document.getElementById("find");
  if (!box) return;
  box.hidden = false;
  box.addEventListener("input", () => {
    const wanted = box.value.trim().toLowerCase();
    for (const row of document.querySelectorAll("#fleets tbody tr:not(.total)")) {
      row.hidden = !row.textContent.toLowerCase().includes(wanted);
    }
  });
}

offerLink();
switchFleetOnClick();
offerSearch();
keepTime();
loadCharts();
