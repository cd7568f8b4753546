// Leaflet panes that pan, zoom and hover together. Leaflet handles the gestures and the
// optional base map; the zones are drawn on a canvas that stays fixed over each pane.
window.Rezone = window.Rezone || {};

(() => {
  const TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png";
  const MOST_BORDERS = 5000; // more zones than this in sight would be all border and no colour
  const BORDER = "rgba(140, 152, 162, 0.85)"; // a middle grey shows on the darkest colour and on the lightest
  const SETTLE_MS = 90;
  const FILL = 0.95; // of a pane, by the whole study
  const SURROUNDINGS = 3; // a zone that was searched for is shown in a view so many times its size
  const DOT_WIDTHS = [1.2, 5]; // the least and the greatest, in CSS pixels
  const DOT_COVER = 0.09; // between those, the dots' squares together take this share of the study's box
  const PLACES_CREDIT = "Places: GeoNames, CC BY 4.0";
  const { element } = Rezone;
  const panes = (Rezone.panes = []);
  const shapesByKey = new Map();
  let root, grid, legend, view, drawnWith, scans, pointer, settling, syncing, moved, latest, sketch, lettering, laidOut;
  let clicks = []; // the zones clicked, until the server answers

  const shown = () => panes.slice(0, view?.panes.length ?? 0);
  const toLatLng = (x, y) => panes[0].map.unproject([256 * x, 256 * y], 0);

  function camera() {
    const map = panes[0].map, size = map.getSize(), ratio = Math.min(window.devicePixelRatio || 1, 2);
    const centre = map.project(map.getCenter(), 0).divideBy(256), scale = 256 * 2 ** map.getZoom() * ratio;
    const width = Math.round(size.x * ratio), height = Math.round(size.y * ratio);
    return { left: centre.x - width / 2 / scale, top: centre.y - height / 2 / scale, scale, width, height, ratio };
  }

  function addPane(map) {
    const box = element("rz-pane", grid), title = element("rz-title", box), container = map.getContainer();
    container.classList.add("rz-map");
    container.removeAttribute("style");
    box.append(container);
    const canvas = Object.assign(document.createElement("canvas"), { className: "rz-zones" });
    container.append(canvas);
    const pane = { map, box, title, canvas, readout: element("rz-readout", container) };
    panes.push(pane);
    map.attributionControl.setPrefix(false);
    // Shift and a click add a zone to the selection.
    map.boxZoom.disable();
    map.on("mousedown", () => ((pane.clicked = true), map.scrollWheelZoom.enable()));
    container.addEventListener("mouseleave", () => {
      pane.clicked = false;
      if (view?.named && !view.sketch) map.scrollWheelZoom.disable();
    });
    map.on("move", () => follow(pane));
    map.on("mousemove", (event) => hover(map.project(event.latlng, 0).divideBy(256)));
    map.on("mouseout", () => hover(null));
    map.on("click", (event) => {
      if (!view) return;
      const point = map.project(event.latlng, 0).divideBy(256), zone = zoneAt(view.frame, point);
      if (view.sketch) return sketch.click(point, event.originalEvent);
      if (zone < 0) return;
      clicks.push(zone);
      // The time tells a second click on the same zone from the first.
      const { shiftKey, ctrlKey, metaKey } = event.originalEvent;
      window.Streamlit?.setComponentValue({ zone, adding: shiftKey || ctrlKey || metaKey, time: Date.now() });
    });
  }

  function follow(leader) {
    if (syncing || !view) return;
    moved = true;
    setView(leader.map.getCenter(), leader.map.getZoom(), leader);
    paint();
    clearTimeout(settling);
    settling = setTimeout(draw, SETTLE_MS);
  }

  function setView(centre, zoom, except) {
    syncing = true;
    for (const pane of shown()) if (pane !== except) pane.map.setView(centre, zoom, { animate: false, reset: true });
    syncing = false;
  }

  // The centre and the zoom at which a box of the world takes up a share of a pane.
  function framing([west, north, east, south], share) {
    const size = panes[0].map.getSize(), fit = Math.min(size.x / (east - west), size.y / (south - north));
    return { centre: toLatLng((west + east) / 2, (north + south) / 2), zoom: Math.log2(Math.max(1, share * fit) / 256) };
  }

  // Lays the panes out and draws them: around the zone `sought` if there is one, else where they were.
  function arrange(sought = null) {
    if (!view || !grid.clientWidth) return;
    const [west, north, east, south] = view.bounds, first = panes[0].map;
    Rezone.spaceLegend(legend);
    Rezone.layOut(root, grid, view.panes.length, (south - north) / (east - west));
    laidOut = gridSize();
    let next = { centre: first.getCenter(), zoom: first.getZoom() };
    syncing = true;
    for (const pane of shown()) pane.map.invalidateSize({ pan: false });
    const whole = framing(view.bounds, FILL), box = sought === null ? [] : view.frame.boxes.subarray(4 * sought, 4 * sought + 4);
    if (box[2] > box[0]) {
      next = framing(box, 1 / SURROUNDINGS);
      next.zoom = Math.max(next.zoom, whole.zoom);
      moved = true;
    } else if (!moved) next = whole;
    setView(next.centre, next.zoom);
    draw();
  }

  const gridSize = () => `${grid.clientWidth} ${grid.clientHeight}`;

  // The newly chosen zone, unless it was chosen by a click here, or is one of several.
  function soughtIn(next) {
    if (!view || next.selected === view.selected || next.alsoSelected.length) return null;
    const click = clicks.lastIndexOf(next.selected);
    clicks = click < 0 ? [] : clicks.slice(click + 1);
    return click < 0 ? next.selected : null;
  }

  function scanOf(shapes) {
    if (!scans.has(shapes)) scans.set(shapes, Rezone.scanFinely(shapes, drawnWith));
    return scans.get(shapes);
  }

  function drawNames() {
    const sheet = new Rezone.Lettering(drawnWith, getComputedStyle(root)), finished = view.sketch?.finished;
    const { classes, scale } = view.panes[0], colours = view.scales[scale].colours;
    const colourOf = (zone) => colours[classes[zone]] ?? "#ffffff", corner = panes[0].map.getContainer().getBoundingClientRect();
    for (const control of root.querySelectorAll(".leaflet-control")) {
      const { x, y, width, height } = control.getBoundingClientRect();
      sheet.boxes.push([x - corner.x, y - corner.y, x - corner.x + width, y - corner.y + height]);
    }
    if (finished) sheet.nameZones(scanOf(finished), finished.names, () => "#ffffff", "bold");
    if (view.sites) sheet.nameSites(view.sites);
    const nameZones = () => view.sites || sheet.nameZones(scanOf(view.frame), view.frame.names, colourOf, view.sketch ? "normal" : "600");
    sheet.namePlaces(view.places, (point) => colourOf(zoneAt(view.frame, point)), nameZones);
    return sheet;
  }

  function bordersOf(shapes) {
    const scan = scanOf(shapes);
    if (!scan.borders) {
      scan.borders = Rezone.canvas(drawnWith);
      const visible = shapes.visible(drawnWith), context = scan.borders.getContext("2d");
      if (visible.length <= MOST_BORDERS) {
        shapes.trace(context, visible, drawnWith);
        stroke(context, BORDER, visible.length > 1000 ? 0.3 : 0.6);
      }
    }
    return scan.borders;
  }

  function stroke(context, colour, width) {
    Object.assign(context, { strokeStyle: colour, lineWidth: width * drawnWith.ratio, lineJoin: width > 1 ? "round" : "bevel" });
    context.stroke();
  }

  function drawOverlays() {
    const canvas = Rezone.canvas(drawnWith), context = canvas.getContext("2d");
    for (const { shapes, classes, scale } of view.overlays) {
      const colours = view.scales[scale].colours;
      if (shapes instanceof Rezone.Mesh) {
        context.drawImage(Rezone.colourIn(scanOf(shapes), classes, colours, drawnWith, { opacity: 165 }), 0, 0);
        continue;
      }
      const visible = shapes.visible(drawnWith);
      colours.forEach((colour, index) => {
        shapes.trace(context, visible.filter((shape) => classes[shape] === index), drawnWith);
        context.fillStyle = colour;
        if (shapes.dimension === 0) context.fill();
        else stroke(context, colour, visible.length > 1000 ? 0.6 : 1.3);
      });
    }
    return canvas;
  }

  // All panes' dots are of one size, which grows as the map is zoomed.
  function drawDots(context, dots, colour) {
    const { left, top, scale, width, height, ratio } = drawnWith, [west, north, east, south] = view.bounds;
    const most = Math.max(...view.panes.map((pane) => (pane.dots?.length ?? 0) / 2));
    const fitting = (Math.sqrt((DOT_COVER * (east - west) * (south - north)) / most) * scale) / ratio;
    const radius = (ratio * Math.min(Math.max(fitting, DOT_WIDTHS[0]), DOT_WIDTHS[1])) / 2;
    Object.assign(context, { fillStyle: colour, globalAlpha: 0.8 });
    for (let i = 0; i < dots.length; i += 2) {
      const x = (west + dots[i] - left) * scale, y = (north + dots[i + 1] - top) * scale;
      if (x < 0 || y < 0 || x > width || y > height) continue;
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fill();
    }
    context.globalAlpha = 1;
  }

  function draw() {
    const now = camera();
    if (!now.width || !now.height) return;
    if (JSON.stringify(now) !== JSON.stringify(drawnWith)) scans = new WeakMap();
    drawnWith = now;
    const overlays = view.overlays.length ? drawOverlays() : null;
    shown().forEach((pane, i) => {
      const { shapes, classes, scale, dots } = view.panes[i], zoned = shapes instanceof Rezone.Shapes;
      const style = { opacity: view.baseMap ? 185 : 255, hatch: zoned };
      pane.picture = Rezone.colourIn(scanOf(shapes), classes, view.scales[scale].colours, now, style);
      const context = pane.picture.getContext("2d");
      if (view.panes[i].weak) stipple(context, shapes, view.panes[i].weak);
      context.drawImage(bordersOf(zoned ? shapes : view.frame), 0, 0);
      if (overlays) context.drawImage(overlays, 0, 0);
      if (dots) drawDots(context, dots, view.scales[scale].dot);
    });
    lettering = Rezone.lettering = view.named ? drawNames() : null;
    // On a phone a swipe scrolls the page, until the map has been zoomed.
    if (L.Browser.mobile) for (const { map } of shown()) map.dragging[moved ? "enable" : "disable"]();
    paint();
    root.dataset.drawn = Number(root.dataset.drawn ?? 0) + 1;
  }

  function stipple(context, shapes, zones) {
    const side = Math.round(6 * drawnWith.ratio), tile = Object.assign(document.createElement("canvas"), { width: side, height: side });
    Object.assign(tile.getContext("2d"), { fillStyle: "#d55e00" }).fillRect(0, 0, side / 3, side / 3);
    shapes.trace(context, zones, drawnWith);
    context.fillStyle = context.createPattern(tile, "repeat");
    context.fill("evenodd");
  }

  function zoneAt(shapes, point) {
    if (!point || !drawnWith) return -1;
    const { left, top, scale, width, height, zones } = scanOf(shapes);
    const x = Math.floor((point.x - left) * scale), y = Math.floor((point.y - top) * scale);
    return x < 0 || y < 0 || x >= width || y >= height ? -1 : zones[y * width + x];
  }

  // While the map moves, the last picture is shifted and stretched; it is drawn afresh once at rest.
  function paint() {
    if (!drawnWith) return;
    const now = camera(), stretch = now.scale / drawnWith.scale;
    shown().forEach((pane, i) => {
      if (!pane.picture) return;
      const content = view.panes[i], context = pane.canvas.getContext("2d");
      if (pane.canvas.width !== now.width || pane.canvas.height !== now.height) {
        Object.assign(pane.canvas, { width: now.width, height: now.height });
      }
      context.clearRect(0, 0, now.width, now.height);
      const x = (drawnWith.left - now.left) * now.scale, y = (drawnWith.top - now.top) * now.scale;
      const place = (picture) => context.drawImage(picture, x, y, drawnWith.width * stretch, drawnWith.height * stretch);
      place(pane.picture);
      const ring = (shapes, zones, colour, width) => {
        shapes.trace(context, zones, now);
        stroke(context, "#ffffff", width + 2);
        stroke(context, colour, width);
      };
      if (view.marked) ring(view.marked.shapes, view.marked.zones, "#d55e00", 1.5);
      if (view.selected !== null) ring(view.frame, [view.selected, ...view.alsoSelected], "#000000", 2.5);
      const zone = zoneAt(content.shapes, pointer), names = content.shapes.names;
      if (view.sketch) sketch.paint(context, view.sketch.finished, now, pointer);
      else if (zone >= 0 && names) ring(content.shapes, [zone], "#1c2730", 1.5);
      if (lettering) place(lettering.canvas);
      const words = zone < 0 ? [] : [names?.[zone], !view.sketch && Rezone.reading(content, zone, view.scales[content.scale])];
      pane.readout.textContent = words.filter(Boolean).join(": ");
    });
  }

  function hover(point) {
    pointer = point;
    if (view) paint();
  }

  // In the dashboard the shapes arrive apart from the colours, in the page around this frame.
  async function shapesFor(key, wanted) {
    while (!shapesByKey.has(key) && wanted()) {
      const packed = (window.rezoneShapes ?? window.parent.rezoneShapes)?.[key];
      if (packed) shapesByKey.set(key, new Rezone.Shapes(await Rezone.unpack(packed)));
      else await new Promise((resume) => setTimeout(resume, 20));
    }
  }

  Rezone.mount = (first) => {
    root = element("rz-root", null);
    first.getContainer().before(root);
    grid = element("rz-grid", root);
    legend = element("rz-legend", root);
    addPane(first);
    const reset = Object.assign(document.createElement("a"), { href: "#", textContent: "⌂", title: "Show everything" });
    reset.setAttribute("role", "button");
    first.zoomControl.getContainer().append(reset);
    L.DomEvent.disableClickPropagation(reset).on(reset, "click", (event) => {
      event.preventDefault();
      moved = false;
      arrange();
    });
    sketch = new Rezone.Sketch(first, paint);
    Rezone.joinPage(() => arrange());
    new ResizeObserver(() => gridSize() !== laidOut && requestAnimationFrame(() => arrange())).observe(grid);
  };

  Rezone.show = async (packed) => {
    latest = packed;
    const next = await Rezone.unpack(packed), wanted = () => latest === packed;
    for (const key of next.outlines) await shapesFor(key, wanted);
    if (!wanted()) return;
    for (const pane of [...next.panes, ...next.overlays]) {
      pane.shapes = typeof pane.shapes === "string" ? shapesByKey.get(pane.shapes) : new Rezone.Mesh(pane.shapes);
      pane.classes = new Int8Array(Rezone.bytes(pane.classes).buffer);
      pane.values = Rezone.values(pane.values);
      pane.dots &&= new Float32Array(Rezone.bytes(pane.dots).buffer);
      pane.interval = pane.interval?.map(Rezone.values);
    }
    next.frame = shapesByKey.get(next.frame);
    if (next.marked) next.marked.shapes = shapesByKey.get(next.marked.shapes);
    if (next.sketch) next.sketch.finished = shapesByKey.get(next.sketch.finished);
    for (const key of shapesByKey.keys()) if (shapesByKey.size > 8 && !next.outlines.includes(key)) shapesByKey.delete(key);
    const sameGround = String(next.bounds) === String(view?.bounds), sought = sameGround ? soughtIn(next) : null;
    if (!sameGround) moved = false;
    view = Rezone.view = next;

    while (panes.length < view.panes.length) {
      const options = { ...panes[0].map.options, zoomControl: false };
      addPane(L.map(element("", grid), options));
    }
    panes.forEach((pane, i) => {
      pane.box.hidden = i >= view.panes.length;
      const title = view.panes[i]?.title ?? "";
      pane.title.textContent = pane.title.title = view.named ? "" : title;
      pane.map.getContainer().setAttribute("aria-label", `Map: ${title}`);
      pane.map.attributionControl.removeAttribution(PLACES_CREDIT);
      if (view.places.length) pane.map.attributionControl.addAttribution(PLACES_CREDIT);
      // The Results page goes on below its map, so there the wheel scrolls the page until the map is clicked.
      pane.map.scrollWheelZoom[view.named && !view.sketch && !pane.clicked ? "disable" : "enable"]();
      pane.tiles ??= L.tileLayer(TILES, { attribution: "© OpenStreetMap contributors", maxNativeZoom: 19, maxZoom: 24 });
      if (view.baseMap && !pane.box.hidden) pane.tiles.addTo(pane.map);
      else pane.tiles.remove();
    });
    root.classList.toggle("rz-named", view.named);
    Rezone.drawLegend(legend, view);
    sketch.use(view.sketch?.tool ?? null);
    arrange(sought);
  };
})();
