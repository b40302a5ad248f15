// Whatever a user gave goes into the page as text, never as markup.

const $ = (id) => document.getElementById(id);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// The first row and the first column are headings.
function fillTable(id, rows) {
  const cell = (text, i, j) =>
    i && j ? element("td", {}, text) : element("th", { scope: i ? "row" : "col" }, text);
  $(id).replaceChildren(
    ...rows.map((row, i) => element("tr", {}, ...row.map((text, j) => cell(text, i, j)))),
  );
}

function fillRemarks(id, notes, warnings) {
  const paragraphs = (texts, className) => texts.map((text) => element("p", { className }, text));
  $(id).replaceChildren(...paragraphs(notes, ""), ...paragraphs(warnings, "warning"));
}
