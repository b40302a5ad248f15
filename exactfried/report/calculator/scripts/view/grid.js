// The paste as a grid with a tick box on each row and column, and the doubts about it.

// `onChange` is called after the user changes a tick.
function drawGrid(sheet, onChange) {
  const heading = (line) => {
    const box = element("input", {
      type: "checkbox",
      id: `${line.axis}-${line.index + 1}`,
      tabIndex: line.index ? -1 : 0,
    });
    box.addEventListener("change", () => {
      line.decide(box.checked);
      sheet.refresh();
      onChange();
    });
    box.addEventListener("keydown", (event) => moveAmongTicks(event, line, sheet.lines[line.axis].length));
    return element(
      "th",
      { scope: line.axis === "row" ? "row" : "col" },
      element("label", {}, box, line.index + 1),
    );
  };
  const cell = (text) => element("td", {}, element("span", text.length > 16 ? { title: text } : {}, text));
  $("grid").replaceChildren(
    element("tr", {}, element("td", {}), ...sheet.lines.column.map(heading)),
    ...sheet.lines.row.map((row) => element("tr", {}, heading(row), ...sheet.cells[row.index].map(cell))),
  );
}

const tickBox = (axis, index) => $(`${axis}-${index + 1}`);

// The rows are one stop for the Tab key, and so are the columns. The arrow keys move within them.
function moveAmongTicks(event, { axis, index }, count) {
  const targets = {
    ArrowLeft: index - 1,
    ArrowUp: index - 1,
    ArrowRight: index + 1,
    ArrowDown: index + 1,
    Home: 0,
    End: count - 1,
  };
  if (!(event.key in targets)) return;
  event.preventDefault();
  const next = tickBox(axis, targets[event.key]);
  if (!next) return;
  event.target.tabIndex = -1;
  next.tabIndex = 0;
  next.focus();
}

// `onChoice` is called with a doubt, and the choice that the user made.
function showReading(sheet, doubts, onChoice) {
  $("form").blocks.value = sheet.blockAxis;
  markGrid(sheet, doubts);
  $("doubts").replaceChildren(
    ...doubts.map((doubt, place) => {
      const buttons = doubt.choices.map((choice) =>
        element("button", { type: "button", onclick: () => onChoice(doubt, choice) }, choice.label),
      );
      const item = element(
        "li",
        { tabIndex: -1 },
        element("p", { id: `doubt-${place}` }, doubt.text),
        ...buttons,
      );
      for (const button of buttons) button.setAttribute("aria-describedby", `doubt-${place}`);
      return item;
    }),
  );
  $("open").textContent = doubts.length
    ? `There is no p-value until ${doubts.length > 1 ? `these ${doubts.length} doubts are` : "this doubt is"} settled.`
    : "";
  const reasons = AXES.flatMap((axis) => sheet.lines[axis])
    .filter((line) => !line.ticked && !line.decided && line.finding?.weight === SURE)
    .map((line) => {
      const holdsNames = line === sheet.nameLine[crossAxis(line.axis)];
      return holdsNames
        ? `${line.place} holds the ${line.axis === "row" ? "names" : "labels"}`
        : `${line.title} ${line.finding.reason}`;
    });
  $("unticked").textContent = reasons.length ? `Not ticked: ${listed(reasons, 6)}.` : "";
}

function markGrid(sheet, doubts) {
  const reasons = new Map(doubts.flatMap(({ lines = [], text }) => lines.map((line) => [line, text])));
  const rows = [...$("grid").rows].slice(1);
  const cellAt = (...lines) => {
    const [row, column] = AXES.map((axis) => lines.find((line) => line.axis === axis));
    return rows[row.index].cells[column.index + 1];
  };
  for (const line of AXES.flatMap((axis) => sheet.lines[axis])) {
    const box = tickBox(line.axis, line.index);
    box.checked = line.ticked;
    box.setAttribute("aria-label", `Use ${line.title}${reasons.has(line) ? ", in doubt" : ""}`);
    markCell(box.closest("th"), "", reasons.get(line));
  }
  for (const row of sheet.lines.row) {
    for (const column of sheet.lines.column) {
      const isName =
        (row === sheet.nameLine.column || row.ticked) && (column === sheet.nameLine.row || column.ticked);
      const role = row.ticked && column.ticked ? "" : isName ? "name" : "out";
      markCell(rows[row.index].cells[column.index + 1], role, reasons.get(row) ?? reasons.get(column));
    }
  }
  for (const { cells = [], text } of doubts) {
    for (const { block, treatment } of cells) markCell(cellAt(block, treatment), "", text);
  }
}

function markCell(cell, role, reason) {
  cell.className = reason ? `${role} doubtful` : role;
  cell.title = reason ?? "";
}
