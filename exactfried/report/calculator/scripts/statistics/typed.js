// From what a paper prints to a question: K, B, T, and the rank sums if they are known.
// A rounded statistic also has `rounding`: the least and the greatest T that it may stand for.

const DECIMAL = /^[+-]?(?:\d+\.?(\d*)|\.(\d+))(?:e([+-]?\d+))?$/i;
const NO_TIES = "This assumes that no block has ties. With ties, paste the data themselves.";

// W and Iman–Davenport's F are other scales of T.
function scalesFor(k, b) {
  const largest = b * (k - 1);
  return {
    T: { toT: (t) => t, fromT: (t) => t },
    W: { toT: (w) => w * largest, fromT: (t) => t / largest },
    F: { toT: (f) => largest / (1 + (b - 1) / f), fromT: (t) => ((b - 1) * t) / (largest - t) },
  };
}

function readCount(field, text) {
  if (!/^\d{1,9}$/.test(text) || text < 2) {
    refuse(field, `${field.toUpperCase()} must be a whole number, at least 2.`);
  }
  return Number(text);
}

function statisticQuestion(name, text, k, b) {
  if (!text) return { k, b };
  const [fraction, number] = [text.match(/^(\d+)\/(0*[1-9]\d*)$/), text.match(DECIMAL)];
  if (!fraction && !number) {
    refuse(
      name,
      `${name} must be a number with a decimal point, such as 0.75, or a fraction; not ${quoted(text)}.`,
    );
  }
  const { toT, fromT } = scalesFor(k, b)[name];
  const [value, largest] = [fraction ? fraction[1] / fraction[2] : Number(text), b * (k - 1)];
  if (!(value >= -1e-9 && value <= fromT(largest) * (1 + 1e-9))) {
    const limits = name === "F" ? "be at least 0" : `lie between 0 and ${fromT(largest)} for K=${k}, B=${b}`;
    refuse(name, `${name} must ${limits}, not ${text}.`);
  }
  const decimals = fraction ? 15 : (number[1] ?? number[2]).length - (number[3] ?? 0);
  const shifted = (units) =>
    Math.min(toT(Math.max(value + units * 10 ** -Math.max(decimals, 0), 0)), largest);
  const typed = { name, text, fromT, hasDecimals: decimals > 0, nextT: shifted(1) };
  return { k, b, t: shifted(0), typed, rounding: [shifted(-0.5), shifted(0.5)], notes: [NO_TIES] };
}

// ---- Rank sums

function readList(field, text, noun) {
  // In "1,4; 2,2; 3", something else parts the numbers, so the commas are decimal marks.
  const parts = text.split(/[\s;]+/).filter(Boolean);
  const hasDecimalCommas = parts.length > 1 && parts.every((part) => /^\d+(,\d+)?$/.test(part));
  const texts = hasDecimalCommas
    ? parts.map((part) => part.replace(",", "."))
    : text.split(/[\s,;]+/).filter(Boolean);
  const wrong = texts.find((one) => !/^\d{1,15}(\.\d*)?$/.test(one));
  if (wrong) refuse(field, `${quoted(wrong)} is not a ${noun}, which is a positive number such as 2.5.`);
  if (texts.length < 2) refuse(field, `Give a ${noun} for each treatment, and at least two.`);
  if (texts.length > 1000) {
    refuse(field, "This page takes up to 1,000 treatments. Use the command exactfried pvalue.");
  }
  return texts;
}

function readNames(text, k) {
  if (!text) return oneTo(k).map((j) => `Treatment ${j}`);
  const names = text
    .split(/[\t,;]/.test(text) ? /[\t,;]/ : /\s+/)
    .map((name) => name.trim())
    .filter(Boolean);
  if (names.length !== k) {
    refuse(
      "names",
      `Give ${k} names, one for each treatment, with commas between them; not ${names.length}.`,
    );
  }
  return names;
}

function rankSumsQuestion(text, b) {
  const sums = readList("sums", text, "rank sum").map(Number);
  const [k, total] = [sums.length, (b * sums.length * (sums.length + 1)) / 2];
  const wrong = sums.find((one) => !Number.isInteger(2 * one));
  if (wrong) {
    refuse(
      "sums",
      `A rank sum is a whole number or a half, and ${wrong} is neither. If these are mean ranks, choose that above.`,
    );
  }
  if (sum(sums) !== total) {
    const blocks = (b * sum(sums)) / total;
    const advice =
      blocks === 1
        ? "If they are mean ranks, choose that above."
        : Number.isInteger(blocks) && blocks
          ? `They fit B=${blocks}.`
          : "Check them for a slip.";
    refuse(
      "sums",
      `These ${k} rank sums add up to ${sum(sums)}, but with B=${b} they must add up to ${total}. ${advice}`,
    );
  }
  return questionOfSums("sums", sums, b);
}

function questionOfSums(field, sums, b) {
  const [k, sorted, hasTies] = [sums.length, ascending(sums), !sums.every(Number.isInteger)];
  if (oneTo(k).some((m) => sum(sorted.slice(0, m)) < (b * m * (m + 1)) / 2)) {
    refuse(field, `No ${b} rankings give these ranks: they lie too far apart.`);
  }
  if (b === 2 && !hasTies && !maySplitInTwo(sorted)) {
    refuse(field, "No 2 rankings without ties give these ranks. With ties, paste the data themselves.");
  }
  const question = { k, b, t: untiedT(sums, b), sums };
  if (!hasTies) return { ...question, notes: [NO_TIES] };
  const warning =
    "Rank sums with halves show that the data had ties. " +
    "This answer is from the distribution without ties, so it is only a guide. For the exact one, paste the data themselves.";
  return { ...question, isGuide: true, warnings: [warning] };
}

function untiedT(sums, b) {
  const k = sums.length;
  return (3 * squares(sums.map((one) => 2 * one - b * (k + 1)))) / (b * k * (k + 1));
}

// Whether two rankings add up to these sums. As in the command, a search that is cut short refuses nothing.
function maySplitInTwo(sums) {
  const [k, first, second] = [sums.length, [], []];
  const ordered = [...sums].sort((x, y) => Math.abs(y - k - 1) - Math.abs(x - k - 1) || x - y);
  let steps = 100000;
  function place(j, previous) {
    if (j === k || --steps < 0) return true;
    return oneTo(k).some((rank) => {
      const other = ordered[j] - rank;
      if (first[rank] || second[other] || other < 1 || other > k) return false;
      if (ordered[j] === ordered[j - 1] && rank < previous) return false;
      first[rank] = second[other] = true;
      const found = place(j + 1, rank);
      first[rank] = second[other] = false;
      return found;
    });
  }
  return k > 100 || place(0, 0);
}
