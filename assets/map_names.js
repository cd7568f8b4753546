// Names on a map: those of zones, inside them, and those of places, for bearings. They are only ever canvas text.
window.Rezone = window.Rezone || {};

(() => {
  // Lengths are in CSS pixels.
  const PROBE = 3; // between the points tried for a name: finer than a letter, and far fewer than the pixels
  const GAP = 3; // kept clear around each name
  const SPILL = 1.15; // a name may be this much wider than its zone, and still clearly belongs to it
  const FEW_ZONES = 60; // with no more in sight, a name may spill further, as long as it meets no other
  const MOST_NAMES = 150; // more would hide the colours
  const LEADING_PLACES = 3; // placed before the zones' names, so that there are always some bearings
  const AREA_PER_PLACE = 45_000; // about a dozen places on a laptop's map
  const DOT = 2.2;
  const DARK = 125; // of 255: on a darker colour than this, white letters are easier to read
  const INK = "#1c2730", QUIET = "#46535e";

  // For each probe of a scan: its zone, and how many probes lie between it and that zone's edge.
  function depths({ zones, width, height }, step) {
    const columns = Math.floor(width / step), rows = Math.floor(height / step);
    const zone = new Int32Array(columns * rows), depth = new Float32Array(columns * rows);
    for (let row = 0, i = 0; row < rows; row++) {
      for (let column = 0; column < columns; column++) zone[i++] = zones[row * step * width + column * step];
    }
    // A step sideways counts for half, since a name is wider than it is tall.
    const via = (i, other, cost) => (zone[other] === zone[i] ? depth[other] + cost : cost);
    const sweep = (i, way) =>
      Math.min(via(i, i - way, 0.5), via(i, i - way * columns, 1), via(i, i - way * columns - 1, 1.1), via(i, i - way * columns + 1, 1.1));
    for (let row = 1; row < rows - 1; row++) {
      for (let i = row * columns + 1; i < (row + 1) * columns - 1; i++) if (zone[i] >= 0) depth[i] = sweep(i, 1);
    }
    for (let row = rows - 2; row > 0; row--) {
      for (let i = (row + 1) * columns - 2; i > row * columns; i--) if (zone[i] >= 0) depth[i] = Math.min(depth[i], sweep(i, -1));
    }
    return { zone, depth, columns };
  }

  // The roomiest spot of each zone in sight, the roomiest first.
  function spots(scan) {
    const step = Math.round(PROBE * scan.ratio), size = step / scan.ratio;
    const { zone, depth, columns } = depths(scan, step), best = new Map();
    for (let i = 0; i < zone.length; i++) {
      if (!depth[i]) continue;
      const known = best.get(zone[i]);
      if (!known || depth[i] > known.depth) best.set(zone[i], { zone: zone[i], depth: depth[i], ties: [i] });
      else if (depth[i] === known.depth) known.ties.push(i);
    }
    return [...best.values()].sort((a, b) => b.depth - a.depth).slice(0, 4 * MOST_NAMES).map((spot) => {
      const i = spot.ties[spot.ties.length >> 1], reach = (way) => {
        let steps = 1;
        while (depth[i + way * steps] && zone[i + way * steps] === spot.zone) steps++;
        return steps * size;
      };
      const x = (i % columns) * size, y = Math.floor(i / columns) * size;
      return { zone: spot.zone, x, y, left: reach(-1), right: reach(1), tall: reach(-columns) + reach(columns) };
    });
  }

  // A name on one line and, if it has a space, on two that are as even as can be.
  function layouts(name) {
    const spaces = [...name.matchAll(/ /g)].map((match) => match.index);
    if (!spaces.length) return [[name]];
    const at = spaces.reduce((a, b) => (Math.abs(2 * b - name.length) < Math.abs(2 * a - name.length) ? b : a));
    return [[name], [name.slice(0, at), name.slice(at + 1)]];
  }

  const isDark = (hex) => {
    const rgb = parseInt(hex.slice(1), 16);
    return 0.3 * (rgb >> 16) + 0.59 * ((rgb >> 8) & 255) + 0.11 * (rgb & 255) < DARK;
  };

  // A transparent canvas that takes names for as long as they meet no earlier one.
  Rezone.Lettering = class {
    constructor(camera, style) {
      Object.assign(this, { camera, canvas: Rezone.canvas(camera), boxes: [], written: [], family: style.fontFamily });
      Object.assign(this, { width: camera.width / camera.ratio, height: camera.height / camera.ratio });
      this.size = parseFloat(style.fontSize) - 1;
      this.context = Object.assign(this.canvas.getContext("2d"), { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
      this.context.scale(camera.ratio, camera.ratio);
    }

    // Takes the room around a middle, if it is free and in sight.
    claim(x, y, width, height) {
      const box = [x - width / 2, y - height / 2, x + width / 2, y + height / 2];
      if (box[0] < 0 || box[1] < 0 || box[2] > this.width || box[3] > this.height) return false;
      const meets = (other) => box[0] < other[2] + GAP && other[0] < box[2] + GAP && box[1] < other[3] + GAP && other[1] < box[3] + GAP;
      if (this.boxes.some(meets)) return false;
      this.boxes.push(box);
      return true;
    }

    // Writes in `ink`, or in white if the colour `under` the text is dark.
    write(lines, x, y, ink, under) {
      const [colour, halo] = isDark(under) ? ["#ffffff", "#14202b90"] : [ink, "#ffffffc0"];
      Object.assign(this.context, { fillStyle: colour, strokeStyle: halo, lineWidth: 2.5 });
      const rowAt = (row) => y + (row - (lines.length - 1) / 2) * this.size;
      lines.forEach((line, row) => this.context.strokeText(line, x, rowAt(row)));
      lines.forEach((line, row) => this.context.fillText(line, x, rowAt(row)));
      this.written.push(lines.join(" "));
    }

    // `colourOf` gives the colour that a zone's name will lie on.
    nameZones(scan, names, colourOf, weight) {
      const found = spots(scan), unnamed = new Set(found);
      this.context.font = `${weight} ${this.size}px ${this.family}`;
      for (const mustFit of found.length <= FEW_ZONES ? [true, false] : [true]) {
        for (const spot of unnamed) {
          if (this.written.length < MOST_NAMES && this.nameZone(spot, names[spot.zone], colourOf(spot.zone), mustFit)) unnamed.delete(spot);
        }
      }
    }

    nameZone(spot, name, under, mustFit) {
      for (const lines of mustFit ? layouts(name) : layouts(name).reverse()) {
        const width = Math.max(...lines.map((line) => this.context.measureText(line).width));
        const height = lines.length * this.size, room = spot.left + spot.right;
        if (mustFit && (width > SPILL * room || height > spot.tall)) continue;
        const slack = Math.max(0, room - width) / 2, middle = spot.x + (spot.right - spot.left) / 2;
        const x = Math.min(Math.max(spot.x, middle - slack), middle + slack);
        const shifts = spot.tall > 3 * height ? [0, -height - GAP, height + GAP] : [0];
        const shift = shifts.find((each) => this.claim(x, spot.y + each, width, height));
        if (shift === undefined) continue;
        this.write(lines, x, spot.y + shift, INK, under);
        return true;
      }
      return false;
    }

    // `places` are [name, x, y].
    inSight(places) {
      const { left, top, scale, ratio } = this.camera;
      return places
        .map(([name, x, y]) => ({ name, x: ((x - left) * scale) / ratio, y: ((y - top) * scale) / ratio }))
        .filter(({ x, y }) => x > 0 && y > 0 && x < this.width && y < this.height);
    }

    // Each name goes above its site's mark, or else below.
    nameSites(sites) {
      this.context.font = `600 ${this.size}px ${this.family}`;
      for (const { name, x, y } of this.inSight(sites).slice(0, MOST_NAMES)) {
        const width = this.context.measureText(name).width;
        const row = [y - this.size, y + this.size].find((each) => this.claim(x, each, width, this.size));
        if (row !== undefined) this.write([name], x, row, INK, "#ffffff");
      }
    }

    // The largest come first. `between` names the zones, once the leading places are down.
    namePlaces(places, colourAt, between) {
      const inSight = this.inSight(places);
      let wanted = Math.max(LEADING_PLACES, (this.width * this.height) / AREA_PER_PLACE);
      const name = (some) => some.forEach((place) => wanted > 0 && this.namePlace(place, colourAt) && wanted--);
      name(inSight.slice(0, LEADING_PLACES));
      between();
      name(inSight.slice(LEADING_PLACES, MOST_NAMES));
    }

    namePlace({ name, x, y }, colourAt) {
      if (this.written.includes(name)) return false;
      const context = this.context;
      context.font = `italic ${this.size - 1}px ${this.family}`;
      const width = context.measureText(name).width, offset = width / 2 + 2 * DOT + 1;
      const side = [1, -1].find((way) => this.claim(x + way * (offset - 2 * DOT), y, width + 4 * DOT, this.size));
      if (!side) return false;
      const { left, top, scale, ratio } = this.camera, middle = x + side * offset;
      this.write([name], middle, y, QUIET, colourAt({ x: left + (middle * ratio) / scale, y: top + (y * ratio) / scale }));
      context.beginPath();
      context.arc(x, y, DOT, 0, 2 * Math.PI);
      context.stroke();
      context.fill();
      return true;
    }
  };
})();
