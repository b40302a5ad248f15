// Clues that a line holds totals, means or the like.

const standardDeviation = (numbers) =>
  Math.sqrt(Math.max(squares(numbers) - sum(numbers) ** 2 / numbers.length, 0) / (numbers.length - 1));
const SUMMARIES = {
  sum,
  mean,
  median,
  minimum: least,
  maximum: most,
  "standard deviation": standardDeviation,
};
const EDGE_LINES = 6; // So many lines at the end are tried, and the first, even if no name suggests it.
const MOST_TRIED_LINES = 50;
const UNLIKELY = 0.003; // A line of data equals a summary more often than this only if it has few digits.

function summaries(sheet) {
  // Where every line one way is a ranking, no line is a summary.
  if (
    AXES.some((axis) =>
      sheet
        .ticked(axis)
        .every(
          (line) =>
            isRanking(line.values) && isWhole(line) && areDistinct(line.values) && !namesSummary(line.name),
        ),
    )
  )
    return [];
  return AXES.flatMap((axis) => summariesAmong(sheet.ticked(axis)));
}

function summariesAmong(lines) {
  const nameOf = (line) => line.name || line.words[0] || "";
  const namesTell = !areAllSummaries(lines.map(nameOf));
  const named = new Set(lines.filter((line) => namesTell && namesSummary(nameOf(line))));
  const tried = lines.filter((line, i) => named.has(line) || i === 0 || i >= lines.length - EDGE_LINES);
  let data = lines.filter((line) => !named.has(line));
  const findings = tried.flatMap((line, place) => {
    const before = data.filter((other) => other.index < line.index);
    const after = data.filter((other) => other.index > line.index);
    const basis = before.length ? before : after;
    const match = tried.length - place <= MOST_TRIED_LINES && summaryMatch(line, basis);
    const isStriking = match?.chance < UNLIKELY ** 2;
    const isAtEdge = () => !before.length || after.every((later) => summaryMatch(later, basis));
    if (!(match?.chance < UNLIKELY && (isStriking || named.has(line) || isAtEdge()))) {
      return named.has(line) ? [{ line, weight: LIKELY, reason: "is named like a summary of the data" }] : [];
    }
    data = data.filter((other) => other !== line);
    const isClear =
      namesTell && hasSummaryWord(nameOf(line)) && (isStriking || (named.has(line) && match.name === "sum"));
    return [{ line, weight: isClear ? SURE : LIKELY, reason: `is the ${match.name} of other ${line.axis}s` }];
  });
  return findings.map((finding) => ({ ...finding, isSummary: true }));
}

// Summaries stand together at the end, so the few lines after one are likely to be more of them.
function linesAfterSummaries(sheet) {
  return AXES.flatMap((axis) => {
    const ticked = sheet.ticked(axis);
    const summary = sheet.lines[axis].findLast(
      (line) => !line.ticked && line.finding?.isSummary && line.index < ticked.at(-1).index,
    );
    const after = summary ? ticked.filter((line) => line.index > summary.index) : [];
    if (after.length > EDGE_LINES || 2 * after.length >= ticked.length) return [];
    return after.map((line) => ({
      line,
      weight: POSSIBLE,
      reason: `comes after ${summary.title}, so it may be a summary too`,
    }));
  });
}

// In "A mean" and "B mean", the word tells no line from the rest.
function areAllSummaries(names) {
  const isShared = (word) => names.every((name) => wordsOf(name).includes(word));
  return names.every(hasSummaryWord) && (wordsOf(names[0]).some(isShared) || crossedParts(names));
}

// The summary of the `basis` that the line equals to its last digit, and the chance that a line of data would.
function summaryMatch(line, basis) {
  const places = indices(line.values.length).filter((place) => isNumber(line.values[place]));
  if (basis.length < 2 || places.length < 2) return null;
  const decimals = decimalsOf(line);
  const near = (x, y) => Math.abs(x - y) <= 0.5001 * 10 ** -decimals + 1e-9 * Math.abs(y);
  const crossings = places.map((place) => basis.map((other) => other.values[place]).filter(isNumber));
  const candidates = Object.entries(SUMMARIES).map(([name, summary]) => [name, crossings.map(summary)]);
  if (basis.every((other) => other.values.every(isNumber))) {
    const upward = columnSums(basis.map((other) => midranks(other.values)));
    for (const sums of [upward, upward.map((total) => basis.length * (upward.length + 1) - total)]) {
      candidates.push(
        ["rank sum", places.map((place) => sums[place])],
        ["mean rank", places.map((place) => sums[place] / basis.length)],
      );
    }
  }
  const found = candidates.find(([, expected]) =>
    places.every((place, i) => near(line.values[place], expected[i])),
  );
  if (!found) return null;
  const [name, expected] = found;
  // The chance at each place is judged by how often the basis has such a value: there, and anywhere.
  const pooled = crossings.flat();
  const [low, high] = [least(pooled), most(pooled)];
  const possibleValues = (high - low) * 10 ** decimals + 1;
  const chances = expected.map((value, i) => {
    const shares = [crossings[i], pooled].map(
      (numbers) => countOf(numbers, (x) => near(x, value)) / numbers.length,
    );
    return Math.max(mean(shares), 0.02, value >= low && value <= high ? 1 / possibleValues : 0);
  });
  return { name, chance: chances.reduce((product, chance) => product * chance) };
}
