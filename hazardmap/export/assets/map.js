// The page: the view, the controls, and what a click does.
function control(position, content) {
  L.DomEvent.disableClickPropagation(content);
  Object.assign(L.control({ position }), { onAdd: () => content }).addTo(map);
  return content;
}

const measure = { on: false, line: L.polyline([], { color: "#000", weight: 2, dashArray: "5 4", interactive: false }), tip: L.tooltip({ permanent: true, direction: "top" }) };

// On the ellipsoid, as the study's own distances are.
function metres(a, b) {
  const radians = Math.PI / 180, lat = ((a.lat + b.lat) / 2) * radians, w = 1 - 0.00669438 * Math.sin(lat) ** 2;
  return 6378137 * radians * Math.hypot(((b.lng - a.lng) * Math.cos(lat)) / Math.sqrt(w), ((b.lat - a.lat) * 0.99330562) / w ** 1.5);
}

function measureTo(place) {
  const points = measure.line.addLatLng(place).addTo(map).getLatLngs();
  const total = points.slice(1).reduce((sum, point, i) => sum + metres(points[i], point), 0);
  const text = `${total.toFixed(1)} m${data.us ? ` (${(total / 0.3048).toFixed(0)} ft)` : ""}`;
  measure.tip.setLatLng(place).setContent(points.length > 1 ? text : "Click the next point").addTo(map);
}

const measureButton = control("topleft", Object.assign(element("button", "measure", "↔"), { title: "Measure a distance" }));
measureButton.onclick = () => {
  measure.on = measureButton.classList.toggle("active");
  measure.line.setLatLngs([]).remove();
  measure.tip.remove();
  map.closePopup();
};
control("topright", element("div", "north", "", element("div", "", "▲"), "N")).title = "True north";
L.control.scale({ imperial: data.us }).addTo(map);
map.attributionControl.setPrefix("Leaflet");

const corners = ([west, south, east, north]) => [[south, west], [north, east]];
if (data.tiles) {
  const attribution = data.tiles.includes("openstreetmap") ? "© OpenStreetMap contributors" : "";
  L.tileLayer(data.tiles, { maxNativeZoom: 19, maxZoom: 24, attribution }).addTo(map);
}
if (data.image) L.imageOverlay(`data:image/png;base64,${data.image[0]}`, corners(data.image[1]), { pane: "tilePane" }).addTo(map);

function fit() {
  map.invalidateSize({ animate: false });
  map.fitBounds(corners(data.view), { padding: [16, 16], animate: false });
}

document.title = data.title;
document.documentElement.lang = "en";
state.on.labels = true;
document.body.append(buildPanel());
map.setMaxZoom(23);
fit();
redraw();
map.on("moveend", placeLabels).on("zoomstart", () => labelLayer.replaceChildren());
map.on("click", ({ latlng }) => {
  const thing = !measure.on && thingAt(latlng);
  const content = measure.on ? measureTo(latlng) : thing ? card(thing) : groundCard(latlng);
  if (content) show(latlng, content);
});
map.on("mousemove", L.Util.throttle(({ latlng }) => {
  map.getContainer().style.cursor = measure.on ? "crosshair" : thingAt(latlng) ? "pointer" : "";
}, 80));
window.matchMedia("print").addEventListener("change", fit);
