// The report's numbers, which exports/report_variables.py packs. Users' words only ever go through textContent.
const Report = { NOTHING: "–" };

// One column of the table of zones; the twin of Field in the engine.
Report.Field = class {
  constructor({ heading, values, style, words, high, atLeast, ifEqual }) {
    Object.assign(this, { heading, style, words, ifEqual, atLeast: new Set(atLeast) });
    this.values = Rezone.values(values);
    this.high = high && Rezone.values(high);
  }

  text(zone) {
    const value = this.values[zone];
    if (Number.isNaN(value)) return Report.NOTHING;
    if (this.words.length) return this.words[value];
    const text = Rezone.number(value, this.style);
    if (!this.high) return this.atLeast.has(zone) ? `at least ${text}` : text;
    const high = this.high[zone];
    if (Number.isNaN(high) || value === -Infinity) return Report.NOTHING;
    if (high === Infinity) return `${text} or more`;
    return high === value ? this.ifEqual : `${text} to ${Rezone.number(high, this.style)}`;
  }
};

Report.unpackVariable = async (packed) => {
  const variable = await Rezone.unpack(packed);
  const years = variable.years.map(([heading, ...packed]) => [heading, ...packed.map((each) => Rezone.values(each))]);
  return { ...variable, years, fields: variable.fields.map((field) => new Report.Field(field)) };
};

Report.element = (tag, content, properties = {}) => {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...content);
  return element;
};

Report.row = (heading, cells) =>
  Report.element("tr", [Report.element("th", [heading], { scope: "row" }), ...cells.map((cell) => Report.element("td", [cell]))]);

Report.profileRow = (variable, zone, withDoubts, withChange) => {
  const { label, whole, ranged, fields, changeFields } = variable;
  const [estimate] = fields, [range, trust] = fields.slice(variable.hasLead ? 2 : 1);
  let doubts = [];
  if (ranged) doubts = [range.text(zone), trust.text(zone)];
  else if (withDoubts) doubts = [Report.NOTHING, Report.NOTHING];
  const ofChange = fields.slice(fields.length - changeFields).filter((field) => !field.high);
  const [amount = Report.NOTHING, trend] = ofChange.map((field) => field.text(zone));
  const change = trend && amount !== Report.NOTHING ? `${amount} (${trend})` : amount;
  const overTime = withChange ? [change, Report.chart(variable, zone)] : [];
  const share = variable.hasShare ? fields[ranged ? 3 : 1].text(zone) : Report.NOTHING;
  let value = estimate.text(zone);
  if (share !== Report.NOTHING) value += ` (${share}${variable.shareEnding})`;
  if (variable.hasLead && fields[1].values[zone] > 0) value += ` by ${fields[1].text(zone)}`;
  return Report.row(label, [value, ...doubts, whole, ...overTime]);
};
