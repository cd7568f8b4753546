// The legend and the hover text. Users' words only ever go through textContent.
window.Rezone = window.Rezone || {};

Rezone.element = (className, parent, text = "") => {
  const element = Object.assign(document.createElement("div"), { className, textContent: text });
  parent?.append(element);
  return element;
};

Rezone.number = (value) =>
  value.toLocaleString("en-US", Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });

Rezone.reading = (pane, zone) => {
  const value = pane.values[zone];
  if (Number.isNaN(value)) return "no data";
  if (pane.words) return pane.words[value];
  const [low, high] = pane.interval?.map((end) => end[zone]) ?? [NaN];
  return Rezone.number(value) + (Number.isNaN(low) ? "" : ` (likely ${Rezone.number(low)} to ${Rezone.number(high)})`);
};

Rezone.drawLegend = (legend, view) => {
  const { element } = Rezone;
  const key = (parent, name) => {
    const entry = element("rz-key", parent);
    const swatch = element("rz-swatch", entry);
    element("", entry, name);
    return swatch;
  };
  legend.replaceChildren();
  view.scales.forEach((scale, index) => {
    const group = element("rz-scale", legend);
    if (scale.title) element("rz-scale-title", group, scale.title);
    if (scale.names.length) {
      const shapes = view.overlays.find((overlay) => overlay.scale === index)?.shapes;
      const form = shapes instanceof Rezone.Shapes ? (shapes.dimension === 0 ? "rz-dot" : "rz-line") : "rz-area";
      scale.names.forEach((name, i) => {
        const swatch = key(group, name);
        swatch.classList.add(form);
        swatch.style.background = scale.colours[i];
      });
      return;
    }
    if (scale.ends[0]) element("rz-end", group, scale.ends[0]);
    const ramp = element("rz-ramp", group);
    const colours = element("rz-colours", ramp), ticks = element("rz-ticks", ramp);
    ramp.style.setProperty("--step", `${Math.max(...scale.ticks.map((tick) => tick.length), 4) + 0.6}ch`);
    scale.colours.forEach((colour) => (element("", colours).style.background = colour));
    scale.ticks.forEach((tick) => element("", ticks, tick));
    if (scale.ends[1]) element("rz-end", group, scale.ends[1]);
  });
  if (view.gaps) key(element("rz-scale", legend), "no data").classList.add("rz-hatched");
  if (view.marked) key(element("rz-scale", legend), "sources of the chosen zone").classList.add("rz-marked");
};
