// Clues that a line holds names or labels.

const OPENS_WITH_NUMBER = /^[<>≤≥~$€£+−-]?\s?[.,]?\d(?!\d*[./-]\d+[./-]\d)/;

function linesWithoutNumbers(sheet) {
  const lines = AXES.flatMap((axis) => sheet.ticked(axis)).filter((line) => !line.numbers.length);
  const hasData = sheet.ticked("column").some((column) => column.numbers.length);
  return lines.map((line) => {
    // Labels such as dates may begin with a digit too, but they come first.
    const looksMeasured = (text) => readNumeral(text) || (line.index > 0 && OPENS_WITH_NUMBER.test(text));
    const mayBeData = hasData && line.axis === "column" && !line.texts.slice(0, 3).some(namesLabels);
    if (mayBeData && shareOf(line.texts, looksMeasured) > 0.5) {
      return {
        line,
        weight: LIKELY,
        reason: "has no plain numbers. If it is data, write it as the others are",
      };
    }
    return { line, weight: SURE, reason: line.texts.some(Boolean) ? "has no numbers" : "is empty" };
  });
}

// Titles, and a row with words above columns of numbers, as in "Judge 348 912" above "1 7 5".
function headings(sheet) {
  const rows = sheet.ticked("row");
  const isNumeric = sheet
    .ticked("column")
    .map((column) => column.numbers.length >= Math.max(column.words.length, 2));
  const findings = [];
  if (sheet.nameLine.column && shareOf(sheet.nameLine.column.texts, Boolean) > 0.5) return findings;
  for (const line of rows) {
    const cells = line.texts.filter((_, j) => isNumeric[j]);
    const words = cells.filter((text) => line.words.includes(text));
    if (shareOf(cells, Boolean) < 0.5) {
      findings.push({ line, weight: LIKELY, reason: "is mostly empty, as a title is" });
      continue;
    }
    if (!words.length) break;
    const isClear =
      words.every((word) => /^[\p{L}#]/u.test(word)) &&
      (words[0] === line.texts[0] || 2 * words.length >= cells.length);
    return [
      ...findings.map((title) => ({ ...title, weight: SURE })),
      { line, weight: isClear ? SURE : LIKELY, reason: isClear ? "holds names" : "looks like names" },
    ];
  }
  return findings;
}

function columnsOfWords(sheet) {
  return sheet
    .ticked("column")
    .filter((line) => !line.numbers.length || line.words.length > line.numbers.length)
    .map((line) => {
      const isLabels =
        !line.numbers.length ||
        (line === sheet.ticked("column")[0] &&
          shareOf(line.words, (word) => /^\p{L}/u.test(word)) > 0.5 &&
          areDistinct(line.texts));
      return { line, weight: isLabels ? SURE : LIKELY, reason: "holds mostly text" };
    });
}

// A first row of numbers, such as doses or the codes of products.
function numberedNames(sheet) {
  const [line, ...rest] = sheet.ticked("row");
  const [numbers, others] = [line.numbers, numbersOf(rest)];
  if (!rest.length || numbers.length < 2 || !areDistinct(numbers)) return [];
  const [hasNames, hasLabels] = [sheet.nameLine.column, sheet.nameLine.row];
  const [label, ...labels] = [line, ...rest].map((row) => (hasLabels ? row.name : row.texts[0]));
  const outside = shareOutside(numbers, others);
  const hasOddLabel = areSeries(labels.slice(0, 3)) && !areSeries([label, labels[0]]);
  const finding = (weight, reason) => [{ line, weight, reason, leave: "It holds names" }];

  // A block may be called "Wine" or "Seeds" too, so the rest of the row must agree with such a label.
  if (namesLabels(label)) {
    const isClear = hasOddLabel || (namesBlocks(label) && isWhole(line) && outside === 1);
    if (isClear && !hasNames) return finding(SURE, "holds names");
    if (!hasNames || hasOddLabel || outside >= 0.5) return finding(LIKELY, "looks like names");
  }
  if (hasNames) {
    return maySubhead(sheet, line)
      ? finding(POSSIBLE, "may be a second row of names, such as days or doses")
      : [];
  }
  if (!label && labels.every(Boolean)) {
    return finding(hasLabels ? SURE : LIKELY, "has an empty corner, as a row of names does");
  }
  const beginsSeries = hasLabels && areSeries([label, ...labels.slice(0, 2)]);
  const beginsCount = rest.length > 2 && [label, ...labels].every((text, i) => text === String(i + 1));
  if (beginsSeries || beginsCount) return [];
  if (outside >= 0.5) return finding(LIKELY, "has numbers unlike the rest, as codes or doses are");
  if (hasOddLabel) return finding(LIKELY, "has a label unlike the rest, as a row of names does");
  const seen = new Set(others);
  const mayBeNames =
    hasLabels || isMonotone(numbers) || (isWhole(line) && !numbers.every((x) => seen.has(x)));
  return mayBeNames
    ? finding(POSSIBLE, "may hold names, such as codes or doses, since no row above does")
    : [];
}

// The names above it do not tell the columns apart, or its label or its even steps suggest a scale.
function maySubhead(sheet, line) {
  const numbers = line.numbers;
  if (!areDistinct(sheet.nameLine.column.texts)) return true;
  if (!isMonotone(numbers)) return false;
  if (namesLabels(line.name) || namesCovariate(line.name)) return true;
  const steps = distinct(numbers.slice(1).map((x, i) => x - numbers[i]));
  return !sheet.corner && numbers.length > 2 && steps.length === 1 && steps[0] > 1;
}

// Columns of numbers that are called "ID" or "Judge", or that alone have no name.
function namedLabels(sheet) {
  const columns = sheet.ticked("column");
  if (!sheet.nameLine.column) return [];
  return columns.flatMap((line) => {
    const numbers = line.numbers;
    const canLabel = isWhole(line) && areDistinct(numbers);
    if (!line.name) {
      const isIndex = line === columns[0] && canLabel && areConsecutive(numbers);
      return [
        {
          line,
          weight: isIndex ? SURE : LIKELY,
          reason: isIndex
            ? "numbers the rows"
            : `has no name${sheet.maySplitCells ? `. ${SPLIT_CELLS}` : ""}`,
        },
      ];
    }
    if (!namesLabels(line.name) || columns.every((other) => namesLabels(other.name))) return [];
    if (!isWhole(line)) return [{ line, weight: POSSIBLE, reason: "has a name that labels often have" }];
    // "Patient" may be a treatment too, beside "Nurse" and "Doctor". So the numbers must agree with the name.
    const others = numbersOf(columns.filter((other) => other !== line));
    const isOrderly = (numbers.length > 3 && rises(numbers)) || areConsecutive(ascending(numbers));
    const isClear =
      canLabel &&
      (namesNumbering(line.name) ||
        (line === columns[0] && (isOrderly || shareOutside(numbers, others) > 0.5)));
    return [
      {
        line,
        weight: isClear ? SURE : LIKELY,
        reason: isClear ? "holds labels" : "has a name that labels often have",
      },
    ];
  });
}

// A first column of whole numbers, all different, whatever it is called.
function numberedLabels(sheet) {
  const [line, ...rest] = sheet.ticked("column");
  const [numbers, others] = [line.numbers, numbersOf(rest)];
  if (rest.length < 2 && sheet.nameLine.row) return [];
  if (!rest.length || numbers.length < 3 || !isWhole(line) || !areDistinct(numbers)) return [];
  const names = rest.map((column) => column.name);
  if (namesCovariate(line.name) || (areSeries([line.name, ...names]) && !readNumeral(line.name))) return [];
  const finding = (weight, why) => [
    { line, weight, reason: `may hold labels, such as ID numbers: ${why}`, leave: "It holds labels" },
  ];
  if ([line, ...rest].every((column) => isRanking(column.values))) {
    return areConsecutive(numbers) && !sheet.nameLine.row ? finding(POSSIBLE, "it counts up by ones") : [];
  }
  if (areConsecutive(numbers)) return finding(LIKELY, "it counts up by ones");
  if (numbers.length > 3 && isMonotone(numbers)) return finding(LIKELY, "its numbers are in order");
  if (namesReference(line.name)) return [];
  if (areSeries(names) && formOf(line.name) !== formOf(names[0])) {
    return finding(names.length > 2 ? LIKELY : POSSIBLE, "its name is unlike the others");
  }
  if (sheet.nameLine.row && lieFarFrom(numbers, others)) {
    return finding(LIKELY, "its numbers are unlike the rest");
  }
  if (sheet.nameLine.row) return [];
  if (shareOutside(numbers, others) >= 0.5 || shareOf(others, Number.isInteger) < 0.5) {
    return finding(LIKELY, "its numbers are unlike the rest");
  }
  // IDs can look just like data, so only the user can tell. Ranks within each row cannot be IDs.
  if (sheet.ticked("row").every((row) => isRanking(row.values))) return [];
  return finding(POSSIBLE, "its numbers all differ, and no other column labels the rows");
}
