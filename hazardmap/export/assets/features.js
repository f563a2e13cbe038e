// The features: unpacking them, drawing those that are switched on, and finding those at a place.
const ALL = "*", APART = "**";
const state = { source: ALL, on: Object.fromEntries(data.groups.map(([key, , on]) => [key, on])) };

function unpackRing(steps) {
  const [lon, lat, scale] = data.origin, ring = [];
  for (let i = 0, x = 0, y = 0; i < steps.length; i += 2) {
    x += steps[i];
    y += steps[i + 1];
    ring.push(L.latLng(lat + y / scale, lon + x / scale));
  }
  return ring;
}

const features = data.features.map((packed) => {
  const [key, title, label, source, status, remark] = packed.slice(0, 6).map((n) => data.strings[n]);
  const parts = packed[8].map(([dimension, ...rings]) => ({ dimension, rings: rings.map(unpackRing) }));
  const style = data.styles[key];
  const bounds = L.latLngBounds(parts.flatMap((part) => part.rings[0]));
  return { key, style, title, label, source, status, remark, rank: packed[6], rows: packed[7], parts, bounds };
});
const sources = [...new Set(features.map((f) => f.source))].filter((name) => name && name !== ALL).sort();
if (sources.length === 1) state.source = sources[0];

// Sectors are opaque within a faded pane, so where they overlap the likeliest one shows.
const renderers = Object.fromEntries(data.groups.map(([key], order) => {
  const pane = key === "sectors" || key === "site" ? key : "zones";
  if (!map.getPane(pane)) map.createPane(pane).style.zIndex = 300 + order;
  return [key, pane];
}));
const canvases = Object.fromEntries([...new Set(Object.values(renderers))].map((pane) => [pane, L.canvas({ pane })]));
if (map.getPane("sectors")) map.getPane("sectors").style.opacity = data.sectorOpacity;

function isShown(feature) {
  if (!state.on[feature.style.group]) return false;
  if (!feature.source) return true;
  if (feature.source === ALL) return state.source === ALL;
  if (state.source === ALL) return feature.style.group === "sectors";
  return state.source === APART || state.source === feature.source;
}

function layersOf(feature) {
  const { style } = feature;
  const options = {
    renderer: canvases[renderers[style.group]], interactive: false, smoothFactor: 0.2, color: style.stroke, weight: style.weight,
    stroke: style.weight > 0,
    dashArray: style.dash || null, lineCap: "butt", fill: Boolean(style.fill), fillColor: style.fill, fillOpacity: style.opacity,
  };
  const dot = (place) => L.circleMarker(place, { ...options, radius: style.point, dashArray: null });
  const layers = feature.parts.map(({ dimension, rings }) => (
    dimension === 0 ? dot(rings[0][0]) : dimension === 1 ? L.polyline(rings[0], { ...options, fill: false }) : L.polygon(rings, options)));
  return feature.key === "tank" && feature.parts[0].dimension ? [...layers, dot(feature.bounds.getCenter())] : layers;
}

function draw() {
  for (const feature of features) for (const layer of feature.layers || []) layer.remove();
  for (const feature of features.filter(isShown)) {
    feature.layers ||= layersOf(feature);
    for (const layer of feature.layers) {
      if (feature.style.group === "sectors") layer.setStyle({ stroke: state.source !== ALL });
      layer.addTo(map);
    }
  }
}

function encloses(feature, place) {
  let inside = false;
  if (!feature.bounds.contains(place)) return false;
  for (const ring of feature.parts.filter((part) => part.dimension === 2).flatMap((part) => part.rings)) {
    ring.forEach((b, i) => {
      const a = ring.at(i - 1);
      if ((a.lat > place.lat) !== (b.lat > place.lat)
        && place.lng < a.lng + ((place.lat - a.lat) * (b.lng - a.lng)) / (b.lat - a.lat)) inside = !inside;
    });
  }
  return inside;
}

// The site's feature under the pointer: the nearest point or line, else the outline round it.
function thingAt(place) {
  const pixel = map.project(place), near = 10;
  const box = L.latLngBounds(map.unproject(pixel.subtract([near, near])), map.unproject(pixel.add([near, near])));
  let best = null, least = near;
  for (const feature of features) {
    if (feature.style.group !== "site" || !isShown(feature) || !feature.bounds.intersects(box)) continue;
    let gap = feature.style.fill && encloses(feature, place) ? near / 2 : near;
    for (const { dimension, rings } of feature.parts) {
      for (const ring of rings.map((points) => points.map((point) => map.project(point)))) {
        const spare = dimension === 2 && feature.key !== "tank" ? near / 2 + 1 : 0;
        ring.forEach((b, i) => { gap = Math.min(gap, spare + L.LineUtil.pointToSegmentDistance(pixel, ring[Math.max(i - 1, 0)], b)); });
      }
    }
    if (gap < least) [best, least] = [feature, gap];
  }
  return best;
}

function element(tag, className, text, ...children) {
  const made = Object.assign(document.createElement(tag), { className, textContent: text || "" });
  made.append(...children);
  return made;
}

function card(feature) {
  const table = element("table", "");
  for (let i = 0; i < feature.rows.length; i += 2) {
    const [name, value] = feature.rows.slice(i, i + 2).map((n) => data.strings[n]);
    table.append(element("tr", name === "Warning" ? "warning" : "", "", element("th", "", name), element("td", "", value)));
  }
  return element("div", "card", "", element("h3", "", feature.title), table);
}

// The likeliest sector at a place, and the zones that it lies in.
function groundCard(place) {
  const here = features.filter((f) => f.style.group !== "site" && isShown(f) && encloses(f, place));
  const sector = here.filter((f) => f.style.group === "sectors").sort((a, b) => b.rank - a.rank).slice(0, 1);
  const zones = here.filter((f) => f.style.group !== "sectors").slice(-8);
  const cards = [...sector, ...zones.filter((f) => f.rows.length)].map(card);
  const names = zones.filter((f) => !f.rows.length).map((f) => f.title);
  if (names.length) cards.push(element("p", "", `Within: ${names.join("; ")}.`));
  return cards.length ? element("div", "", "", ...cards) : null;
}

function show(place, content) {
  const size = map.getSize();
  L.popup({ maxWidth: Math.min(360, size.x - 130), maxHeight: Math.min(420, size.y - 110), autoPanPaddingTopLeft: [56, 10] })
    .setLatLng(place).setContent(content).openOn(map);
}
