"use strict";

function drawCharts() {
  const timelines = [];
  for (const plot of document.querySelectorAll(".plot")) {
    const { data, layout } = JSON.parse(plot.dataset.figure);
    Plotly.newPlot(plot, data, layout, { responsive: true, displayModeBar: false, showTips: false });
    if (layout.xaxis?.type === "date") timelines.push(plot);
  }
  const zoom = (plots, range) => plots.forEach((plot) => Plotly.relayout(plot, { "xaxis.range": range.slice() }));
  for (const plot of timelines) {
    plot.whole = plot.layout.xaxis.range.slice();
    // Runs of one month zoom together.
    plot.on("plotly_relayout", (change) => {
      const others = timelines.filter((other) => other !== plot && other.whole[0] === plot.whole[0]);
      if (change["xaxis.range[0]"] || change["xaxis.autorange"]) zoom(others, plot.layout.xaxis.range);
    });
  }
  document.querySelector("[data-zoom]")?.addEventListener("change", ({ target }) => {
    const day = (plot, offset) => new Date(Date.parse(plot.whole[0].slice(0, 8) + "01") + offset * 864e5).toISOString().slice(0, 10);
    const first = Number(target.value);
    for (const plot of timelines) zoom([plot], target.value ? [day(plot, first), day(plot, first + 7)] : plot.whole);
  });
}

function bodyOf(form) {
  const body = {};
  for (const field of form.querySelectorAll("input, select")) {
    if (field.dataset.unit) body.units = { ...body.units, [field.dataset.unit]: Number(field.value) };
    else if (field.type === "number") body[field.name] = Number(field.value) * Number(field.dataset.scale ?? 1);
    else if (field.value) body[field.name] = field.value;
  }
  return body;
}

async function ask(path, body) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const reply = await fetch(new URL(path, location.origin), body ? post : {}).catch(() => {
    throw new Error("The service does not answer. Check that it is running, then try again.");
  });
  if (reply.status === 204) return null;
  const answer = await reply.json().catch(() => ({ detail: "The service failed. Its log has the cause." }));
  if (reply.ok) return answer;
  throw new Error(typeof answer.detail === "string" ? answer.detail : answer.detail.map((d) => `${d.loc.at(-1)}: ${d.msg}`).join(" "));
}

async function submit(event) {
  event.preventDefault();
  const form = event.target, output = form.querySelector("output"), buttons = form.querySelectorAll("button");
  const next = new URL(form.dataset.next, location.origin), started = Date.now();
  buttons.forEach((button) => (button.disabled = true));
  output.className = "";
  try {
    let task = await ask(form.dataset.post, bodyOf(form));
    while (task && task.state !== "done") {
      if (task.state === "failed") throw new Error(task.error);
      output.textContent = `${task.progress} (${Math.round((Date.now() - started) / 1000)} s)`;
      await new Promise((resolve) => setTimeout(resolve, Date.now() - started < 3000 ? 100 : 500));
      task = await ask(`/api/v1/tasks/${task.id}`);
    }
    next.searchParams.set(task ? "task" : "saved", task ? task.id : started);
    if (event.submitter?.value) next.searchParams.set("beside", event.submitter.value);
    location.assign(next);
  } catch (error) {
    output.className = "failed";
    output.textContent = error.message;
  }
  buttons.forEach((button) => (button.disabled = false));
}

// A control-room screen must come back by itself after the service has been down.
function keepFresh(seconds) {
  setInterval(async () => {
    const up = await fetch(new URL("/healthz", location.origin)).then((reply) => reply.ok, () => false);
    if (up) location.reload();
    else document.getElementById("offline").hidden = false;
  }, seconds * 1000);
}

drawCharts();
document.querySelectorAll("form[data-post]").forEach((form) => form.addEventListener("submit", submit));
if (document.body.dataset.refresh) keepFresh(Number(document.body.dataset.refresh));
