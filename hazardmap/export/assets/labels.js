// Labels, placed by importance so that none lies over another or over the map's edge.
const labelLayer = map.createPane("labels");
labelLayer.style.zIndex = 450;
const IMPORTANCE = ["fail", "worse", "candidate", "near_miss", "sized", "tank", "release", "dissent", "better", "pass", "barrier"];
const importance = (f) => (IMPORTANCE.includes(f.key) ? IMPORTANCE.indexOf(f.key) : f.key === "marker" ? 99 : 50);
const labelled = features.filter((f) => f.label).sort((a, b) => importance(a) - importance(b));
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "600 12px system-ui, sans-serif";

function labelPlaces(feature, width) {
  const pixel = (place) => map.latLngToContainerPoint(place);
  if (feature.style.group !== "site") {
    const ring = feature.parts[0].rings[0];
    return [0, 1, 2, 3, 4, 5].map((k) => pixel(ring[Math.floor((ring.length * (k + 0.4)) / 6)]).subtract([width / 2, 8]));
  }
  const line = feature.parts[0].dimension === 1 && feature.parts[0].rings[0];
  const middle = line ? L.latLngBounds([line[(line.length - 1) >> 1], line[line.length >> 1]]).getCenter() : feature.bounds.getCenter();
  const at = pixel(middle), half = line ? L.point(0, 0) : pixel(feature.bounds.getSouthEast()).subtract(at);
  const [x, y] = [half.x + 9, half.y + 7];
  const inside = half.x > width / 2 && half.y > 9 ? [[-width / 2, -8]] : [];
  const corners = [half.x - width, -half.x].flatMap((left) => [[left, -y - 13], [left, y - 3]]);
  return [...inside, [x, -8], [-width / 2, -y - 16], [-width / 2, y], [-x - width, -8], ...corners].map((offset) => at.add(offset));
}

function placeLabels() {
  labelLayer.replaceChildren();
  if (!state.on.labels) return;
  const view = map.getBounds(), size = map.getSize();
  const visible = labelled.filter((f) => isShown(f) && f.bounds.intersects(view)).slice(0, 400);
  const taken = [L.bounds([0, 0], [56, 130]), L.bounds([size.x - 56, 0], [size.x, 70]), L.bounds([0, size.y - 50], [130, size.y])];
  for (const f of visible.filter((each) => each.parts[0].dimension === 0 && each.key !== "marker")) {
    const at = map.latLngToContainerPoint(f.bounds.getCenter()), r = f.style.point;
    taken.push(L.bounds(at.subtract([r, r]), at.add([r, r])));
  }
  // A label over the wrong building would name it, so few enough buildings are kept clear too.
  const built = visible.filter((f) => f.style.group === "site" && f.parts[0].dimension === 2 && visible.length < 80).map((f) => (
    [f, L.bounds(map.latLngToContainerPoint(f.bounds.getNorthWest()), map.latLngToContainerPoint(f.bounds.getSouthEast()))]));
  for (const feature of visible) {
    const text = (feature.key === "fail" ? "✕ " : "") + feature.label, width = ruler.measureText(text).width + 6;
    const box = labelPlaces(feature, width).map((corner) => L.bounds(corner, corner.add([width, 16]))).find((each) => (
      L.bounds([0, 0], size).contains(each) && !taken.some((other) => other.overlaps(each))
      && !built.some(([f, other]) => other.overlaps(each) && !f.bounds.contains(feature.bounds))));
    if (!box) continue;
    taken.push(box);
    const label = labelLayer.appendChild(element("span", `label ${feature.style.group === "site" ? feature.key : "zone"}`, text));
    if (feature.style.group !== "site") label.style.color = feature.style.stroke;
    L.DomUtil.setPosition(label, map.containerPointToLayerPoint(box.min));
    if (labelLayer.childElementCount >= 70) break;
  }
}
