// The guess, from clues that a ticked row or column is not data; and what the clues share.
//
// A clue takes a sheet and returns findings: a `line`, a `reason` that goes on from its title, and a `weight`.
// The guess unticks what is SURE or LIKELY, and all but the SURE become doubts.

const [SURE, LIKELY, POSSIBLE] = ["sure", "likely", "possible"];
const CLUES = [
  linesWithoutNumbers,
  headings,
  columnsOfWords,
  numberedNames,
  namedLabels,
  summaries,
  numberedLabels,
  strangeTreatments,
  strangeBlocks,
  linesAfterSummaries,
  formulas,
];

function guessReading(sheet) {
  for (const clue of CLUES) {
    for (const finding of findingsOf(clue, sheet).filter(({ weight }) => weight !== POSSIBLE)) {
      Object.assign(finding.line, { ticked: false, finding });
    }
    sheet.refresh();
    if (clue === numberedLabels && turnedClue(sheet)?.weight === LIKELY) sheet.blockAxis = "column";
  }
}

function findingsOf(clue, sheet) {
  return AXES.every((axis) => sheet.ticked(axis).length) ? clue(sheet) : [];
}

const isWhole = (line) => line.numbers.every(Number.isInteger);
const rises = (numbers) => numbers.every((x, i) => !i || x > numbers[i - 1]);
const isMonotone = (numbers) => rises(numbers) || rises(numbers.map((x) => -x));
const areConsecutive = (numbers) => numbers.every((x, i) => x === numbers[0] + i);
const decimalsOf = (line) => most(line.numbers.map((x) => digits(x, 12).split(".")[1]?.length ?? 0));
const numbersOf = (lines) => lines.flatMap((line) => line.numbers);

function shareOutside(numbers, others) {
  const [low, high] = [least(others), most(others)];
  return shareOf(numbers, (x) => x < low || x > high);
}

// Whether the numbers lie well beyond all the others, or are a small fraction of them.
function lieFarFrom(numbers, others) {
  const [low, high, middle] = [least(others), most(others), median(numbers)];
  const reach = 2 * (high - low);
  return middle > high + reach || middle < low - reach || (least(numbers) >= 0 && 5 * most(numbers) < low);
}

// Tied values may share the mean of their ranks, or the lowest.
function isRanking(values) {
  const ranks = midranks(values);
  const counts = frequencies(values);
  return (
    values.every((x, i) => x === ranks[i]) ||
    (counts.size > 2 && values.every((x, i) => x === ranks[i] - (counts.get(x) - 1) / 2))
  );
}
