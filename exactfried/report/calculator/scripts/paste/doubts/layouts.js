// Doubts about layouts that ticks cannot mend.

const WIDE_LAYOUT =
  "Lay the table out with one row for each block and one column for each treatment, " +
  "as a pivot table does, and paste it again. The command exactfried test reads other layouts.";
const MOST_FACTORS = 12;

// Two columns name the block and the treatment if each pair of their values comes once, or equally often.
function longLayout(sheet) {
  const rows = sheet.ticked("row");
  const isFactor = (column) => {
    const levels = distinct(column.texts).length;
    return levels > 1 && levels <= rows.length / 1.5;
  };
  const factors = sheet.lines.column.filter(isFactor).slice(0, MOST_FACTORS);
  const hasLabels = sheet.labelLines("column").some((column) => areDistinct(column.texts));
  for (const [place, first] of factors.entries()) {
    for (const second of factors.slice(place + 1)) {
      const cells = distinct(first.texts).length * distinct(second.texts).length;
      const counts = [...frequencies(first.texts.map((text, i) => `${text}\n${second.texts[i]}`)).values()];
      const isBalanced =
        counts.length === cells && least(counts) === most(counts) && (counts[0] === 1 || !hasLabels);
      const lacksFew = cells >= 15 && counts.length >= 0.8 * cells && counts.length >= 0.97 * rows.length;
      const pairs = (factors.length * (factors.length - 1)) / 2;
      const neverRepeats =
        counts.length === rows.length && pairs * chanceOfNoRepeat(rows.length, cells) < 0.02;
      if (cells >= 6 && (isBalanced || lacksFew || (neverRepeats && !hasLabels)))
        return longDoubt(sheet, [first, second]);
    }
  }
  const inRuns = !hasLabels && factors.find((column) => column.ticked && comesInRuns(column.texts));
  return inRuns ? longDoubt(sheet, [inRuns]) : null;
}

// Data seldom avoid every repeat, as with birthdays. This holds however incomplete or shuffled a long table is.
const chanceOfNoRepeat = (draws, cells) => indices(draws).reduce((chance, i) => chance * (1 - i / cells), 1);

// As in 1, 1, 1, 2, 2, 2, 3, 3, 3, with at most one run of another length.
function comesInRuns(texts) {
  const lengths = [...frequencies(texts).values()];
  const changes = countOf(texts, (text, i) => text !== texts[i - 1]);
  const usual = countOf(lengths, (length) => length > 1 && length === commonest(lengths));
  return changes === lengths.length && usual >= Math.max(3, lengths.length - 1) && texts.length > 7;
}

function longDoubt(sheet, factors) {
  const titles = listed(factors.map((column) => column.title));
  const text =
    `The labels in ${titles} repeat, so this looks like a long table, ` +
    `with several rows for each block. ${WIDE_LAYOUT}`;
  const treatments = sheet.ticked("column").filter((column) => !factors.includes(column));
  // With several columns of values, one of the two may split the table into groups, such as sessions.
  const groups =
    factors.length > 1 && treatments.length > 2
      ? groupChoices(
          sheet,
          best(factors, (column) => -distinct(column.texts).length),
        )
      : [];
  return { key: "long", text, lines: factors, choices: [...groups, ...rowsAreBlocks(sheet)] };
}

const rowsAreBlocks = (sheet) =>
  sheet.ticked("column").length > 1 ? [{ label: "No: the layout is right as it is" }] : [];

function groupChoices(sheet, factor) {
  const [rows, levels] = [sheet.ticked("row"), distinct(factor.texts)];
  if (levels.length > MOST_GROUPS_OFFERED || factor.ticked || isAllIn(TREATMENT_WORDS, factor.name)) {
    return [];
  }
  return levels.map((level) =>
    leaveOut(
      `Use only the rows with ${quoted(level)}`,
      rows.filter((_, i) => factor.texts[i] !== level),
    ),
  );
}

function repeatedLabels(sheet) {
  const labels = sheet.labelLines("column");
  if (!labels.length || labels.some((column) => areDistinct(column.texts))) return null;
  const column = best(labels, (one) => distinct(one.texts).length);
  const repeated = column.texts.find((text, i) => column.texts.indexOf(text) < i);
  const fault = repeated ? `${quoted(repeated)} labels more than one row` : "Several rows have no label";
  const text =
    `${fault} in ${column.title}, so a block may have several rows. ` +
    `If it does, untick or average them. ${WIDE_LAYOUT}`;
  const groups = labels.filter((other) => other !== column && distinct(other.texts).length > 1).slice(0, 1);
  const choices =
    sheet.ticked("column").length > 2 ? groups.flatMap((factor) => groupChoices(sheet, factor)) : [];
  return { key: "long", text, lines: [column], choices: [...choices, ...rowsAreBlocks(sheet)] };
}

// The columns are periods or places, and the cells say which treatment each one had, or how often.
function treatmentsInCells(sheet) {
  const [rows, columns] = AXES.map((axis) => sheet.ticked(axis));
  const doubt = (lines, fault) => {
    const text = `${capitalized(
      listed(
        lines.map((column) => column.title),
        3,
      ),
    )} ${fault}. ${WIDE_LAYOUT}`;
    return { key: "treatments in cells", text, lines, choices: rowsAreBlocks(sheet) };
  };
  const worded = sheet.lines.column
    .filter((column) => !column.ticked && column.words.length && !areDistinct(column.texts))
    .slice(0, MOST_FACTORS);
  const takeTurns = (one, other) =>
    one.texts.every((text, i) => text !== other.texts[i]) && other.texts.includes(one.texts[0]);
  const twins = worded.filter((column) => worded.some((other) => takeTurns(column, other)));
  if (twins.length) return doubt(twins, "seem to name the treatments, which then change from row to row");
  if (columns.length < 2 || rows.length < 2) return null;
  if (columns.every((column) => namesPlace(column.name))) {
    return doubt(
      columns,
      "are named like places in a ranking, so their cells may name the treatments, or count votes",
    );
  }
  const codes = ascending(rows[0].values);
  const holdsCodes = (row) => ascending(row.values).every((value, j) => value === codes[j]);
  const areCodes = rows.length > 3 && areDistinct(codes) && !areConsecutive(codes) && rows.every(holdsCodes);
  return areCodes
    ? doubt(columns, "hold the same numbers in every row, which may be the codes of the treatments")
    : null;
}
