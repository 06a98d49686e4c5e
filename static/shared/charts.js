// Plotly figures in one theme. Plotly reads tags in its labels, so every text is escaped first.

const token = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();
const ENTITIES = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };
const drawn = new WeakMap();
let plotly;

function loadPlotly() {
  plotly ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = document.body.dataset.plotly;
    script.onload = () => resolve(window.Plotly);
    script.onerror = reject;
    document.head.append(script);
  });
  return plotly;
}

// Templates are the one place for markup, and must never be built from users' text.
function prepare(value, key = "") {
  if (Array.isArray(value)) return value.map((each) => prepare(each, key));
  if (value && typeof value === "object") {
    return Object.fromEntries(Object.entries(value).map(([k, v]) => [k, prepare(v, k)]));
  }
  if (typeof value !== "string" || key.endsWith("template")) return value;
  if (key.includes("color")) return value.replace(/^var\((.+)\)$/, (_, name) => token(name));
  return value.replace(/[&<>]/g, (character) => ENTITIES[character]);
}

function theme() {
  const axis = {
    gridcolor: token("--line"),
    linecolor: token("--line-strong"),
    zerolinecolor: token("--line-strong"),
    automargin: true,
    ticklabelstandoff: 5,
    exponentformat: "power",
    title: { standoff: 8, font: { size: 12 } },
  };
  const layout = {
    font: { family: token("--font"), size: 12, color: token("--muted") },
    colorway: ["--accent", "--orange", "--teal", "--violet", "--bad", "--muted"].map(token),
    margin: { l: 48, r: 12, t: 28, b: 36 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hoverlabel: { bgcolor: token("--surface"), font: { color: token("--ink") }, namelength: -1 },
    xaxis: axis,
    yaxis: axis,
  };
  return { layout };
}

/** Draw or update `{data, layout}` in an element. A colour may be a token, as in "var(--ok)". */
export async function draw(element, figure) {
  const { data, layout = {} } = prepare(figure);
  const config = {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["toImage", "resetScale2d"]],
  };
  await (await loadPlotly()).react(element, data, { template: theme(), ...layout }, config);
}

export function drawChangedCharts() {
  for (const element of document.querySelectorAll("[data-figure]")) {
    if (drawn.get(element) === element.dataset.figure) continue;
    drawn.set(element, element.dataset.figure);
    draw(element, JSON.parse(element.dataset.figure));
  }
}
