// The panel: the conclusion, the verdicts, and the switches with their legend.
function redraw() {
  map.closePopup();
  draw();
  placeLabels();
}

function swatch(style) {
  const box = element("span", "swatch");
  const line = `${Math.min(Math.max(style.weight, 1), 3)}px ${!style.dash ? "solid" : parseInt(style.dash, 10) < 3 ? "dotted" : "dashed"} ${style.stroke}`;
  const opacity = style.opacity * (style.group === "sectors" ? data.sectorOpacity : 1);
  if (style.fill) Object.assign(box.style, { border: line, background: style.fill + Math.round(255 * opacity).toString(16).padStart(2, "0") });
  else Object.assign(box.style, { borderTop: line, height: 0 });
  return box;
}

function section(title, open, ...children) {
  return Object.assign(element("details", "", "", element("summary", "", title), ...children), { open });
}

function verdictList() {
  const order = ["fail", "worse", "near_miss", "candidate", "dissent", "better"];
  const rank = (f) => (order.includes(f.status) ? order.indexOf(f.status) : order.length);
  const words = { dissent: "pass*", near_miss: "miss", candidate: "pass", unchanged: "same" };
  const item = (feature) => {
    const button = element("button", "verdict", "", element("span", `badge ${feature.status}`, words[feature.status] || feature.status),
      element("b", "", feature.title), element("small", "", feature.remark));
    button.onclick = () => {
      map.closePopup();
      map.getContainer().scrollIntoView({ block: "nearest" });
      map.once("moveend", () => show(feature.bounds.getCenter(), card(feature)));
      map.flyToBounds(feature.bounds.pad(1), { maxZoom: 18, duration: 0.4 });
    };
    return button;
  };
  const listed = features.filter((f) => f.status).sort((a, b) => rank(a) - rank(b));
  const urgent = listed.filter((f) => rank(f) < 4), rest = listed.filter((f) => rank(f) >= 4);
  const lists = urgent.length ? [element("div", "verdicts", "", ...urgent.map(item))] : [];
  const title = rest.every((f) => ["pass", "dissent"].includes(f.status)) ? "Passing" : "Others";
  if (rest.length) lists.push(section(`${title} (${rest.length})`, !urgent.length && rest.length < 6, element("div", "verdicts", "", ...rest.map(item))));
  return lists;
}

function toggle(key, title) {
  const box = Object.assign(element("input", ""), { type: "checkbox", checked: state.on[key], name: key });
  box.onchange = () => { state.on[key] = box.checked; redraw(); };
  return element("label", "switch", "", box, title);
}

function switches() {
  const parts = [];
  if (sources.length > 1) {
    const choice = element("select", "", "", new Option("All sources, combined", ALL), new Option("All sources, each apart", APART),
      ...sources.map((name) => new Option(name, name)));
    choice.onchange = () => { state.source = choice.value; redraw(); };
    parts.push(element("label", "choice", "Show ", choice));
  }
  const groups = [...data.groups].reverse().sort((a, b) => b[2] - a[2]);
  for (const [key, title] of groups) {
    const styles = Object.values(data.styles).filter((style) => style.group === key).reverse();
    parts.push(element("div", "group", "", toggle(key, title),
      element("div", "legend", "", ...styles.map((style) => element("span", "", "", swatch(style), style.label)))));
  }
  return section("Layers and legend", true, ...parts, toggle("labels", "Labels"));
}

function buildPanel() {
  const chart = element("div", "chart");
  chart.innerHTML = data.chart;
  const warnings = element("ul", "", "", ...data.warnings.map((text) => element("li", "", text)));
  return element("aside", "panel", "", element("h1", "", data.title),
    ...data.summary.map((line, i) => element("p", i ? "" : "conclusion", line)), chart, ...verdictList(),
    ...(data.warnings.length ? [section(`Warnings (${data.warnings.length})`, false, warnings)] : []),
    switches(), element("p", "footer", `Click anything on the map for its figures. ${data.footer}`));
}
