// The legend and the values beside the map. All text goes in as text nodes, never as markup.

const CHOICES = [...DATA.statistics, ...DATA.cases];
const part = name => document.getElementById(`map-${name}`);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function showLegend(layer, notes) {
  const { heading, colours, labels, lowest } = layer.scale;
  const key = (colour, label) => element("li", {}, element("i", { className: "swatch", style: `background: ${colour}` }), label);
  const keys = colours.map((colour, bin) => key(colour, labels[bin])).slice(lowest);
  part("legend").replaceChildren(...heading ? [element("li", {}, element("b", {}, heading))] : [], ...keys, key(DATA.land, WORDS.noValue));
  part("notes").replaceChildren(...notes.map(note => element("p", {}, note)));
}

function positionText(place) {
  const degrees = DATA.earth && convert(DATA.earth.toDegrees, place);
  if (degrees) return degrees.map((value, i) => `${Math.abs(value).toFixed(4)}°${["NS", "EW"][i][+(value < 0)]}`).join(" ");
  const [east, north] = onAxes(place).map(km => Number(km.toFixed(3)));
  return `${WORDS.north} ${north} km, ${WORDS.east} ${east} km`;
}

/** A table of [title, view] rows at a point; rows without a view or a value are left out, but for `current`. */
async function valueTable(caption, rows, current, point) {
  const lines = await Promise.all(rows.map(async ([title, view], index) => {
    const layer = view && await layerOf(view);
    if (!layer || (layer.bin(point) < 0 && index !== current)) return [];
    const cells = [element("td", { className: "text" }, title), element("td", {}, layer.text(point))];
    return element("tr", { className: index === current ? "current" : "" }, ...cells);
  }));
  return element("table", {}, element("caption", {}, caption), ...lines.flat());
}

/** What stands beside the map for a point: every measure in one case, and one measure in every case. */
async function describe(point, place, cells, measure, choice) {
  const station = DATA.stations[point - DATA.siteCount];
  const name = station ? WORDS.station + station.name : WORDS.cell + (await cells.names())[point];
  const nodes = [element("h3", {}, name), element("p", {}, positionText(place))];
  const municipality = await municipalityOf(point);
  if (municipality) nodes.push(element("p", {}, municipality));
  if (station?.anchor) nodes.push(element("a", { href: `#${station.anchor}` }, WORDS.waveforms));
  const byMeasure = DATA.measures.map(({ title, views }) => [title, views[choice]]);
  nodes.push(await valueTable(CHOICES[choice] ?? "", byMeasure, measure, point));
  if (CHOICES.length) {
    const { title, views } = DATA.measures[measure];
    nodes.push(await valueTable(title, CHOICES.map((label, i) => [label, views[i]]), choice, point));
  }
  return nodes;
}
