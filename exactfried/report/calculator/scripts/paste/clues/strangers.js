// Clues that a line holds numbers of another kind, such as ages.

const MOST_COMPARED_TREATMENTS = 100;
const EDGE_BLOCKS = 3;

function strangeTreatments(sheet) {
  const [treatments, blocks] = [sheet.treatments, sheet.blocks];
  const canCompare =
    treatments.length > 2 && treatments.length <= MOST_COMPARED_TREATMENTS && blocks.length > 3;
  return treatments.flatMap((line) => {
    if (isAllIn(COUNT_WORDS, line.name)) {
      const reason = `may count the blocks. ${layOutCounts(sheet.blockAxis)}`;
      return [{ line, weight: LIKELY, reason, leave: "It does not: leave it out" }];
    }
    if (namesCovariate(line.name) || (line.axis === "row" && namesLabels(line.name))) {
      return [
        { line, weight: LIKELY, reason: "is named like a fact about the blocks, and not like a treatment" },
      ];
    }
    const why =
      canCompare &&
      strangeness(
        line,
        treatments.filter((other) => other !== line),
        blocks,
      );
    return why ? [{ line, weight: POSSIBLE, reason: `may not be a treatment: ${why}` }] : [];
  });
}

function layOutCounts(axis) {
  return `If it does, lay the table out anew, with each ${axis} repeated that many times, and paste it again`;
}

function strangeness(line, rest, blocks) {
  const [numbers, others] = [line.numbers, numbersOf(rest)];
  const levels = (one) => distinct(one.numbers).length;
  const extent = (some) => most(some) - least(some);
  const areRanks = blocks.every((block) => isRanking(block.values));
  if (areRanks) return null;
  if (distinct(others).length === 2 && levels(line) > 2) {
    return `the others hold only two values, so it may count the blocks. ${layOutCounts(blocks[0].axis)}`;
  }
  if (lieFarFrom(numbers, others)) return "its numbers are unlike the rest";
  if (isWhole(line) && rest.every((other) => shareOf(other.numbers, Number.isInteger) < 0.4)) {
    return "it alone has only whole numbers";
  }
  if (others.every(Number.isInteger) && shareOf(numbers, Number.isInteger) < 0.5) {
    return "it alone has decimals";
  }
  if (numbers.length > 4 && areConsecutive(numbers)) return "it counts up by ones";
  if (isWhole(line) && chanceOfOrder(numbers) < 0.01) return "its numbers are in order, as IDs or groups are";
  if (
    isWhole(line) &&
    areDistinct(numbers) &&
    extent(numbers) > 2 * extent(others) &&
    shareOutside(numbers, others) >= 0.5
  ) {
    return "its numbers all differ, and spread far wider than the rest";
  }
  if (
    numbers.length > 5 &&
    levels(line) <= 2 &&
    most(numbers) <= least(others) + 1 &&
    rest.every((other) => levels(other) > 2) &&
    extent(others) > 4
  ) {
    return `it has only ${counted(levels(line), "small value")}, as a code for groups does`;
  }
  if (blocks.every((_, i) => isRanking(rest.map((other) => other.values[i])))) {
    return "the others are ranks without it";
  }
  return null;
}

// The chance that these numbers, once shuffled, never fall or never rise. It is 1 unless they are so now.
function chanceOfOrder(numbers) {
  const sorted = ascending(numbers);
  if (![sorted, [...sorted].reverse()].some((order) => order.every((x, i) => x === numbers[i]))) return 1;
  let [chance, run] = [2, 0];
  sorted.forEach((x, i) => {
    run = x === sorted[i - 1] ? run + 1 : 1;
    chance *= run / (i + 1);
  });
  return chance;
}

// Second headings stand at the top, and summaries at the foot, though they may be out of date.
function strangeBlocks(sheet) {
  const blocks = sheet.blocks;
  if (blocks.length < 4) return [];
  const edge = blocks.filter(
    (_, i) => i === 0 || i >= blocks.length - Math.min(EDGE_BLOCKS, blocks.length - 4) - 1,
  );
  const inner = blocks.filter((block) => !edge.includes(block));
  return edge.flatMap((line) => {
    const why = blockStrangeness(
      line,
      inner,
      blocks.filter((other) => other !== line),
    );
    return why ? [{ line, weight: POSSIBLE, reason: `may not be a block: ${why}` }] : [];
  });
}

function blockStrangeness(line, inner, rest) {
  const [numbers, others] = [line.numbers, numbersOf(rest)];
  if (lieFarFrom(numbers, others) && shareOutside(numbers, others) === 1) {
    return "its numbers are unlike the rest";
  }
  const isRounder = (x) => Number.isInteger(2 * x);
  if (numbersOf(inner).every(Number.isInteger) && !numbers.every(isRounder)) {
    return "it has decimals, and most have none";
  }
  const isRound = (x) => x >= 10 && x % 5 === 0;
  if (
    line.index < inner[0].index &&
    numbers.length > 2 &&
    numbers.every(isRound) &&
    shareOf(others, isRound) < 0.4
  ) {
    return "its numbers are all round, as full marks or doses are";
  }
  if (!line.name && rest.every((other) => other.name)) return "it alone has no label";
  const usualForm = formOf(inner[0].name);
  const isUsual = (block) => formOf(block.name) === usualForm;
  const isSeries = areSeries(inner.map((block) => block.name)) && shareOf(rest, isUsual) > 0.6;
  return isSeries && !isUsual(line) ? "its label is unlike the rest" : null;
}
