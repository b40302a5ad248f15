// Small helpers, for the page and for its worker.

const MOST_CELLS = 20000; // of a paste, and of a design that is counted or sampled

const sum = (numbers) => numbers.reduce((total, x) => total + x, 0);
const squares = (numbers) => numbers.reduce((total, x) => total + x * x, 0);
const mean = (numbers) => sum(numbers) / numbers.length;
const least = (numbers) => numbers.reduce((low, x) => Math.min(low, x), Infinity);
const most = (numbers) => numbers.reduce((high, x) => Math.max(high, x), -Infinity);
const ascending = (numbers) => [...numbers].sort((x, y) => x - y);
const gcd = (a, b) => (b ? gcd(b, a % b) : a);

const indices = (length) => Array.from({ length }, (_, i) => i);
const oneTo = (length) => Array.from({ length }, (_, i) => i + 1);
const countOf = (items, test) => items.filter(test).length;
const shareOf = (items, test) => countOf(items, test) / items.length;
const distinct = (items) => [...new Set(items)];
const areDistinct = (items) => new Set(items).size === items.length;
const columnSums = (rows) => rows[0].map((_, j) => sum(rows.map((row) => row[j])));

function median(numbers) {
  const sorted = ascending(numbers);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function frequencies(items) {
  const counts = new Map();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return counts;
}

// The first item with the highest score.
function best(items, score) {
  const scores = items.map(score);
  return items[scores.indexOf(most(scores))];
}

function commonest(items) {
  return best([...frequencies(items)], ([, count]) => count)?.[0];
}

// Tied values share the mean of their ranks.
function midranks(values) {
  const [first, last] = [new Map(), new Map()];
  ascending(values).forEach((value, place) => {
    if (!first.has(value)) first.set(value, place);
    last.set(value, place);
  });
  return values.map((value) => (first.get(value) + last.get(value)) / 2 + 1);
}

const digits = (x, count = 10) => String(Number(x.toPrecision(count)));
const grouped = (count) => count.toLocaleString("en-US");
const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
const quoted = (text) => `"${text.length > 40 ? text.slice(0, 39) + "…" : text}"`;
const capitalized = (text) => text[0].toUpperCase() + text.slice(1);

function listed(texts, limit = Infinity) {
  const shown = texts.length > limit + 1 ? [...texts.slice(0, limit), `${texts.length - limit} more`] : texts;
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : shown.join("");
}

// `field` is the id of the input that the message belongs beside.
function refuse(field, message) {
  throw Object.assign(new Error(message), { field });
}
