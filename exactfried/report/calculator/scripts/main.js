// The form: from each change to a result, a message or a doubt.

let pasted = { text: "", sheet: null };
let turn = 0; // It counts the changes, so that an answer that comes late is dropped.

const typedIn = (id) => $(id).value.trim();

// A result never stays beside inputs that did not give it.
function clearResult() {
  turn++;
  stopWork();
  $("result").hidden = true;
  $("busy").textContent = $("error").textContent = "";
  for (const field of document.querySelectorAll("[aria-invalid]")) {
    field.removeAttribute("aria-invalid");
    field.removeAttribute("aria-describedby");
  }
}

function showError({ message, field }) {
  $("busy").textContent = "";
  (field ? $(field).closest("label") : $("calculate")).after($("error"));
  $("error").textContent = message;
  if (!field) return;
  $(field).setAttribute("aria-invalid", "true");
  $(field).setAttribute("aria-describedby", "error");
}

// The sheet of what the box holds now. Any change to the text starts a fresh reading.
function currentSheet() {
  if (pasted.sheet && pasted.text === $("table").value) return pasted.sheet;
  pasted = { text: $("table").value, sheet: null };
  $("reading").hidden = true;
  const sheet = new Sheet(pasted.text);
  guessReading(sheet);
  drawGrid(sheet, () => calculate());
  pasted.sheet = sheet;
  $("reading").hidden = false;
  return sheet;
}

// Shows the reading, and tells whether it is free of doubts.
function review(sheet) {
  const doubts = openDoubts(sheet);
  showReading(sheet, doubts, (doubt, choice) => {
    settle(sheet, doubt, choice);
    calculate({ movesFocus: true });
  });
  return !doubts.length;
}

// Null while a doubt is open.
function readQuestion(given) {
  if (given === "table") return review(currentSheet()) ? pasted.sheet.question() : null;
  const count = (id) => readCount(id, typedIn(id));
  const readRanks = { sums: rankSumsQuestion, means: meanRanksQuestion }[given];
  if (!readRanks) return statisticQuestion(given, typedIn(given), count("k"), count("b"));
  const question = readRanks(typedIn(given), count("b"));
  return { ...question, names: readNames(typedIn("names"), question.k) };
}

async function answerTo(question, isWanted) {
  const distribution = await distributionFor(question);
  const found = question.t === undefined ? {} : locate(distribution, question);
  let pvalue = question.t === undefined ? null : distribution.pvalue(found.position);
  if (question.isGuide && !distribution.draws) {
    const relation = pvalue.relation === "=" ? "≈" : pvalue.relation;
    pvalue = { ...pvalue, relation, method: "not exact: a guide, from the distribution without ties" };
  }
  const lacksRanges = question.sums && !distribution.others.range && isWanted();
  const ranges = lacksRanges ? await workedOutDistribution(question.k, question.b) : distribution;
  return { question, distribution, found, pvalue, ranges };
}

// After a button, the focus moves to what comes of it. After a tick, it stays.
async function calculate({ movesFocus = false } = {}) {
  clearResult();
  const ownTurn = turn;
  const isWanted = () => turn === ownTurn;
  let next;
  try {
    const question = readQuestion($("form").given.value);
    if (question) {
      $("busy").textContent = "Working…";
      const answer = await answerTo(question, isWanted);
      if (!isWanted()) return;
      $("busy").textContent = "";
      showResult(answer);
    }
    next = question ? $("answer") : $("doubts").firstChild;
  } catch (error) {
    if (!isWanted()) return;
    showError(error);
    next = $(error.field ?? "calculate");
  }
  if (!movesFocus) return;
  next.focus({ preventScroll: true });
  ($("error").textContent ? $("error") : next).scrollIntoView({ block: "nearest" });
}

function onInput({ target }) {
  if (target.closest("#reading")) return;
  clearResult();
  const given = $("form").given.value;
  for (const part of document.querySelectorAll("[data-for]")) {
    part.hidden = !part.dataset.for.split(" ").includes(given);
  }
  if (given !== "table") return;
  try {
    review(currentSheet());
  } catch (error) {
    if (typedIn("table")) showError(error);
  }
}

function onTurn({ target }) {
  pasted.sheet.blockAxis = target.value;
  pasted.sheet.answered.add("way round");
  calculate();
}

function start() {
  $("level").append(...LEVELS.map((level) => element("option", { selected: level === 0.05 }, level)));
  $("form").addEventListener("input", onInput);
  $("form").addEventListener("submit", (event) => {
    event.preventDefault();
    calculate({ movesFocus: true });
  });
  $("way-round").addEventListener("change", onTurn);
  $("copy").addEventListener("click", copySentence);
  onInput({ target: $("form") });
  window.calculatorStarted = true;
}

// These are the newest features that the page uses. An older browser gets the message at the foot of the page.
if (window.DecompressionStream && window.Worker && Array.prototype.findLastIndex) start();
