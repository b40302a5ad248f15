// The result. An answer holds the `question`, T's `distribution`, where T was `found` in it, its `pvalue`, and
// `ranges`: the distribution that gives the critical difference.

const OTHER_STATISTICS = {
  range: "All pairs",
  control: "With a control",
  pair: "One pair",
  page: "Page's L",
};

function showResult(answer) {
  const { question, distribution, found } = answer;
  showPValue(answer);
  $("differences").hidden = !question.sums;
  if (question.sums) showDifferences(answer);
  $("ranked").hidden = !question.ranks;
  const ranks = question.ranks?.map((row, i) => [question.labels[i], ...row]);
  fillTable("ranks", ranks ? [["", ...question.names], ...ranks, ["Rank sum", ...question.sums]] : []);
  showCriticalValues(answer);
  $("plot-title").textContent =
    `The ${distribution.draws ? "sampled" : "exact"} distribution of T if the treatments do not differ`;
  $("result").hidden = false;
  window.onresize = () => $("result").hidden || plot(distribution, found.position, found.t);
  window.onresize();
  $("level").onchange = () => showDifferences(answer);
}

function showPValue({ question, distribution, found, pvalue }) {
  const { k, b, tiedScores, isGuide, typed } = question;
  const statistics = [`K=${k}`, `B=${b}`];
  if (pvalue) {
    const scales = scalesFor(k, b);
    statistics.push(
      `T = ${digits(found.t)}${tiedScores ? " (corrected for ties)" : ""}`,
      `W = ${digits(scales.W.fromT(found.t))}`,
    );
    if (typed?.name === "F") statistics.push(`F = ${digits(scales.F.fromT(found.t))}`);
  }
  $("compared").textContent = question.compared ?? "";
  $("statistic").textContent = statistics.join(", ").replaceAll(" = ", "\u00a0=\u00a0");
  $("pvalue").textContent = pvalue ? `p ${pvalue.relation} ${pvalue.text}` : "";
  $("method").textContent = pvalue ? `(${pvalue.method})` : "";
  $("method").className = pvalue && (distribution.draws || isGuide) ? "inexact" : "";
  $("chi-square").textContent = pvalue
    ? `The chi-square approximation gives p = ${probabilityText(chiSquareLogTail(found.t, k - 1))}.`
    : "";
  const reason = tiedScores
    ? "This table has ties and is"
    : `This page has no table for K=${k}, B=${b}, which is`;
  const sampled = distribution.draws
    ? [`${reason} too large to count here, so it is sampled. The command exactfried can often be exact.`]
    : [];
  const notes = [found.notes, sampled, question.notes].flatMap((some) => some ?? []);
  fillRemarks(
    "notes",
    notes,
    [found.warnings, question.warnings].flatMap((some) => some ?? []),
  );
}

function reachesCritical({ distribution, found }, place) {
  return found.position >= (distribution.critical[place]?.position ?? Infinity);
}

// Null where sampling or rounding leaves it open.
function rejectsAt(answer, place) {
  const { found, pvalue } = answer;
  const level = LEVELS[place];
  if (found.openLevels?.includes(level)) return null;
  if (!pvalue.interval) return reachesCritical(answer, place);
  const [low, high] = pvalue.interval;
  return low <= level && level < high ? null : high <= level;
}

function showDifferences(answer) {
  const { question, distribution, pvalue, ranges } = answer;
  const place = $("level").selectedIndex;
  const [difference, size] = ranges.others.range[place] ?? [Infinity];
  const treatments = letteredTreatments(question, difference);
  const rows = treatments.map(({ name, total, letters }) => [
    name,
    total,
    digits(total / question.b, 4),
    letters.join(""),
  ]);
  fillTable("letters", [["Treatment", "Rank sum", "Mean rank", "Letters"], ...rows]);

  const kind = ranges.draws ? "sampled" : question.isGuide ? "approximate" : "exact";
  const source = {
    exact: `exact, with a true size of ${size}`,
    sampled: `not exact: sampled from ${counted(ranges.draws ?? 0, "random ranking")}`,
    approximate: "not exact: it ignores the ties",
  }[kind];
  const notes = [
    difference === Infinity
      ? "The blocks are too few for any pair to differ at this level, so a shared letter says nothing."
      : `Two treatments differ if their rank sums are at least ${difference} apart (${source}). ` +
        `Those that share a letter were not found to differ.`,
  ];
  if (question.ranks) notes.push("Rank 1 is the lowest value.");
  const unsettled = unsettledPairs(question, difference);
  const warnings = unsettled.length
    ? [`The mean ranks are rounded too far to be sure of ${listed(unsettled, 4)}.`]
    : [];
  fillRemarks("difference", notes, warnings);
  const test = testSentence(question, pvalue, distribution.draws, LEVELS[place], rejectsAt(answer, place));
  $("sentence").textContent = `${test} ${pairsSentence(treatments, difference, kind)}`;
  $("copied").textContent = "";
}

function showCriticalValues(answer) {
  const { question, distribution, pvalue } = answer;
  const ties = question.tiedScores ? "for these ties" : "without ties";
  $("critical-title").textContent = distribution.draws
    ? `Critical values ${ties} (sampled, not exact)`
    : `Exact critical values ${ties}`;
  const decides = pvalue && !distribution.draws && !question.isGuide;
  const verdict = (place) => (reachesCritical(answer, place) ? "yes" : "no");
  const rows = distribution.critical.map((one, place) => [
    LEVELS[place],
    ...(one?.texts ?? ["–", "–", "–"]),
    ...(decides ? [verdict(place)] : []),
  ]);
  fillTable("critical", [["α", "T", "W", "Size", ...(decides ? ["Reject?"] : [])], ...rows]);

  const held = Object.keys(OTHER_STATISTICS).filter((name) => distribution.others[name]);
  const cell = (one) => (one ? element("span", {}, `${one[0]} `, element("small", {}, `(${one[1]})`)) : "–");
  const otherRows = LEVELS.map((level, place) => [
    level,
    ...held.map((name) => cell(distribution.others[name][place])),
  ]);
  fillTable("others", [["α", ...held.map((name) => OTHER_STATISTICS[name])], ...otherRows]);
  $("other-values").hidden = !held.length;
  for (const name in OTHER_STATISTICS) $(`about-${name}`).hidden = !held.includes(name);
}

// The sentence is selected too, so that it can be copied by hand where the browser refuses.
async function copySentence() {
  getSelection().selectAllChildren($("sentence"));
  try {
    await navigator.clipboard.writeText($("sentence").textContent);
    $("copied").textContent = "Copied.";
  } catch {
    $("copied").textContent = "It is selected: copy it with your browser's own command.";
  }
}
