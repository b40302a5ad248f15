// The distribution of T as bars, with the tail from the observed T in another colour.

const MARGINS = { left: 58, right: 12, top: 26, bottom: 44 };

// Round numbers from 0 to `end`: at most `count` after the 0.
function axisTicks(end, count) {
  const power = 10 ** Math.floor(Math.log10(end / count));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => size >= end / count);
  return indices(Math.floor(end / step) + 1).map((i) => i * step);
}

function plot({ values, tails }, position, t) {
  const { width, height } = $("plot").getBoundingClientRect();
  const [left, right, top, floor] = [
    MARGINS.left,
    width - MARGINS.right,
    MARGINS.top,
    height - MARGINS.bottom,
  ];
  const end = 1.04 * Math.max(values[tails.findLastIndex((tail) => tail >= 2e-4)], t ?? 0);

  // Bars are a whole number of the steps between values wide, and one of them starts at t.
  const step = Math.min(least(values.slice(1).map((value, i) => value - values[i])), end);
  const bin = step * Math.ceil(end / step / Math.min((right - left) / 7, 70));
  const origin = (values[position] ?? values[0]) - step / 2;
  const bars = new Map();
  values.forEach((value, i) => {
    const place = Math.floor((value - origin) / bin);
    if (value <= end) bars.set(place, (bars.get(place) ?? 0) + tails[i] - (tails[i + 1] ?? 0));
  });

  const tallest = most([...bars.values()]);
  const x = (value) => left + 14 + (value / end) * (right - left - 14);
  const y = (mass) => floor - (Math.max(mass, 0) / tallest) * (floor - top);
  const shapes = [];
  function add(tag, attributes, text = "") {
    const shape = document.createElementNS($("plot").namespaceURI, tag);
    for (const name in attributes) shape.setAttribute(name, attributes[name]);
    shape.textContent = text;
    shapes.push(shape);
  }

  const barWidth = Math.min(x(bin) - x(0) - 1, 24);
  for (const [place, mass] of bars) {
    const centre = x(origin + (place + 0.5) * bin);
    const isTail = position < values.length && place >= 0;
    add("rect", {
      x: centre - barWidth / 2,
      y: y(mass),
      width: barWidth,
      height: floor - y(mass),
      class: isTail ? "tail" : "below",
    });
  }
  add("line", { x1: left, x2: right, y1: floor, y2: floor });
  add("line", { x1: left, x2: left, y1: top, y2: floor });
  for (const value of axisTicks(end, width < 450 ? 6 : 9)) {
    add("text", { x: x(value), y: floor + 17 }, digits(value));
  }
  for (const mass of axisTicks(tallest, 5)) {
    add("text", { x: left - 5, y: y(mass) + 4, class: "end" }, digits(mass));
  }
  add("text", { x: (left + right) / 2, y: height - 6, class: "axis" }, "Friedman's T");
  add("text", { transform: `translate(13 ${(top + floor) / 2}) rotate(-90)`, class: "axis" }, "Probability");
  if (t !== undefined) {
    add("line", { id: "mark", x1: x(t), x2: x(t), y1: top - 6, y2: floor + 4, "stroke-dasharray": "4 3" });
    add("text", { x: Math.min(x(t), width - 36), y: 14 }, `T = ${digits(t, 5)}`);
  }
  $("plot").replaceChildren(...shapes);
}
