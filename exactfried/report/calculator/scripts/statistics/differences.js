// Which treatments differ, by the critical difference of their rank sums, and the sentences that report it all.

const ALPHABET = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
const MOST_NAMED_FINDINGS = 12;

function letter(number) {
  const lap = Math.floor(number / ALPHABET.length);
  return ALPHABET[number % ALPHABET.length] + (lap ? lap + 1 : "");
}

// The treatments from the lowest rank sum up. Each longest run of them in which no two differ has a letter.
function letteredTreatments({ names, sums }, difference) {
  const treatments = sums
    .map((total, j) => ({ name: names[j], total, letters: [] }))
    .sort((x, y) => x.total - y.total);
  let [runs, reached] = [0, -1];
  treatments.forEach((first, start) => {
    const last = treatments.findLastIndex(({ total }) => total - first.total < difference);
    if (last === reached) return;
    for (const member of treatments.slice(start, last + 1)) member.letters.push(letter(runs));
    [runs, reached] = [runs + 1, last];
  });
  return treatments;
}

// The pairs whose verdict depends on which rank sums the rounded mean ranks stand for.
function unsettledPairs({ names, sumLimits = [] }, difference) {
  return sumLimits.flatMap(([low, high], i) =>
    sumLimits.flatMap(([otherLow, otherHigh], j) => {
      const isOpen = i !== j && low - otherHigh < difference && high - otherLow >= difference;
      return isOpen ? [`${names[j]} against ${names[i]}`] : [];
    }),
  );
}

// The APA drops the leading zero of a number that cannot exceed 1.
const withoutZero = (number) => String(number).replace(/^0\./, ".");

// `rejects` is null where sampling or rounding leaves the verdict open.
function testSentence({ k, b, t, tiedScores, isGuide, rounding }, pvalue, draws, level, rejects) {
  const finding =
    rejects === null ? "was inconclusive" : `showed ${rejects ? "a" : "no"} significant difference`;
  const isTiny = (pvalue.interval?.[1] ?? Number(pvalue.text)) < 0.001;
  const relation = rounding && pvalue.relation === "=" ? "≤" : pvalue.relation;
  const p = isTiny ? "p < .001" : `p ${relation} ${withoutZero(pvalue.text)}`;
  const caveats = [draws && `Monte Carlo, ${counted(draws, "resample")}`, isGuide && "ignoring ties"].filter(
    Boolean,
  );
  const w = t / (b * (k - 1));
  const statistics = [
    `χ²(${k - 1}) = ${t.toFixed(2)}${tiedScores ? " (corrected for ties)" : ""}`,
    caveats.length ? `${p} (${caveats.join(", ")})` : `exact ${p}`,
    `Kendall's W = ${withoutZero(w.toFixed(w > 0 && w < 0.1 ? 3 : 2))}`,
  ];
  return (
    `A Friedman test of ${k} treatments in ${grouped(b)} blocks ${finding} at α = ${withoutZero(level)}, ` +
    `${statistics.join(", ")}.`
  );
}

// `kind` says how the critical difference was found: "exact", "sampled" or "approximate".
function pairsSentence(treatments, difference, kind) {
  if (difference === Infinity) {
    return "The blocks were too few for any pair of treatments to differ at that level.";
  }
  const opening = `By Nemenyi's test (${kind} critical difference of rank sums: ${difference})`;
  const findings = [...treatments]
    .reverse()
    .map(({ name, total }) => ({
      name,
      lower: treatments.filter((other) => total - other.total >= difference),
    }))
    .filter(({ lower }) => lower.length);
  const differing = sum(findings.map(({ lower }) => lower.length));
  const pairs = (treatments.length * (treatments.length - 1)) / 2;
  if (!differing) return `${opening}, no pair of treatments differed significantly.`;
  if (differing > MOST_NAMED_FINDINGS) {
    return `${opening}, ${differing} of the ${pairs} pairs differed significantly.`;
  }
  const clauses = findings.map(
    ({ name, lower }) => `${name} had a higher rank sum than ${listed(lower.map((other) => other.name))}`,
  );
  return `${opening}, ${clauses.join("; ")}.${differing < pairs ? " No other pair differed significantly." : ""}`;
}
