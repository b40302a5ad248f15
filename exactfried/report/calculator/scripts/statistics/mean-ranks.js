// Rounded mean ranks stand for any rank sums that round to them and have the right total: whole ones, or else halves.
// Where several do, the question has the least T among them, and so the largest p-value.

const MOST_OPEN_STEPS = 4000; // The search's work is the square of this.

function meanRanksQuestion(text, b) {
  const texts = readList("means", text, "mean rank");
  const k = texts.length;
  const decimals = texts.map((one) => one.split(".")[1]?.length ?? 0);
  const spans = texts.map((one, j) => {
    const margin = 0.5 * 10 ** -(decimals[j] || most(decimals)) + 1e-12; // "2" among "3.143" is 2.000.
    return [b * Math.max(Number(one) - margin, 1), b * Math.min(Number(one) + margin, k)];
  });
  const total = (b * k * (k + 1)) / 2;
  const [lowest, highest] = columnSums(spans);
  if (total < lowest || total > highest) {
    refuse(
      "means",
      `These ${k} mean ranks add up to ${digits(sum(texts.map(Number)))}, but they must add up to ${total / b}.`,
    );
  }
  const fits = sumsThatFit(spans, total, 1) ?? sumsThatFit(spans, total, 0.5);
  if (!fits)
    refuse("means", `No rank sums of ${b} blocks round to these mean ranks. Check B, and the ranks.`);
  const question = questionOfSums("means", fits.closest, b);
  if (fits.limits.some(([low, high]) => low < high)) {
    return { ...question, rounding: [question.t, untiedT(fits.farthest, b)], sumLimits: fits.limits };
  }
  return {
    ...question,
    notes: [`Read as the rank sums ${fits.closest.join(", ")}.`, ...(question.notes ?? [])],
  };
}

// Of the sums in multiples of `step`: each one's limits, those with the least T and those with the greatest; or null.
function sumsThatFit(spans, total, step) {
  const ends = spans.map(([low, high]) => [Math.ceil(low / step) * step, Math.floor(high / step) * step]);
  const [lowest, highest] = columnSums(ends);
  if (total < lowest || total > highest || ends.some(([low, high]) => low > high)) return null;
  if ((highest - lowest) / step > MOST_OPEN_STEPS)
    refuse("means", "With so many blocks, the mean ranks need more decimals.");
  const limits = ends.map(([low, high]) => [
    Math.max(low, high - (highest - total)),
    Math.min(high, low + (total - lowest)),
  ]);
  return {
    limits,
    closest: extremeSums(limits, total, step, -1),
    farthest: extremeSums(limits, total, step, 1),
  };
}

// The sums whose squares add up to the most or, if `sign` is −1, to the least. `bests` holds the best choice so far
// for each number of steps that it takes above the lower limits.
function extremeSums(limits, total, step, sign) {
  let bests = [{ score: 0 }];
  for (const [low, high] of limits) {
    const next = [];
    bests.forEach((before, used) => {
      for (let own = low, steps = used; own <= high; own += step, steps++) {
        const score = before.score + sign * own * own;
        if (!next[steps] || next[steps].score < score) next[steps] = { score, own, before };
      }
    });
    bests = next;
  }
  const sums = [];
  const spare = (total - sum(limits.map(([low]) => low))) / step;
  for (let link = bests[spare]; link.before; link = link.before) sums.unshift(link.own);
  return sums;
}
