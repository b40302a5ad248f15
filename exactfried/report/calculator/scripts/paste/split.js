// From pasted text to a rectangle of cells.

// In order of preference. Other spaces, such as the no-break one, may group digits.
const SEPARATORS = { tab: /\t/y, semicolon: /;/y, bar: /\|/y, comma: /,/y, gap: / {2,}/y, space: / +/y };
const QUOTED_CELL = / *"((?:[^"]|"")*)"/y;
const JUDGED_CHARACTERS = 20000; // The separator is chosen on so many.

const SPLIT_CELLS =
  "A comma or a space may have split a name or a number: if so, put it in quotes, or copy the cells from a spreadsheet";

// `overlong` lists the rows with more cells than most, in which a separator may have split a value.
function splitPaste(pasted) {
  const tooLarge = `This page takes up to ${grouped(MOST_CELLS)} cells. Use the command exactfried test.`;
  if (pasted.length > 100 * MOST_CELLS) refuse("table", tooLarge);
  const text = pasted.replace(/[\ufeff\u200b]/g, "").replace(/\r\n?/g, "\n");
  const separator = separatorOf(text.slice(0, JUDGED_CHARACTERS));
  let rows = withoutSpacing(splitRows(text, separator));
  const usual = usualWidth(rows);
  if (separator === "space") rows = rows.map((row) => joinWords(row, usual));
  addCorner(rows, usual);
  const filledWidths = rows.map((row) => row.findLastIndex(Boolean) + 1);
  const width = Math.max(most(filledWidths), 0);
  if (width * rows.length > MOST_CELLS) refuse("table", tooLarge);
  const overlong = separator === "tab" ? [] : indices(rows.length).filter((i) => filledWidths[i] > usual);
  return {
    cells: rows.map((row) => indices(width).map((j) => row[j] ?? "")),
    overlong,
    maySplitCells: ["comma", "space"].includes(separator),
  };
}

function splitRows(text, name) {
  const hasBlankEdges = name === "gap" || name === "space";
  let plain = text;
  if (hasBlankEdges) {
    plain = text
      .replaceAll("\t", "  ")
      .split("\n")
      .map((line) => line.trim())
      .join("\n");
  }
  // Markdown has bars at the edges, a rule below the names, and bold cells.
  if (name === "bar") plain = text.replace(/^[ |:+=-]*--[ |:+=-]*\n|^ *\||\| *$|\*\*/gm, "");
  const matchAt = (pattern, place) => Object.assign(pattern, { lastIndex: place }).exec(plain);
  const rows = [[""]];
  for (let place = 0; place < plain.length;) {
    const row = rows.at(-1);
    const separator = matchAt(SEPARATORS[name], place);
    const inQuotes = !separator && !row.at(-1) && matchAt(QUOTED_CELL, place);
    if (separator) row.push("");
    else if (inQuotes) row[row.length - 1] = inQuotes[1].replaceAll('""', '"');
    else if (plain[place] === "\n") rows.push([""]);
    else row[row.length - 1] += plain[place];
    place += (separator || inQuotes)?.[0]?.length ?? 1;
  }
  return rows.map((row) => row.map((cell) => cell.trim()));
}

// Tabs, semicolons or bars in most rows settle it. Commas and spaces also occur within cells, so the one is taken
// that gives more rows of one width, and more numbers.
function separatorOf(text) {
  const splits = Object.keys(SEPARATORS).map((name) => {
    const rows = splitRows(text, name).filter((row) => row.some(Boolean));
    const width = commonest(rows.map((row) => row.length));
    const usual = rows.filter((row) => row.length === width);
    return { name, score: width > 1 ? shareOf(usual.flat(), readNumeral) + usual.length / rows.length : 0 };
  });
  const certain = splits.slice(0, 3).find(({ score }) => score > 0);
  return (certain ?? best(splits, ({ score }) => score)).name;
}

// Of the rows that hold numbers, if there are any.
function usualWidth(rows) {
  const withNumbers = rows.filter((row) => row.some(readNumeral));
  return commonest((withNumbers.length ? withNumbers : rows).map((row) => row.length));
}

// Empty rows go from the ends, and from a paste that has one after every row.
function withoutSpacing(rows) {
  const isFilled = rows.map((row) => row.some(Boolean));
  if (!isFilled.some((filled, i) => filled && isFilled[i + 1])) return rows.filter((_, i) => isFilled[i]);
  return rows.slice(isFilled.indexOf(true), isFilled.lastIndexOf(true) + 1);
}

// "Mary Ann 3 4 5" has one label, and "Judge Mean shift Other" has three names, if that gives the usual width.
function joinWords(row, usual) {
  if (row.length <= usual) return row;
  const words = row.length - usual + 1;
  if (row.findIndex(readNumeral) === words) return [row.slice(0, words).join(" "), ...row.slice(words)];
  const names = row
    .join("\t")
    .replace(/\t(?=\p{Ll})/gu, " ")
    .split("\t");
  return names.length === usual && !row.some(readNumeral) ? names : row;
}

// R leaves out the corner above the labels, and so does a paste whose first tab was lost.
function addCorner(rows, usual) {
  const start = rows.findIndex((row) => row.length === usual);
  const [names, body] = [rows[start - 1], rows.slice(start)];
  if (names?.length !== usual - 1 || !names.some(Boolean) || !body.some((row) => row[usual - 1])) return;
  const hasLabels =
    body.every((row, i) => row[0] === String(i + 1)) || !body.some((row) => readNumeral(row[0]));
  if (hasLabels || !names.every(readNumeral)) names.unshift("");
}
