// The null distribution of T: stored in the page, counted, or sampled. Each kind has:
//
//   values, tails   the ascending values of T, and P(T ≥ each)
//   complete        whether no values lie beyond the last
//   draws           the number of random rankings, if it is sampled
//   pvalue(i)       the p-value from the i-th value on: its relation, digits and method
//   critical        at each level, null or the position of T's critical value, and texts of T, W and the size
//   others          by statistic and then by level, null or a critical value and the text of its size

const TABLES = JSON.parse(document.getElementById("tables").textContent);
const LEVELS = TABLES.levels;
const LEAST_COUNTED_TAIL = 1e-280; // Below this, underflow may have taken part of it.

const untiedScores = (k, b) => Array(b).fill(oneTo(k).map((rank) => 2 * rank - k - 1));
const atMost = (tail, level) => tail <= level * (1 + 1e-12);

async function distributionFor({ k, b, tiedScores }) {
  return (!tiedScores && (await storedDistribution(k, b))) || workedOutDistribution(k, b, tiedScores);
}

// Its texts are those that the command prints (see build.py).
async function storedDistribution(k, b) {
  const packed = TABLES.designs[`${k},${b}`];
  if (!packed) return null;
  const bytes = Uint8Array.from(atob(packed), (char) => char.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const { gaps, characters, fractions, label, bound, complete, critical, others } = await new Response(
    stream,
  ).json();
  let spread = 0;
  const values = gaps.map((gap) => ((spread += gap) * 12) / (b * k * k * (k + 1)));
  const texts = values.map((_, i) =>
    characters
      .map((column) => column[i])
      .join("")
      .trim(),
  );
  const pvalue = (i) =>
    i < texts.length
      ? { relation: "=", text: texts[i], method: fractions[i] ? `exact: ${fractions[i]}` : label }
      : { relation: "<", text: bound, method: "a bound: the stored table ends here" };
  return { values, tails: texts.map(Number), complete, pvalue, critical, others };
}

async function workedOutDistribution(k, b, tiedScores) {
  if (k * b > MOST_CELLS) {
    refuse(
      "b",
      `This page takes designs of up to ${grouped(MOST_CELLS)} cells. Use the command exactfried pvalue.`,
    );
  }
  const scores = tiedScores ?? untiedScores(k, b);
  const tally = await tallyInWorker(scores);
  const spreads = tailsOf(tally.spreads, tally.total);
  const within = sum(scores.map(squares));
  if (!tally.draws) checkCount(tally, within);
  const values = spreads.values.map((spread) => ((k - 1) * spread) / within);
  const gap = least(values.slice(1).map((value, i) => value - values[i]));
  const size = (tail, level) => (tally.draws ? digits(tail, 2) : sizeText(tail, level));
  const critical = LEVELS.map((level) => {
    const position = spreads.tails.findIndex((tail) => atMost(tail, level));
    if (position < 0) return null;
    const texts = [1, b * (k - 1)].map((scale) =>
      roundedDown(values[position] / scale, tally.draws ? 1 : gap / scale),
    );
    return { position, texts: [...texts, size(spreads.tails[position], level)] };
  });
  const ranges = tailsOf(tally.ranges, tally.total);
  const range = LEVELS.map((level) => {
    const position = ranges.tails.findIndex((tail) => atMost(tail, level));
    return position < 0 ? null : [ranges.values[position] / 2, size(ranges.tails[position], level)];
  });
  const { draws, rankings } = tally;
  const pvalue = (i) =>
    draws ? sampledPValue(spreads.tails[i] ?? 0, draws) : countedPValue(spreads.tails, i, rankings);
  return {
    values,
    tails: spreads.tails,
    complete: spreads.complete,
    draws,
    pvalue,
    critical,
    others: { range },
  };
}

function tailsOf(weights, total) {
  const values = ascending(weights.keys());
  const tails = [];
  let beyond = 0;
  for (let i = values.length - 1; i >= 0; i--) {
    tails[i] = Math.min((beyond += weights.get(values[i])) / total, 1);
  }
  const end = countOf(tails, (tail) => tail >= LEAST_COUNTED_TAIL);
  return { values: values.slice(0, end), tails: tails.slice(0, end), complete: end === values.length };
}

// The weights must add up to the total, and the mean of T must be K − 1.
function checkCount({ spreads, total }, within) {
  const weight = sum([...spreads.values()]) / total;
  const meanSpread = sum([...spreads].map(([spread, share]) => spread * share)) / total;
  if (Math.abs(weight - 1) > 1e-10 || Math.abs(meanSpread / within - 1) > 1e-10) {
    throw new Error("The count failed its check, so there is no answer. Use the command exactfried test.");
  }
}

function countedPValue(tails, i, rankings) {
  if (i === tails.length) {
    const text = probabilityText(Math.log(tails.at(-1) * 1.001));
    return { relation: "<", text, method: "a bound: the counted distribution ends here" };
  }
  const found = { relation: "=", text: probabilityText(Math.log(tails[i])) };
  if (rankings > 2 ** 50) return { ...found, method: "exact, float64 arithmetic" };
  const count = Math.round(tails[i] * rankings);
  const [numerator, denominator] = [count, rankings].map((whole) => whole / gcd(count, rankings));
  const isShort = denominator > 1 && denominator < 1e12;
  return { ...found, method: isShort ? `exact: ${numerator}/${denominator}` : "exact, integer arithmetic" };
}

function sampledPValue(tail, draws) {
  const hits = Math.round(tail * draws);
  const interval = sampledInterval(hits, draws);
  const places = 1 - Math.floor(Math.log10(interval[1] - interval[0]));
  const [low, high] = [Math.floor, Math.ceil].map((round, end) =>
    (round(interval[end] * 10 ** places) / 10 ** places).toFixed(places),
  );
  const source = counted(draws, "random ranking");
  if (!hits) {
    return {
      relation: "<",
      text: high,
      interval,
      method: `not exact: a 99% bound, since none of ${source} was as extreme`,
    };
  }
  const text = ((hits + 1) / (draws + 1)).toFixed(places);
  return {
    relation: "≈",
    text,
    interval,
    method: `not exact: sampled from ${source}; 99% interval ${low} to ${high}`,
  };
}

// ---- The worker, which keeps the page responsive

const WORKER_URL = URL.createObjectURL(
  new Blob([document.getElementById("worker").textContent], { type: "text/javascript" }),
);
let idleWorker = null; // It is kept, since its code is compiled by now.
let busyWorker = null;

// The promise of work that is stopped never settles.
function stopWork() {
  busyWorker?.terminate();
  busyWorker = null;
}

function tallyInWorker(scores) {
  stopWork();
  const worker = idleWorker ?? new Worker(WORKER_URL);
  [idleWorker, busyWorker] = [null, worker];
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }) => {
      if (worker !== busyWorker) return;
      [idleWorker, busyWorker] = [worker, null];
      resolve(data);
    };
    worker.onerror = () =>
      reject(new Error("The browser could not do the counting. Try another, or the command exactfried."));
    worker.postMessage(scores);
  });
}
