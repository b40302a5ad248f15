// Doubts about single cells.

// The ticked cells that pass the test, each as its block, its treatment and its text.
function cellsWhere(sheet, test) {
  const treatments = sheet.treatments;
  return sheet.blocks.flatMap((block) =>
    treatments.flatMap((treatment, j) =>
      test(block.values[j], sheet.at(sheet.numerals, block, treatment))
        ? [{ block, treatment, text: block.texts[j] }]
        : [],
    ),
  );
}

// It is asked only if the answer changes a rank.
function decimalMark(sheet) {
  const numerals = sheet.tickedNumerals;
  if (sheet.chosenMark || provenMarks(numerals.flat()).length === 1) return null;
  const ranks = (mark) =>
    numerals.map((row) => midranks(row.filter(Boolean).map((numeral) => numeralValue(numeral, mark)))).join();
  if (ranks("point") === ranks("comma")) return null;
  const cells = cellsWhere(sheet, (_, numeral) => numeral && Math.abs(numeral.point - numeral.comma) > 0);
  const numeral = readNumeral(cells[0].text);
  const choices = ["point", "comma"].map((mark) => ({
    label: `It is ${numeral[mark]}`,
    act: () => (sheet.chosenMark = mark),
  }));
  return {
    text: `The mark in ${quoted(cells[0].text)} may group thousands, or begin the decimals.`,
    cells,
    choices,
  };
}

// Numbers such as −99, 999, or 9 on a scale of five, that lie apart from the rest.
function missingCodes(sheet) {
  const numbers = distinct(numbersOf(sheet.blocks));
  const isCode = (x) => /^-?(9{2,}[78]?|9[78]|8{2,}|7{2,}|6{3,})(\.9+)?$|^(-[1-9]|9|0)$/.test(x);
  const isApart = (code) => {
    const others = numbers.filter(
      (x) => x !== code && (Math.abs(x) < 10 || !isCode(x)) && !(x < 0 && code < 0 && isCode(x)),
    );
    const [low, high] = [least(others), most(others)];
    if (others.length < 2) return Math.abs(code) > 10;
    if (code < 0 && low >= 0) return low > 0 || code < -1 || high > 2;
    if (code === 0) return low > 1 && low > (high - low) / (low < 10 ? 1 : 4);
    if (code === 9) return others.every(Number.isInteger) && high <= 7;
    if (/^(-99+|999+)$/.test(code) && (code < 0 || code > high)) return true;
    const gap = (high - low) / (code === 99 ? 5 : 2);
    return code > high + gap || code < low - gap;
  };
  return numbers
    .filter((x) => isCode(x) && isApart(x))
    .map((code) => {
      const cells = cellsWhere(sheet, (value) => value === code);
      const blocks = distinct(cells.map(({ block }) => block));
      const text = `${quoted(cells[0].text)} lies apart from the other numbers, so it may stand for a missing value.`;
      return {
        key: `code ${code}`,
        text,
        cells,
        choices: [
          leaveOut(`It is missing: leave out ${these(blocks)}`, blocks),
          { label: "It is a real value" },
        ],
      };
    });
}

function unreadCells(sheet) {
  const cells = cellsWhere(sheet, (value) => !isNumber(value));
  if (!cells.length) return null;
  const [blocks, treatments] = ["block", "treatment"].map((side) =>
    distinct(cells.map((cell) => cell[side])),
  );
  const faults = cells.map(({ block, treatment, text }) => {
    const [row, column] = block.axis === "row" ? [block, treatment] : [treatment, block];
    return `${text ? quoted(text) : "an empty cell"} (${row.place}, ${column.place})`;
  });
  const text =
    `Every ticked cell needs a number, and ${cells.length > 1 ? "these have" : "this has"} none: ${listed(faults, 3)}. ` +
    "Mend the paste, or leave something out. The command exactfried test can use blocks with missing values.";
  const choices = [
    [blocks, sheet.blocks],
    [treatments, sheet.treatments],
  ]
    .filter(([faulty, all]) => all.length - faulty.length >= 2)
    .map(([faulty]) => leaveOut(`Leave out ${these(faulty)}`, faulty));
  return { text, cells, choices };
}
