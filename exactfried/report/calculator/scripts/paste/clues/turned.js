// Why the columns may be the blocks, or null.
function turnedClue(sheet) {
  const [rows, columns] = AXES.map((axis) => sheet.ticked(axis));
  if (rows.length < 2 || columns.length < 2) return null;
  const rankings = (lines) => shareOf(lines, (line) => isRanking(line.values));
  const areAll = (lines, words) =>
    lines.every((line) => opensWith(words, line.name)) && areSeries(lines.map((line) => line.name));
  const [inRows, inColumns] = [rankings(rows), rankings(columns)];
  if (inColumns >= 0.7 && inColumns > inRows) return { weight: LIKELY, reason: "Each column is a ranking" };
  if (inRows === 1 && inColumns < 1) return null;
  if (areAll(columns, BLOCK_WORDS)) {
    const weight = namesBlocks(sheet.corner) || areAll(rows, BLOCK_WORDS) ? POSSIBLE : LIKELY;
    return { weight, reason: `The columns have names such as ${quoted(columns[0].name)}` };
  }
  if (namesBlocks(sheet.corner) || areAll(rows, BLOCK_WORDS) || areAll(columns, TREATMENT_WORDS)) return null;
  if (isAllIn(TREATMENT_WORDS, sheet.corner)) {
    return { weight: POSSIBLE, reason: `The rows are headed ${quoted(sheet.corner)}` };
  }
  if (areAll(rows, TREATMENT_WORDS)) {
    return { weight: POSSIBLE, reason: `The rows have names such as ${quoted(rows[0].name)}` };
  }
  if (columns.length >= rows.length) {
    return { weight: POSSIBLE, reason: "There are no more rows than columns" };
  }
  // Judges are more often numbered than treatments are, in any language.
  const areNumbered = (lines) => lines.every((line) => /^([JPRS]|\p{L}{2,})\W?\d+$/u.test(line.name));
  if (
    areNumbered(columns) &&
    !areAll(columns, COVARIATE_WORDS) &&
    sheet.nameLine.row &&
    !rows.every((row) => /\d$/.test(row.name))
  ) {
    return { weight: POSSIBLE, reason: `The columns have names such as ${quoted(columns[0].name)}` };
  }
  return null;
}
