// Doubts about rows and columns.

function doubtfulLines(sheet) {
  const guessed = AXES.flatMap((axis) => sheet.lines[axis]).map((line) => line.finding);
  const findings = [
    ...guessed.filter((finding) => finding && finding.weight !== SURE),
    ...CLUES.flatMap((clue) => findingsOf(clue, sheet)),
  ];
  const byLine = new Map();
  for (const finding of findings) {
    if (!finding.line.decided && !byLine.has(finding.line)) byLine.set(finding.line, finding);
  }
  return [...byLine.values()].map(({ line, reason, leave = "Leave it out" }) => {
    const keep = {
      label: line.axis === sheet.blockAxis ? "It is a block" : "It is a treatment",
      act: () => line.decide(true),
    };
    const choices = [{ label: leave, act: () => line.decide(false) }, ...(line.numbers.length ? [keep] : [])];
    return { text: `${capitalized(line.title)} ${reason}.`, lines: [line], choices };
  });
}

function overlongRows(sheet) {
  const lines = sheet.overlong
    .map((i) => sheet.lines.row[i])
    .filter((row) => row.ticked || row === sheet.nameLine.column);
  if (!lines.length) return null;
  const text = `There are more cells in ${listed(
    lines.map((row) => row.place),
    4,
  )} than in most rows. ${SPLIT_CELLS}.`;
  const data = lines.filter((row) => row.ticked);
  const choices = [
    ...(data.length ? [leaveOut(`Leave out ${these(data)}`, data)] : []),
    { label: "The cells are in the right columns" },
  ];
  return { key: "overlong", text, lines, choices };
}

// An empty line or a second heading within the data may begin another table.
function gaps(sheet) {
  return AXES.flatMap((axis) => {
    const ticked = sheet.ticked(axis);
    if (ticked.length < 2) return [];
    const isGap = (line) =>
      !line.ticked && !line.decided && !line.numbers.length && (axis === "row" || !line.texts.some(Boolean));
    const gap = sheet.lines[axis].slice(ticked[0].index, ticked.at(-1).index).find(isGap);
    if (!gap) return [];
    const [before, after] = [
      ticked.filter((line) => line.index < gap.index),
      ticked.filter((line) => line.index > gap.index),
    ];
    const choices = [
      leaveOut("Leave out what follows it", after),
      leaveOut("Leave out what comes before it", before),
      { label: "It is all one table" },
    ];
    return [
      {
        key: `gap in ${axis}s`,
        text: `${capitalized(gap.title)} has no numbers, so another table may begin there.`,
        lines: [gap],
        choices,
      },
    ];
  });
}

function wayRound(sheet) {
  const clue =
    turnedClue(sheet) ?? (sheet.blockAxis === "column" ? { reason: "The table was turned" } : null);
  if (!clue) return null;
  const choices = ["column", "row"].map((axis) => {
    const treatments = sheet.ticked(crossAxis(axis));
    const example = treatments[0].name
      ? ` (${listed(
          treatments.map((line) => line.name),
          2,
        )})`
      : "";
    return {
      label: `Compare the ${counted(treatments.length, crossAxis(axis))}${example}`,
      act: () => (sheet.blockAxis = axis),
    };
  });
  const text = `${clue.reason}, so the blocks (judges, subjects) may be the columns. Which are the treatments?`;
  return { key: "way round", text, lines: [sheet.nameLine.column].filter(Boolean), choices };
}

// Two measures side by side, or two sessions.
function crossedNames(sheet) {
  const lines = sheet.treatments;
  const names = lines.map((line) => line.name);
  const keepAll = { label: `All ${lines.length} are treatments` };
  const only = (label, isKept) =>
    leaveOut(
      label,
      lines.filter((_, j) => !isKept(j)),
    );
  const repeated = names.find((name, j) => name && names.indexOf(name) < j);
  if (repeated) {
    const first = only("Only the first of each name", (j) => names.indexOf(names[j]) === j);
    const text = `More than one ${lines[0].axis} is called ${quoted(repeated)}. Each treatment needs just one.`;
    return {
      key: "repeated names",
      text,
      lines: lines.filter((line) => line.name === repeated),
      choices: [first, keepAll],
    };
  }
  const parts = crossedParts(names);
  if (!parts) return null;
  const sides = [0, 1].map((side) => distinct(parts.map((part) => part[side])));
  const choices = sides.flatMap((levels, side) =>
    levels.length > MOST_GROUPS_OFFERED
      ? []
      : levels.map((level) => only(`Only ${quoted(level)}`, (j) => parts[j][side] === level)),
  );
  const text =
    `The names cross ${listed(sides[0], 3)} with ${listed(sides[1], 3)}, ` +
    `so they may hold more than one measure. Only one should be ranked.`;
  return { key: "crossed names", text, lines, choices: [...choices, keepAll] };
}
