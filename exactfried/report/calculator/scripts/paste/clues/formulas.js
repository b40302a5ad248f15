// The clue that a treatment was worked out from those before it, as a gain or a weighted mark is.

const MOST_TERMS = 12;

function formulas(sheet) {
  const lines = sheet.treatments;
  if (lines.length > MOST_TERMS || !lines.every((line) => line.values.every(isNumber))) return [];
  if (sheet.blocks.every((block) => isRanking(block.values))) return [];
  return lines
    .filter((line, place) => place > 1 && isWeightedSum(line, lines.slice(0, place)))
    .map((line) => ({
      line,
      weight: POSSIBLE,
      reason: `follows from the ${line.axis}s before it, as a difference or a weighted mean does`,
    }));
}

// Whether least squares leaves no more than rounding would, and data would seldom fit so well.
function isWeightedSum(line, terms) {
  const basis = [];
  for (const { values } of terms) {
    const part = remainder(values, basis);
    if (squares(part) > 1e-18 * squares(values)) basis.push(part);
  }
  const freedom = line.values.length - basis.length;
  if (freedom < 2) return false;
  const unit = 10 ** -decimalsOf(line);
  const misfit = Math.sqrt(squares(remainder(line.values, basis)) / freedom);
  // Data stray from a fit about as far as they do from the treatment that is most like them.
  const spread = least(terms.map((term) => standardDeviation(line.values.map((x, i) => x - term.values[i]))));
  const chance = (unit / 2 / spread) ** freedom;
  return misfit < unit / 2 && spread > 2 * unit && chance < UNLIKELY / 3;
}

// What is left of a vector once its parts along an orthogonal basis are taken away.
function remainder(vector, basis) {
  return basis.reduce((rest, direction) => {
    const share = sum(rest.map((x, i) => x * direction[i])) / squares(direction);
    return rest.map((x, i) => x - share * direction[i]);
  }, vector);
}
