// A paste and how it is read: which rows and columns are ticked, which way round it lies, and its decimal mark.
// Rows and columns are both called lines. Nothing outlives a sheet, so each paste is read afresh.

const AXES = ["row", "column"];
const crossAxis = (axis) => (axis === "row" ? "column" : "row");
const isNumber = (value) => !Number.isNaN(value);

class Line {
  ticked = true;
  decided = false; // whether the user has ticked or unticked it
  dropped = false; // whether it is data that were left out, and so cannot hold names
  finding = null; // why the guess unticked it (see guess.js)

  // `Sheet.refresh` sets these. `texts` and `values` are its cells in the ticked lines that cross it.
  name = "";
  texts = [];
  values = [];

  constructor(axis, index) {
    this.axis = axis;
    this.index = index;
  }

  get numbers() {
    return this.values.filter(isNumber);
  }

  // Its cells that are neither numbers nor marks of a missing value.
  get words() {
    return this.texts.filter((text, place) => !isNumber(this.values[place]) && !MISSING_MARK.test(text));
  }

  get place() {
    return `${this.axis} ${this.index + 1}`;
  }

  get title() {
    return this.name ? `${this.place} (${quoted(this.name)})` : this.place;
  }

  decide(ticked) {
    this.ticked = ticked;
    this.decided = true;
  }
}

class Sheet {
  blockAxis = "row";
  chosenMark = null;
  answered = new Set(); // the keys of the doubts about the whole table that the user has settled
  nameLine = {}; // by axis: the crossing line that holds the names of its lines, if any does

  constructor(text) {
    Object.assign(this, splitPaste(text));
    if (!this.cells.length) {
      refuse("table", "Paste a table, with a row for each block and a column for each treatment.");
    }
    this.numerals = readNumerals(this.cells);
    this.lines = {
      row: this.cells.map((_, i) => new Line("row", i)),
      column: this.cells[0].map((_, j) => new Line("column", j)),
    };
    this.refresh();
  }

  ticked(axis) {
    return this.lines[axis].filter((line) => line.ticked);
  }

  get blocks() {
    return this.ticked(this.blockAxis);
  }

  get treatments() {
    return this.ticked(crossAxis(this.blockAxis));
  }

  // The text above the labels and beside the names.
  get corner() {
    return this.nameLine.row?.name ?? "";
  }

  // From `grid`, which is the cells or the numerals.
  at(grid, line, crossing) {
    return line.axis === "row" ? grid[line.index][crossing.index] : grid[crossing.index][line.index];
  }

  get tickedNumerals() {
    const treatments = this.treatments;
    return this.blocks.map((block) =>
      treatments.map((treatment) => this.at(this.numerals, block, treatment)),
    );
  }

  // To be called after any change.
  refresh() {
    const mark = this.chosenMark ?? provenMarks(this.tickedNumerals.flat())[0] ?? "point";
    for (const axis of AXES) {
      const crossings = this.ticked(crossAxis(axis));
      for (const line of this.lines[axis]) {
        line.texts = crossings.map((crossing) => this.at(this.cells, line, crossing));
        line.values = crossings.map((crossing) => numeralValue(this.at(this.numerals, line, crossing), mark));
      }
    }
    for (const axis of AXES) {
      const names = (this.nameLine[axis] = this.findNames(crossAxis(axis)));
      for (const line of this.lines[axis]) line.name = names ? this.at(this.cells, line, names) : "";
    }
  }

  // The unticked lines that may hold names: those before the data, and columns of words anywhere.
  labelLines(axis) {
    const start = this.ticked(axis)[0]?.index ?? 0;
    return this.lines[axis].filter((line) => {
      const isPlaced =
        line.index < start || (axis === "column" && !line.numbers.length && areDistinct(line.texts));
      return (
        !line.ticked &&
        !line.dropped &&
        !line.finding?.isSummary &&
        isPlaced &&
        shareOf(line.texts, Boolean) > 0.25
      );
    });
  }

  // The one that tells the most lines apart. Words count for more than numbers, and a title comes before the names.
  findNames(axis) {
    const full = this.labelLines(axis).filter((line) => shareOf(line.texts, Boolean) >= 0.5);
    const score = (line) => distinct(line.texts.filter(Boolean)).length + distinct(line.words).length / 2;
    return best(axis === "row" ? full.reverse() : full, score);
  }

  question() {
    const [blocks, treatments] = [this.blocks, this.treatments];
    const [k, b] = [treatments.length, blocks.length];
    if (k < 2 || b < 2) {
      const unread = this.cells.flat().findLast((text) => /^\W?\d/.test(text) && !readNumeral(text));
      const example = unread ? `, which ${quoted(unread)} is not` : "";
      refuse(
        "table",
        `The test needs at least two ticked rows and two ticked columns of plain numbers${example}. ${WIDE_LAYOUT}`,
      );
    }
    const ranks = blocks.map((block) => midranks(block.values));
    const scores = ranks.map((row) => row.map((rank) => 2 * rank - k - 1));
    const within = sum(scores.map(squares));
    if (!within) refuse("table", "Every block is one tie, so there is nothing to test.");
    const nameOf = (line) => line.name || capitalized(line.place);
    const names = treatments.map(nameOf);
    return {
      k,
      b,
      t: ((k - 1) * squares(columnSums(scores))) / within,
      sums: columnSums(ranks),
      names: areDistinct(names) ? names : treatments.map((line) => `${line.name} (${line.place})`),
      tiedScores: ranks.every(areDistinct) ? undefined : scores,
      ranks,
      labels: blocks.map(nameOf),
      compared: this.summary(),
    };
  }

  summary() {
    const [blocks, treatments] = [this.blocks, this.treatments];
    const names = treatments.map((line) => line.name || line.place);
    const [first, last] = [blocks[0], blocks.at(-1)].map((line) => line.title);
    const mayBeData = (line) =>
      line.numbers.length ||
      (line.axis === treatments[0].axis && line.name && line.index > treatments[0].index);
    const leftOut = AXES.flatMap((axis) => this.lines[axis]).filter(
      (line) => !line.ticked && mayBeData(line) && line !== this.nameLine[crossAxis(line.axis)],
    );
    return [
      `Compared ${treatments.length} treatments: ${listed(names, 12)}.`,
      `They were ranked within ${grouped(blocks.length)} blocks, from ${first} to ${last}.`,
      ...(leftOut.length
        ? [
            `Left out: ${listed(
              leftOut.map((line) => line.title),
              6,
            )}.`,
          ]
        : []),
    ].join(" ");
  }
}
