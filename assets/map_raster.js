// Turns shapes into pixels. All panes show the same place, so a layer is scanned once into a buffer of
// zone numbers; each pane then only looks up a colour for each pixel, and hovering looks up one pixel.
// The cost of a pane does not grow with the number of zones.
window.Rezone = window.Rezone || {};

Rezone.bytes = (base64) => {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
};

// The numbers that pack_values made.
Rezone.values = ({ single, bytes }) => new (single ? Float32Array : Float64Array)(Rezone.bytes(bytes).buffer);

Rezone.unpack = (packed) =>
  new Response(new Blob([Rezone.bytes(packed)]).stream().pipeThrough(new DecompressionStream("deflate"))).json();

// A camera is {left, top, scale, width, height, ratio}: pixel = (world - corner) * scale.
Rezone.Shapes = class {
  constructor({ dimension, corner, step, moves, strokeSizes, shapeSizes, names }) {
    const offsets = (sizes) => {
      const starts = new Int32Array(sizes.length + 1);
      sizes.forEach((size, i) => (starts[i + 1] = starts[i] + size));
      return starts;
    };
    Object.assign(this, { dimension, names, count: shapeSizes.length });
    this.strokeStart = offsets(strokeSizes);
    this.shapeStart = offsets(shapeSizes);
    this.xy = new Float64Array(moves.length);
    for (let i = 0, x = 0, y = 0; i < moves.length; i += 2) {
      this.xy[i] = corner[0] + (x += moves[i]) * step;
      this.xy[i + 1] = corner[1] + (y += moves[i + 1]) * step;
    }
    this.boxes = new Float64Array(4 * this.count);
    const sizes = new Float64Array(this.count);
    for (let shape = 0; shape < this.count; shape++) {
      let west = Infinity, north = Infinity, east = -Infinity, south = -Infinity;
      const end = this.strokeStart[this.shapeStart[shape + 1]];
      for (let v = this.strokeStart[this.shapeStart[shape]]; v < end; v++) {
        const x = this.xy[2 * v], y = this.xy[2 * v + 1];
        west = Math.min(west, x), east = Math.max(east, x);
        north = Math.min(north, y), south = Math.max(south, y);
      }
      this.boxes.set([west, north, east, south], 4 * shape);
      sizes[shape] = east >= west ? (east - west) * (south - north) : 0;
    }
    // Large zones first, so that a zone lying over another stays visible.
    this.order = Int32Array.from(sizes.keys()).sort((a, b) => sizes[b] - sizes[a]);
  }

  visible({ left, top, scale, width, height }) {
    const box = this.boxes, right = left + width / scale, bottom = top + height / scale;
    return this.order.filter(
      (s) => box[4 * s] <= right && box[4 * s + 2] >= left && box[4 * s + 1] <= bottom && box[4 * s + 3] >= top,
    );
  }

  // The zone at each pixel, or -1.
  scan(camera) {
    const { left, top, scale, width, height } = camera, xy = this.xy;
    const zones = new Int32Array(width * height).fill(-1);
    let crossings = new Int32Array(4096);
    for (const shape of this.visible(camera)) {
      let count = 0;
      for (let stroke = this.shapeStart[shape]; stroke < this.shapeStart[shape + 1]; stroke++) {
        for (let v = 2 * this.strokeStart[stroke]; v < 2 * this.strokeStart[stroke + 1] - 2; v += 2) {
          const y0 = (xy[v + 1] - top) * scale - 0.5, y1 = (xy[v + 3] - top) * scale - 0.5;
          const first = Math.max(0, Math.ceil(Math.min(y0, y1))), last = Math.min(height, Math.ceil(Math.max(y0, y1)));
          if (first >= last) continue;
          if (count + last - first > crossings.length) {
            const larger = new Int32Array(2 * (count + last - first));
            larger.set(crossings);
            crossings = larger;
          }
          const x0 = (xy[v] - left) * scale - 0.5, slope = ((xy[v + 2] - xy[v]) * scale) / (y1 - y0);
          for (let row = first; row < last; row++) {
            crossings[count++] = row * width + Math.max(0, Math.min(width, Math.ceil(x0 + (row - y0) * slope)));
          }
        }
      }
      if (count > 2) crossings.subarray(0, count).sort();
      for (let i = 0; i < count; i += 2) {
        const a = crossings[i], b = crossings[i + 1];
        zones.fill(shape, Math.min(a, b), Math.max(a, b));
      }
    }
    return zones;
  }

  trace(context, shapes, { left, top, scale, ratio }) {
    const xy = this.xy;
    context.beginPath();
    for (const shape of shapes) {
      for (let stroke = this.shapeStart[shape]; stroke < this.shapeStart[shape + 1]; stroke++) {
        const first = this.strokeStart[stroke], last = this.strokeStart[stroke + 1] - 1;
        for (let v = first, lastX = 0, lastY = 0; v <= last; v++) {
          const x = (xy[2 * v] - left) * scale, y = (xy[2 * v + 1] - top) * scale;
          if (this.dimension === 0) context.rect(x - 1.5 * ratio, y - 1.5 * ratio, 3 * ratio, 3 * ratio);
          else if (v === first) context.moveTo((lastX = x), (lastY = y));
          else if (v === last || Math.abs(x - lastX) + Math.abs(y - lastY) > ratio / 2) context.lineTo((lastX = x), (lastY = y));
        }
      }
    }
  }
};

// Square pixels of a surface or raster, scanned like shapes.
Rezone.Mesh = class {
  constructor(mesh) {
    Object.assign(this, mesh);
  }

  scan({ left, top, scale, width, height }) {
    const cells = new Int32Array(width * height).fill(-1);
    for (let y = 0; y < height; y++) {
      const row = Math.floor((top + (y + 0.5) / scale - this.corner[1]) / this.step);
      for (let x = 0; row >= 0 && row < this.rows && x < width; x++) {
        const column = Math.floor((left + (x + 0.5) / scale - this.corner[0]) / this.step);
        if (column >= 0 && column < this.columns) cells[y * width + x] = row * this.columns + column;
      }
    }
    return cells;
  }
};

Rezone.canvas = ({ width, height }) => Object.assign(document.createElement("canvas"), { width, height });

// A layer's zone at each point of a grid that has at least two points to a CSS pixel, each way.
Rezone.scanFinely = (shapes, camera) => {
  const fine = camera.ratio < 2 ? 2 : 1, { scale, width, height, ratio } = camera;
  const finer = { ...camera, scale: scale * fine, width: width * fine, height: height * fine, ratio: ratio * fine };
  return { ...finer, fine, zones: shapes.scan(finer) };
};

// A scan in its classes' colours. A pixel on an edge takes the mean of its points, which smooths the edge.
// Zones with no data are hatched, which no colour of any scale can be mistaken for.
Rezone.colourIn = (scan, classes, colours, { width, height, ratio }, { opacity, hatch }) => {
  const pixel = (hex) => {
    const rgb = parseInt(hex.slice(1), 16);
    return (opacity << 24) | ((rgb & 255) << 16) | (rgb & 0xff00) | (rgb >> 16);
  };
  const palette = Int32Array.from(colours, pixel), stripe = pixel("#70767c"), gap = pixel("#ffffff");
  const image = new ImageData(width, height), pixels = new Int32Array(image.data.buffer);
  const period = Math.round(6 * ratio), { zones, fine } = scan, right = fine - 1, below = right * scan.width;
  const colourOf = (zone, diagonal) => {
    if (zone < 0) return 0;
    if (classes[zone] >= 0) return palette[classes[zone]];
    if (!hatch) return 0;
    return diagonal % period < period / 3 ? stripe : gap;
  };
  for (let y = 0, i = 0; y < height; y++) {
    for (let x = 0, at = y * fine * scan.width; x < width; x++, i++, at += fine) {
      const a = zones[at], b = zones[at + right], c = zones[at + below], d = zones[at + below + right];
      if (a === b && a === c && a === d) pixels[i] = colourOf(a, x + y);
      else pixels[i] = Rezone.meanColour(colourOf(a, x + y), colourOf(b, x + y), colourOf(c, x + y), colourOf(d, x + y));
    }
  }
  const canvas = Rezone.canvas(image);
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
};

// The mean of four pixels. An empty one thins the others, and does not darken them.
Rezone.meanColour = (a, b, c, d) => {
  const filled = (a !== 0) + (b !== 0) + (c !== 0) + (d !== 0) || 1;
  let mean = 0;
  for (let shift = 0; shift < 32; shift += 8) {
    const sum = ((a >>> shift) & 255) + ((b >>> shift) & 255) + ((c >>> shift) & 255) + ((d >>> shift) & 255);
    mean |= (sum / (shift === 24 ? 4 : filled)) << shift;
  }
  return mean;
};
